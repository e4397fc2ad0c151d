"""The programme of rigid bodies that push on each other at points."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from lalp.arrays import Columns, Floats, Ints, quarter_turn, wrench
from lalp.criteria import ConicForm
from lalp.optimize import Programme

GROUND = -1


@dataclass(frozen=True)
class Contacts(Columns):
    """Each has two unknowns: a force along `normal`, positive in tension, and one across it."""

    bodies: Ints  # (contact, 2); the normal points from the first to the second
    point: Floats
    normal: Floats
    law: Ints  # an index into the forms
    size: Floats  # what the form's limits are multiplied by: a length, for limits on stress


def contact_equilibrium(contacts: Contacts, centres: Floats, lever: Floats) -> sp.csr_array:
    """Rows are (body, x or y or moment). Moments are divided by each `lever`."""
    count, scale = len(contacts), moment_scale(lever)
    contact, side = np.nonzero(contacts.bodies != GROUND)
    body = contacts.bodies[contact, side]
    axes = np.stack([contacts.normal, quarter_turn(contacts.normal)], axis=1)[contact]
    arm = (contacts.point[contact] - centres[body])[:, None]
    block = wrench(axes * (2 * side - 1)[:, None, None], arm) * scale[body, None]
    entry, unknown, freedom = np.nonzero(block)
    places = (3 * body[entry] + freedom, 2 * contact[entry] + unknown)
    return sp.csr_array((block[entry, unknown, freedom], places), shape=(scale.size, 2 * count))


def contact_programme(
    contacts: Contacts, forms: Sequence[ConicForm], centres: Floats, loads: Floats, lever: Floats
) -> Programme:
    """`loads` is (body, x or y or moment, dead or live)."""
    count, scale = len(contacts), moment_scale(lever)
    equilibrium = contact_equilibrium(contacts, centres, lever)
    facets, capacity = [sp.csr_array((0, 2 * count))], [np.zeros(0)]
    for law, form in enumerate(forms):
        rows = np.flatnonzero(contacts.law == law)
        chosen = sp.eye_array(count, format="csr")[rows]
        for cone in form.cones:
            facets.append(sp.kron(chosen, sp.csr_array(cone.matrix), format="csr"))
            capacity.append(np.outer(contacts.size[rows], cone.offset).ravel())
    limits = np.concatenate(capacity)
    scaled = (loads * scale[..., None]).reshape(-1, 2)
    return Programme(
        equilibrium, scaled, sp.vstack(facets, "csr"), np.zeros((len(limits), 2)), limits
    )


def moment_scale(lever: Floats) -> Floats:
    """(body, 3): turns the programme's velocities into the model's."""
    return np.asarray(np.c_[np.ones((len(lever), 2)), 1 / lever])
