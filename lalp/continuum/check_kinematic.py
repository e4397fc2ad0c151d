"""The independent check of a velocity field, and the powers that it resists and does."""

from dataclasses import dataclass

import numpy as np

from lalp.arrays import Floats, Ints, components, largest, norm, rigid_velocity
from lalp.continuum import bernstein
from lalp.continuum.check_static import TOLERANCE, check_mesh, near_edge, near_triangle
from lalp.continuum.check_structures import Resisting, check_motions
from lalp.continuum.fields import Velocities
from lalp.continuum.sampling import (
    coefficients_of,
    gradient_at,
    line_rule,
    on_edges,
    principal_of,
    triangle_rule,
    values_at,
)
from lalp.criteria.solid import jump_principal, least_strength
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
    structures: Resisting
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
        variation = float(size.sum() + self.structures.flow * layout.drawing.extent)
        resisted = float(power.sum()) + self.structures.power
        if not greatest_stress:
            greatest_stress = 30 * (resisted + 2 * abs(dead)) / (variation or 1.0)
        penalty = PENALTY * greatest_stress
        # In a material far stronger than any stress, a trace of strain is an error, not a flow.
        rigid = power > penalty * size
        if penalty and size[rigid].sum() < TOLERANCE * variation / 2:
            shortfall, resisted = (
                np.where(rigid, size, shortfall),
                float(power[~rigid].sum()) + self.structures.power,
            )
        scale = max(variation, 1e-3 * self.speed * layout.drawing.extent)
        where = near_triangle(self.on)(int(np.argmax(shortfall)))
        residuals = {
            "mesh": self.mesh_fit,
            "flow rule": Residual(float(shortfall.sum()) / scale, where),
            "supports": Residual.worst(self.slip / self.speed, near_edge(self.on)),
        }
        misfit = self.structures.misfit * layout.drawing.extent
        if layout.bars or layout.beams:
            residuals["structures" if layout.beams else "reinforcement"] = Residual(
                misfit / scale, "a bar or beam"
            )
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
            slack=penalty * float(shortfall.sum() + self.slip @ self.on.mesh.length + misfit),
        )


