"""The independent check of a block mechanism: its jumps, and the powers resisted and done."""

from dataclasses import dataclass

import numpy as np

from lalp.arrays import Floats, Ints, components, cross, largest, norm, rigid_velocity
from lalp.blocks.cuts import Assembly
from lalp.criteria import Reinforcement, Solid
from lalp.criteria.solid import jump_principal
from lalp.verdict import TOLERANCE, Moved, Residual

# Near the edge of a flow rule, the optimiser gains from any shortfall that it is allowed.
SHORTFALL_WEIGHT = 1000


@dataclass(frozen=True)
class BlockCheck:
    moved: Moved
    jumps: Floats  # (cut, end, opening or slip)
    shortfall: Floats  # (cut, end)
    cut_power: Floats
    crossing_power: Floats


def velocity_at(assembly: Assembly, motion: Floats, body: Ints, points: Floats) -> Floats:
    at_rest = np.zeros((1, 3))
    centres = np.vstack([assembly.centres, at_rest[:, :2]])
    return rigid_velocity(np.vstack([motion, at_rest])[body], points - centres[body])


def check_motion(assembly: Assembly, motion: Floats) -> BlockCheck:
    cuts, crossings, layout = assembly.cuts, assembly.crossings, assembly.layout
    speed = largest(norm(motion), motion[:, 2] * assembly.span) or 1.0

    def jump(bodies: Ints, points: Floats) -> Floats:
        first, second = (
            velocity_at(assembly, motion, bodies[..., side], points) for side in (0, 1)
        )
        return second - first

    jumps = components(jump(cuts.bodies[:, None], cuts.ends), cuts.normal[:, None])
    in_material = jumps * np.where(cuts.smooth[:, None, None], [1, 0], 1)
    power, shortfall = np.zeros((2, len(cuts), 2))
    for cut, regions in enumerate(cuts.regions):
        criteria = [layout.criteria[index] for index in set(layout.criterion[regions])]
        power[cut], shortfall[cut] = _resistance(criteria, in_material[cut], speed)
    # The support function is convex, so the mean of its two ends is never too little.
    cut_power = power.mean(axis=1) * cuts.length
    stretch = jump(crossings.bodies, crossings.point)
    pulls = zip(crossings.bar, stretch, crossings.direction, strict=True)
    crossing_power = np.array(
        [Reinforcement(layout.bars[i].strength).jump_support(v, t) for i, v, t in pulls]
    )

    plates = zip(layout.footings, motion[len(assembly.outlines) :], strict=True)
    restrained = np.array([largest(f.restraints @ (m * [1, 1, assembly.span])) for f, m in plates])
    residuals = {
        "flow rule": Residual.worst(
            shortfall.max(axis=1) / speed,
            lambda cut: layout.drawing.at(cuts.ends[cut].mean(axis=0)),
        ),
        "supports": Residual.among(
            restrained / speed, "the", assembly.names[len(assembly.outlines) :]
        ),
    }
    (dead, live), gross = _power_of_loads(assembly, motion)
    resisted = float(cut_power.sum() + crossing_power.sum())
    moved = Moved(
        resisted=resisted,
        dead=float(dead),
        live=float(live),
        gross=gross * speed,
        residuals=residuals,
        free=largest(in_material, stretch) < TOLERANCE * speed,
        unresisted=resisted == 0,
        slack=SHORTFALL_WEIGHT * residuals["flow rule"].value * (resisted + abs(dead)),
    )
    return BlockCheck(moved, jumps, shortfall, cut_power, crossing_power)


def _resistance(criteria: list[Solid], jumps: Floats, speed: float) -> tuple[Floats, Floats]:
    """The least power of jumps (opening, slip) taken by one material, or shared between two."""
    options = [
        criterion.resistance(jump_principal(*jumps.T), "plane-strain") for criterion in criteria
    ]
    cones = [cone for criterion in criteria for cone in criterion.jump_form().cones]
    if len(cones) == 2:
        # Any split into two relevant jumps is a mechanism; try those along the forms' normals.
        first, second = cones[0].matrix[:, None, None], cones[1].matrix[None, :, None]
        determinant = cross(first, second)
        usable = np.abs(determinant) > 1e-6
        a, b = (
            cross(*pair) / np.where(usable, determinant, 1)
            for pair in ((jumps, second), (first, jumps))
        )
        shared = a * cones[0].offset[:, None, None] + b * cones[1].offset[None, :, None]
        shared = np.where(usable & (a >= 0) & (b >= 0), shared, np.inf).min(axis=(0, 1))
        options.append(
            (np.nan_to_num(shared, posinf=0.0), np.where(np.isfinite(shared), 0.0, np.inf))
        )
    power, shortfall = np.transpose(options, (1, 0, 2))
    relevant = shortfall <= np.maximum(shortfall.min(axis=0), 1e-13 * speed)
    best = np.argmin(np.where(relevant, power, np.inf), axis=0), np.arange(len(jumps))
    return power[best], shortfall[best]


def _power_of_loads(assembly: Assembly, motion: Floats) -> tuple[Floats, Floats]:
    """Dead and live: the power, and the sum of the loads' magnitudes."""
    conditions, mesh = assembly.conditions, assembly.conditions.mesh
    weight = conditions.weight * (mesh.area * (assembly.body >= 0))[:, None]
    power = -velocity_at(assembly, motion, assembly.body, mesh.corners.mean(axis=1))[:, 1] @ weight
    gross = weight.sum(axis=0)

    edges = np.flatnonzero(mesh.on_boundary)
    plate = conditions.footing[edges]
    body = np.where(
        plate >= 0, len(assembly.outlines) + plate, assembly.body[mesh.sides[edges, 0] // 3]
    )
    for share in 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3):
        weights = np.array([1 - share, share])
        force = np.einsum(
            "e,k,ekcl->ecl", mesh.length[edges] / 2, weights, conditions.traction[edges]
        )
        velocity = velocity_at(assembly, motion, body, weights @ mesh.points[mesh.edges[edges]])
        power, gross = (
            power + np.einsum("ec,ecl->l", velocity, force),
            gross + np.abs(force).sum(axis=(0, 1)),
        )
    for footing, one in zip(
        assembly.layout.footings, motion[len(assembly.outlines) :], strict=True
    ):
        power, gross = (
            power + one @ footing.load,
            gross + [1, 1, 1 / assembly.span] @ np.abs(footing.load),
        )
    return power, gross
