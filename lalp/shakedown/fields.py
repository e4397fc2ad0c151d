"""The fields that prove the bounds on a shakedown factor."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from lalp.arrays import Columns, Floats, read_only
from lalp.errors import ModelError
from lalp.frames.fields import Jumps
from lalp.results import as_json
from lalp.schema.saved import saved_array, saved_part

ROTATION, EXTENSION, TO_AND_FRO = 0, 1, 2


@dataclass(frozen=True)
class Increments(Columns):
    """The plastic strains of one cycle. TO_AND_FRO strains the outer fibres and then undoes it."""

    member: Floats
    position: Floats
    after_load: Floats
    in_joint: Floats
    kind: Floats
    amount: Floats

    @property
    def jumps(self) -> Jumps:
        """What they leave at the end of a cycle."""
        return Jumps(
            member=self.member.astype(int),
            position=self.position,
            rotation=self.amount * (self.kind == ROTATION),
            extension=self.amount * (self.kind == EXTENSION),
            after_load=self.after_load > 0,
            in_joint=self.in_joint > 0,
        )


@dataclass(frozen=True)
class Proof:
    elastic: Floats  # (dead load and then each varying one, member, N or V or M at its start)
    displacement: Floats  # (the same, node, 3)
    factor: float | None = None
    steady: Floats | None = None  # (member, 3): the dead load's forces and the residual ones
    increments: Increments | None = None
    movement: Floats | None = None  # (node, 3), in one cycle
    dead_load_only: bool = False  # the increments are a mechanism for the dead load alone
    stopped: str = ""
    needs_live_load: bool = False

    def __post_init__(self) -> None:
        read_only(self)

    def to_json(self) -> dict[str, Any]:
        return {field.name: as_json(getattr(self, field.name)) for field in fields(self)}

    @classmethod
    def from_json(cls, data: Any, *, members: int, nodes: int, varying: int) -> "Proof":
        factor, table = saved_part(data, "factor", float), saved_part(data, "increments", dict)
        increments = None
        if table is not None:
            count = len(saved_array(table, "amount", None))
            increments = Increments(
                *(saved_array(table, x.name, count) for x in fields(Increments))
            )
            if not (
                np.isin(increments.member, range(members)) & np.isin(increments.kind, range(3))
            ).all():
                raise ModelError("proof: 'increments' does not fit the model")
        return cls(
            saved_array(data, "elastic", varying + 1, members, 3),
            saved_array(data, "displacement", varying + 1, nodes, 3),
            None if factor is None else float(saved_array(data, "factor")),
            None if factor is None else saved_array(data, "steady", members, 3),
            increments,
            None if table is None else saved_array(data, "movement", nodes, 3),
            bool(saved_part(data, "dead_load_only", bool)),
            saved_part(data, "stopped", str) or "",
            bool(saved_part(data, "needs_live_load", bool)),
        )
