"""Make a solver's fields exact: inside their cones, and on their equations to rounding.

An interior-point method ends a little outside both. So the cones are narrowed before it starts,
which leaves room in each, and its answer is then projected onto the equations within that room.
"""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp
from scipy.linalg import null_space
from scipy.sparse.linalg import splu

from lalp.arrays import Floats, largest
from lalp.optimize.cones import ConeProgramme, Domain
from lalp.optimize.programme import Solution

GREATEST_WEIGHT = 1e3
REGULARISATION = 1e-13  # for equations that depend on others
MOST_REFINEMENTS = 30


def balanced(programme: ConeProgramme, solution: Solution) -> Solution:
    """The nearest stresses in equilibrium. Those with the least room in their cones move least."""
    room = np.full(len(solution.stress), np.inf)
    for domain in filter(len, programme.domains):
        np.minimum.at(room, domain.columns, _room(domain, solution.stress)[:, None])
    greatest = largest(room[np.isfinite(room)]) or 1.0
    freedom = (room / greatest).clip(GREATEST_WEIGHT**-2, 1)
    loads = programme.loads @ solution.multipliers
    return replace(
        solution, stress=_nearest(solution.stress, programme.equilibrium, loads, freedom)
    )


def _room(domain: Domain, stress: Floats) -> Floats:
    """Of each row of the domain's columns: how far inside it is, in the tightest of its cones."""
    values = stress[domain.columns]
    mixing = sp.eye_array(len(values), format="csr") if domain.mixing is None else domain.mixing
    values = mixing @ values
    size = np.ones(len(values)) if domain.size is None else domain.size
    if domain.form.auxiliary:  # at the least value that its own cone allows
        tail = domain.form.cones[1].matrix[1:, : values.shape[1]]
        values = np.c_[values, np.linalg.norm(values @ tail.T, axis=1)]
    room = np.full(len(values), np.inf)
    for cone in domain.form.cones:
        slack = np.outer(size, cone.offset) - values @ cone.matrix.T
        if cone.kind == "linear":
            room = np.minimum(room, slack.min(axis=1))
        elif not domain.form.auxiliary:
            room = np.minimum(room, slack[:, 0] - np.linalg.norm(slack[:, 1:], axis=1))
    mixed, row = mixing.nonzero()
    least = np.full(len(domain.columns), np.inf)
    np.minimum.at(least, row, room[mixed])
    return least


def relevant(programme: ConeProgramme, solution: Solution) -> Solution:
    """The nearest velocities on which no stress that is without limit does any work.

    So rigid parts do not strain, and a frictionless material keeps its volume.
    """
    count = programme.equilibrium.shape[1]
    is_unlimited = np.ones(count, bool)
    directions = []
    for domain in filter(len, programme.domains):
        is_unlimited[domain.columns] = False
        width = domain.columns.shape[1]
        limited = np.vstack(
            [np.zeros((1, width + domain.form.auxiliary))]
            + [cone.matrix for cone in domain.form.cones]
        )
        for direction in null_space(limited, 1e-12)[:width].T:
            rows = np.repeat(np.arange(len(domain.columns)), width)
            entries = np.tile(direction, len(domain.columns)), (rows, domain.columns.ravel())
            directions.append(sp.csr_array(entries, shape=(len(domain.columns), count)))
    directions.append(sp.eye_array(count, format="csr")[np.flatnonzero(is_unlimited)])
    rates = sp.csr_array(sp.vstack(directions) @ programme.equilibrium.T)
    nothing, freedom = np.zeros(rates.shape[0]), np.ones(len(solution.velocity))
    return replace(solution, velocity=_nearest(solution.velocity, rates, nothing, freedom))


def _nearest(start: Floats, matrix: sp.csr_array, target: Floats, freedom: Floats) -> Floats:
    """The x with `matrix @ x == target` that makes sum((x - start)**2 / freedom) least."""
    sizes = np.sqrt(matrix.power(2) @ freedom)
    rows = np.flatnonzero(sizes > 1e-12 * sizes.max(initial=0.0))
    if not len(rows):
        return start
    matrix = sp.diags_array(1 / sizes[rows]) @ matrix[rows]
    target = target[rows] / sizes[rows]
    moves = sp.diags_array(freedom) @ matrix.T
    normal = sp.csc_array(matrix @ moves + REGULARISATION * sp.eye_array(len(rows)))
    try:
        symmetric = {"SymmetricMode": True}
        factors = splu(normal, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options=symmetric)
    except RuntimeError:  # it is singular to rounding, so the field stays as the solver left it
        return start
    best, error = start, target - matrix @ start
    for _ in range(MOST_REFINEMENTS):
        trial = best + moves @ factors.solve(error)
        left = target - matrix @ trial
        if not np.linalg.norm(left) < 0.9 * np.linalg.norm(error):
            break
        best, error = trial, left
    return best
