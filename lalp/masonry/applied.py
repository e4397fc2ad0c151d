"""The loads of a masonry model, weights included, as the programme takes them."""

from dataclasses import dataclass

import numpy as np

from lalp.arrays import Floats
from lalp.masonry.assembly import Forces
from lalp.masonry.model import Masonry


@dataclass(frozen=True)
class Applied:
    """Every load as a force at a point of a block."""

    forces: Forces
    share: Floats  # (force, dead or live)

    @classmethod
    def of(cls, model: Masonry) -> "Applied":
        assembly, by_gravity = model._assembly, model.analysis.factor == "gravity"
        blocks, forces = np.arange(len(assembly.weight)), assembly.forces
        fields = [(i, load.acceleration) for i, load in enumerate(model.loads) if load.acceleration]
        for item, direction in [*fields, (-1, (0.0, -1.0))]:
            force = np.outer(assembly.weight, direction)
            forces = forces.joined(
                Forces(blocks, assembly.centres, force, np.full(len(blocks), item))
            )
        # An acceleration acts on the weights, so the gravity factor multiplies it with them.
        live = [bool(load.acceleration) if by_gravity else not load.dead for load in model.loads]
        return cls(forces, np.eye(2)[np.array([*live, by_gravity], dtype=int)[forces.item]])
