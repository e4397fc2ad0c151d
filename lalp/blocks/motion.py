"""The best translations and rotations of trial blocks, by a linear programme."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from lalp.arrays import Floats, largest, norm, rigid_velocity, wrench
from lalp.blocks.contacts import GROUND, Contacts, contact_programme, moment_scale
from lalp.blocks.cuts import Assembly
from lalp.criteria import ConicForm, Reinforcement
from lalp.criteria.conic import half_planes
from lalp.ground.model import Body
from lalp.optimize import Goal, Outcome, Programme, Solver, solve_static

_NO_SHEAR = half_planes([[0, 1], [0, -1]], [0, 0])
_UNIT_NORMAL_STRESS = half_planes([[1, 0], [-1, 0]], [1, 1])


def best_motion(model: Body, assembly: Assembly, solver: Solver) -> tuple[Outcome, Floats | None]:
    """(body, x or y or rotation), as the dual variables of the forces between the blocks."""
    programme, freedoms = _programme(model, assembly, *_contacts(assembly))
    solution = solve_static(programme, solver)
    if solution.outcome is Outcome.OVERLOADED:
        solution = solve_static(programme, solver, Goal.DEAD_LOAD)
    if solution.outcome is not Outcome.OPTIMAL:
        return solution.outcome, None
    return solution.outcome, _motion(model, assembly, freedoms @ solution.velocity)


def nearest_motion(model: Body, assembly: Assembly, solver: Solver) -> Floats | None:
    """Of the motions on which the live loads work, the one that breaks the flow rules least."""
    contacts, forms = _contacts(assembly)
    forms = [ConicForm((*form.scaled(0.0).cones, _UNIT_NORMAL_STRESS)) for form in forms]
    programme, freedoms = _programme(model, assembly, contacts, forms)
    solution = solve_static(programme.scaled(0.0, 1.0, 1.0), solver)
    if solution.outcome is not Outcome.OPTIMAL:
        return None
    return _motion(model, assembly, freedoms @ solution.velocity)


def _contacts(assembly: Assembly) -> tuple[Contacts, list[ConicForm]]:
    """Jumps vary linearly along a cut, so its two ends stand for all of it."""
    cuts, crossings, layout = assembly.cuts, assembly.crossings, assembly.layout
    kinds = np.c_[np.sort(layout.criterion[cuts.regions], axis=1), cuts.smooth]
    kinds, law = np.unique(kinds, axis=0, return_inverse=True)
    forms = []
    for *criteria, smooth in kinds.tolist():
        # Between two materials the slip may run in either, so both must hold.
        cones = [
            cone for index in set(criteria) for cone in layout.criteria[index].jump_form().cones
        ]
        forms.append(ConicForm((*cones, *[_NO_SHEAR] * smooth)))
    both = np.repeat(np.arange(len(cuts)), 2)
    contacts = Contacts(
        cuts.bodies[both],
        cuts.ends.reshape(-1, 2),
        cuts.normal[both],
        law.ravel()[both],
        cuts.length[both] / 2,
    )
    bars = Contacts(
        crossings.bodies,
        crossings.point,
        crossings.direction,
        len(forms) + crossings.bar,
        np.ones(len(crossings)),
    )
    for bar in layout.bars:
        (axial,) = Reinforcement(bar.strength).conic_form().cones
        forms.append(ConicForm((half_planes(axial.matrix * [1, 0], axial.offset), _NO_SHEAR)))
    return contacts.joined(bars), forms


def _loads(assembly: Assembly) -> Floats:
    conditions, mesh, centres = assembly.conditions, assembly.conditions.mesh, assembly.centres
    loads = np.zeros((len(centres) + 1, 3, 2))  # the last row gathers what GROUND takes
    arm = mesh.corners.mean(axis=1) - centres[assembly.body]
    weight = wrench(np.outer(mesh.area, [0, -1]), arm)[..., None] * conditions.weight[:, None]
    np.add.at(loads, assembly.body, weight)
    edges = np.flatnonzero(mesh.on_boundary & ~conditions.held)
    body = assembly.body[mesh.sides[edges, 0] // 3]
    np.add.at(loads, body, conditions.resultants(edges, centres[body]))
    loads[len(assembly.outlines) : GROUND] += conditions.footing_loads()
    return loads[:GROUND]


def _given(model: Body, assembly: Assembly) -> dict[int, Floats]:
    """The motions that the model prescribes, about each block's centre."""
    given = {}
    for index, block in enumerate(model.blocks):
        if block.velocity is not None or block.rotation is not None:
            motion = np.array([*(block.velocity or (0, 0)), block.rotation or 0.0])
            centre = assembly.centres[index] + assembly.layout.drawing.origin
            arm = np.zeros(2) if block.about is None else centre - block.about
            given[index] = np.r_[rigid_velocity(motion, arm), motion[2]]
    return given


def _programme(
    model: Body, assembly: Assembly, contacts: Contacts, forms: list[ConicForm]
) -> tuple[Programme, sp.csr_array]:
    """The programme in the freedoms that are left, and the bodies' velocities for each of them."""
    lever = np.full(len(assembly.centres), assembly.span)
    whole = contact_programme(contacts, forms, assembly.centres, _loads(assembly), lever)
    given, prescribed = _given(model, assembly), np.zeros((len(lever), 3))
    free = [np.zeros((3, 0)) if index in given else np.eye(3) for index in range(len(model.blocks))]
    free += [footing.freedoms for footing in assembly.layout.footings]
    freedoms = sp.block_diag(free, format="csr")
    for index, motion in given.items():
        prescribed[index] = motion * [1, 1, assembly.span]
    if not prescribed.any():
        return replace(
            whole,
            equilibrium=sp.csr_array(freedoms.T @ whole.equilibrium),
            loads=freedoms.T @ whole.loads,
        ), freedoms

    # The given motions share one amplitude. A stress that cannot be positive keeps it so.
    freedoms = sp.hstack([freedoms, prescribed.reshape(-1, 1) / largest(prescribed)], format="csr")
    stop = sp.csr_array(np.eye(freedoms.shape[1])[:, -1:])
    programme = Programme(
        sp.hstack([freedoms.T @ whole.equilibrium, stop], format="csr"),
        freedoms.T @ whole.loads,
        sp.csr_array(sp.block_diag([whole.facets, [[1.0]]])),
        np.zeros((len(whole.capacity) + 1, 2)),
        np.append(whole.capacity, 0.0),
    )
    return programme, freedoms


def _motion(model: Body, assembly: Assembly, velocity: Floats) -> Floats:
    """At the size given in the model, or else with a greatest speed of 1."""
    motion = velocity.reshape(-1, 3) * moment_scale(np.full(len(assembly.centres), assembly.span))
    given = _given(model, assembly)
    found, wanted = (largest(np.array([m[index] for index in given])) for m in (motion, given))
    corners = zip(motion, assembly.outlines, assembly.centres, strict=False)
    speeds = [norm(rigid_velocity(one, outline - centre)) for one, outline, centre in corners]
    size = found / wanted if found else largest(*speeds, norm(motion))
    motion = motion / (size or 1.0)
    return np.where(
        np.abs(motion) * [1, 1, assembly.span] < 1e-14 * largest(motion[:, :2]), 0.0, motion
    )
