"""The independent check of a velocity field, and the powers that it resists and does."""

from dataclasses import dataclass

import numpy as np

from lalp.arrays import Floats, Ints, components, largest, norm, rigid_velocity
from lalp.continuum import bernstein
from lalp.continuum.check_static import TOLERANCE, check_mesh, near_edge, near_triangle
from lalp.continuum.fields import Velocities
from lalp.continuum.sampling import (
    coefficients_of,
    gradient_at,
    lattice,
    line_rule,
    on_edges,
    triangle_rule,
    values_at,
)
from lalp.criteria import Reinforcement
from lalp.criteria.solid import jump_principal, least_strength, plane_principal
from lalp.ground.conditions import Conditions
from lalp.verdict import Moved, Residual

PENALTY = 3  # a shortfall on the flow rule is charged at this many times the greatest stress


@dataclass(frozen=True)
class KinematicCheck:
    """`in_triangles` and `on_sides` end in (power resisted, shortfall, size of the rate)."""

    on: Conditions
    strain_rate: Floats  # (triangle, coefficient, xx or yy or xy), with xy the engineering shear
    jump: Floats  # (edge, side, coefficient, opening or slip)
    in_triangles: Floats  # (triangle, 3)
    on_sides: Floats  # (edge, side, 3)
    bar_power: float
    bar_stretch: float
    slip: Floats  # (edge,): by how much it fails to move with its support or footing
    footing_slip: Floats
    power: Floats  # of the dead and the live loads
    gross: Floats
    speed: float
    mesh_fit: Residual

    @property
    def by_triangle(self) -> Floats:
        """(triangle, 3): its own, and those of the jumps on its sides."""
        mesh, whole = self.on.mesh, self.in_triangles.copy()
        np.add.at(whole, mesh.sides[mesh.sides >= 0] // 3, self.on_sides[mesh.sides >= 0])
        return whole

    def moved(self, greatest_stress: float | None) -> Moved:
        """`greatest_stress` is that of a static field near collapse, if there is one."""
        layout, (power, shortfall, size) = self.on.layout, self.by_triangle.T
        dead, live = self.power.tolist()
        variation = float(size.sum() + self.bar_stretch * layout.drawing.extent)
        resisted = float(power.sum()) + self.bar_power
        if not greatest_stress:
            greatest_stress = 30 * (resisted + 2 * abs(dead)) / (variation or 1.0)
        penalty = PENALTY * greatest_stress
        # In a material far stronger than any stress, a trace of strain is an error, not a flow.
        rigid = power > penalty * size
        if penalty and size[rigid].sum() < TOLERANCE * variation / 2:
            shortfall, resisted = (
                np.where(rigid, size, shortfall),
                float(power[~rigid].sum()) + self.bar_power,
            )
        scale = max(variation, 1e-3 * self.speed * layout.drawing.extent)
        where = near_triangle(self.on)(int(np.argmax(shortfall)))
        residuals = {
            "mesh": self.mesh_fit,
            "flow rule": Residual(float(shortfall.sum()) / scale, where),
            "supports": Residual.worst(self.slip / self.speed, near_edge(self.on)),
        }
        if layout.footings:
            residuals["footings"] = Residual.worst(
                self.footing_slip / self.speed, lambda k: f"footing {k + 1}"
            )
        return Moved(
            resisted=resisted,
            dead=dead,
            live=live,
            gross=self.gross,
            residuals=residuals,
            free=variation < 1e-10 * self.speed * layout.drawing.extent,
            unresisted=resisted <= 1e-7 * least_strength(layout.criteria, layout.state) * scale,
            slack=penalty * float(shortfall.sum() + self.slip @ self.on.mesh.length),
        )


def check_velocities(field: Velocities) -> KinematicCheck:
    on, mesh, layout, degree = field.on, field.on.mesh, field.on.layout, field.degree
    slope = gradient_at(mesh, field.velocity, lattice(degree - 1))
    rate = coefficients_of(
        np.stack([slope[..., 0, 0], slope[..., 1, 1], slope[..., 0, 1] + slope[..., 1, 0]], axis=-1)
    )
    principal = plane_principal(rate[..., 0], rate[..., 1], rate[..., 2] / 2)
    in_triangles = _resistance(on, on.criterion, principal) * mesh.area[:, None]

    along = np.linspace(0, 1, degree + 1)
    sides = np.linalg.inv(bernstein.line_basis(degree, along)) @ on_edges(
        mesh, field.velocity, along
    )
    slips = np.c_[~mesh.on_boundary | on.held, ~mesh.on_boundary] * [1, -1]
    jump = (
        components(field.edges[:, None] - sides, mesh.normal[:, None, None])
        * slips[..., None, None]
    )
    in_bands = jump_principal(jump[..., 0], jump[..., 1]).reshape(-1, degree + 1, 2)
    on_sides = _resistance(on, on.criterion[mesh.sides.ravel() // 3], in_bands).reshape(-1, 2, 3)

    carrier = np.vstack([field.footings, np.zeros(3)])[on.footing, None]
    arm = (
        np.c_[1 - along, along] @ mesh.points[mesh.edges]
        - np.vstack([on.footing_centres, np.zeros(2)])[on.footing, None]
    )
    slip = components(field.edges - rigid_velocity(carrier, arm), mesh.normal[:, None])
    slip *= np.c_[on.held, on.held & ~on.smooth][:, None]
    plates = zip(layout.footings, field.footings, strict=True)
    footing_slip = np.array(
        [largest(f.restraints @ (m * [1, 1, layout.drawing.extent])) for f, m in plates]
    )

    bar_power = bar_stretch = 0.0
    for index, bar in enumerate(layout.bars):
        edges, forward = on.bar_edges(index)
        speeds = field.edges[edges] @ bar.direction
        speeds = np.where(forward[:, None], speeds, speeds[:, ::-1]).ravel()
        stretch = np.diff(np.r_[[0.0] * bar.anchored[0], speeds, [0.0] * bar.anchored[1]])
        bar_power += float(Reinforcement(bar.strength).support(stretch).sum())
        bar_stretch += float(np.maximum(stretch, 0).sum())
    speed = largest(field.velocity, field.footings * [1, 1, 0]) or 1.0
    power, gross = _power_of_loads(field)
    return KinematicCheck(
        *(
            on,
            rate,
            jump,
            in_triangles,
            on_sides * mesh.length[:, None, None],
            bar_power,
            bar_stretch,
        ),
        *(norm(slip).max(axis=1), footing_slip, power, gross * speed, speed, check_mesh(on)),
    )


def _resistance(on: Conditions, criterion: Ints, principal: Floats) -> Floats:
    """Means over the coefficients, which by convexity are no less than those over the element."""
    found = np.zeros((len(principal), 3))
    for index, solid in enumerate(on.layout.criteria):
        rates = principal[criterion == index]
        values = (*solid.resistance(rates, on.layout.state), np.abs(rates).sum(axis=-1))
        found[criterion == index] = np.mean(values, axis=-1).T
    return found


def _power_of_loads(field: Velocities) -> tuple[Floats, Floats]:
    """Dead and live: the power, and the sum of the loads' magnitudes."""
    on, mesh = field.on, field.on.mesh
    points, weights = triangle_rule(field.degree)
    weight = on.weight * mesh.area[:, None]
    power, gross = (
        -(values_at(field.velocity, points)[..., 1] @ weights) @ weight,
        weight.sum(axis=0),
    )

    along, weights = line_rule(field.degree + 1)
    hats, velocity = np.c_[1 - along, along], on_edges(mesh, field.velocity, along)[:, 0]
    plate = np.flatnonzero(on.footing >= 0)
    arm = hats @ mesh.points[mesh.edges[plate]] - on.footing_centres[on.footing[plate], None]
    velocity[plate] = rigid_velocity(field.footings[on.footing[plate], None], arm)
    edges = np.flatnonzero(mesh.on_boundary)
    force = np.einsum("e,q,qk,ekcl->eqcl", mesh.length[edges], weights, hats, on.traction[edges])
    power, gross = (
        power + np.einsum("eqc,eqcl->l", velocity[edges], force),
        gross + np.abs(force).sum(axis=(0, 1, 2)),
    )
    for index, (footing, motion) in enumerate(zip(on.layout.footings, field.footings, strict=True)):
        power = power + motion @ footing.load
        gross = gross + [1, 1, 1 / on.layout.length_of_footing(index)] @ np.abs(footing.load)
    return power, gross