def check_velocities(field: Velocities) -> KinematicCheck:
    on, mesh, layout, degree = field.on, field.on.mesh, field.on.layout, field.degree
    rate, in_triangles, swelling = _in_triangles(field)
    jump, on_sides, opening = _on_sides(field)

    along = np.linspace(0, 1, degree + 1)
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

    points = bernstein.lattice(degree) @ mesh.corners
    off_axis = np.abs(field.velocity[..., 0] * (layout.radius(points) == 0)).max(axis=1)
    speed = largest(field.velocity, field.edges, field.footings * [1, 1, 0]) or 1.0
    power, gross = _power_of_loads(field)
    return KinematicCheck(
        on=on,
        strain_rate=rate,
        jump=jump,
        in_triangles=in_triangles,
        on_sides=on_sides,
        structures=check_motions(field),
        slip=norm(slip).max(axis=1) + off_axis[mesh.sides[:, 0] // 3],
        footing_slip=footing_slip,
        power=power + (swelling + opening) * layout.gravity,
        gross=gross * speed,
        speed=speed,
        mesh_fit=check_mesh(on),
    )


def _resistance(on: Conditions, criterion: Ints, principal: Floats, state: str) -> Floats:
    """(item, coefficient, 3). By convexity their weighted sum is no less than the integral."""
    found = np.zeros((*principal.shape[:2], 3))
    for index, solid in enumerate(on.criteria):
        rates = principal[criterion == index]
        found[criterion == index] = np.stack(
            [*solid.resistance(rates, state), np.abs(rates).sum(axis=-1)], axis=-1
        )
    return found


def _in_triangles(field: Velocities) -> tuple[Floats, Floats, float]:
    """The strain rate times the radius; what it resists; and the pore pressure's power on it."""
    on, mesh, is_round = field.on, field.on.mesh, field.on.layout.is_axisymmetric
    degree = field.degree - 1 + is_round
    points = bernstein.lattice(degree)
    slope = gradient_at(mesh, field.velocity, points) * (on.radius @ points.T)[..., None, None]
    values = [slope[..., 0, 0], slope[..., 1, 1], slope[..., 0, 1] + slope[..., 1, 0]]
    values += [values_at(field.velocity, points)[..., 0] / on.layout.drawing.extent] * is_round
    rate = coefficients_of(np.stack(values, axis=-1))
    found = _resistance(on, on.criterion, principal_of(rate, shear=0.5), on.layout.state)

    points, weights = triangle_rule(degree + 2)
    basis = bernstein.basis(degree, points) * weights[:, None]
    volume, size, pore = (
        x @ points.T @ basis * mesh.area[:, None] for x in (1 + 0 * on.size, on.size, on.pore)
    )
    swelling = (pore * (rate.sum(axis=-1) - rate[..., 2])).sum()
    return rate, (found * np.dstack([size, volume, volume])).sum(axis=1), float(swelling)


def _on_sides(field: Velocities) -> tuple[Floats, Floats, float]:
    """The same for the jumps, each shared between a thin band of material and any interface."""
    on, mesh, degree = field.on, field.on.mesh, field.degree
    along = np.linspace(0, 1, degree + 1)
    sides = np.linalg.inv(bernstein.line_basis(degree, along)) @ on_edges(
        mesh, field.velocity, along
    )
    slips = np.c_[~on.bare, ~mesh.on_boundary] * [1, -1]
    jump = (
        components(field.edges[:, None] - sides, mesh.normal[:, None, None])
        * slips[..., None, None]
    )
    faced, in_band = on.interface >= 0, jump.copy()
    in_band[faced] -= field.parting
    principal = jump_principal(in_band[..., 0], in_band[..., 1]).reshape(-1, degree + 1, 2)
    state = "plane-strain" if on.layout.is_axisymmetric else on.layout.state
    found = _resistance(on, on.criterion[mesh.sides.ravel() // 3], principal, state).reshape(
        *jump.shape[:3], 3
    )

    along, weights = line_rule(degree + 2)
    fields = on_edges(mesh, np.dstack([on.radius, on.size, on.pore]), along)
    weighted = fields[..., :1] * np.concatenate([1 + 0 * fields[..., :1], fields[..., 1:]], axis=-1)
    basis = bernstein.line_basis(degree, along).T * weights
    area, size, pore = np.moveaxis(basis @ weighted * mesh.length[:, None, None, None], -1, 0)
    found = (found * np.stack([size, area, area], axis=-1)).sum(axis=2)
    for index, interface in enumerate(on.interfaces):
        opening, slip = np.moveaxis(field.parting[on.interface[faced] == index], -1, 0)
        own = np.stack([*interface.resistance(opening, slip), np.hypot(opening, slip)], axis=-1)
        found[on.interface == index] += (own * area[on.interface == index, :, None]).sum(axis=1)
    return jump, found, float((pore * jump[..., 0]).sum())


def _power_of_loads(field: Velocities) -> tuple[Floats, Floats]:
    """Dead and live: the power, and the sum of the loads' magnitudes."""
    on, mesh = field.on, field.on.mesh
    points, weights = triangle_rule(field.degree + 1)
    volume = on.radius @ points.T * weights * mesh.area[:, None]
    power = np.einsum(
        "tq,tqc,tcl->l", volume, values_at(field.velocity, points), on.body_force, optimize=True
    )
    gross = volume.sum(axis=1) @ np.abs(on.body_force).sum(axis=1)

    along, weights = line_rule(field.degree + 2)
    hats, velocity = np.c_[1 - along, along], on_edges(mesh, field.velocity, along)[:, 0]
    velocity[on.joints.edges] = (
        bernstein.line_basis(field.degree, along) @ field.edges[on.joints.edges]
    )
    plate = np.flatnonzero(on.footing >= 0)
    arm = hats @ mesh.points[mesh.edges[plate]] - on.footing_centres[on.footing[plate], None]
    velocity[plate] = rigid_velocity(field.footings[on.footing[plate], None], arm)
    edges = np.flatnonzero(mesh.on_boundary)
    area = (
        on.layout.radius(hats @ mesh.points[mesh.edges[edges]]) * weights * mesh.length[edges, None]
    )
    force = np.einsum("eq,qk,ekcl->eqcl", area, hats, on.traction[edges])
    power, gross = (
        power + np.einsum("eqc,eqcl->l", velocity[edges], force),
        gross + np.abs(force).sum(axis=(0, 1, 2)),
    )
    for index, (footing, motion) in enumerate(zip(on.layout.footings, field.footings, strict=True)):
        power = power + motion @ footing.load
        gross = gross + [1, 1, 1 / on.layout.length_of_footing(index)] @ np.abs(footing.load)
    return power, gross
