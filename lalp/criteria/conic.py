"""A convex set written as cones, which is how a solver reads it."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from lalp.arrays import Floats


@dataclass(frozen=True, eq=False)
class Cone:
    """The condition that `offset - matrix @ x` lies in a standard cone.

    linear: every entry is at least 0. second-order: the first entry is at least the norm of the
    others. semidefinite: the entries, row by row, are a positive semidefinite matrix.
    """

    kind: Literal["linear", "second-order", "semidefinite"]
    matrix: Floats
    offset: Floats
    shear: Floats | None = None  # 1 for each entry that is a margin on a shear stress


def half_planes(matrix: ArrayLike, offset: ArrayLike, shear: ArrayLike | None = None) -> Cone:
    margins = None if shear is None else np.array(shear, dtype=float)
    return Cone("linear", np.array(matrix, dtype=float), np.array(offset, dtype=float), margins)


def ball(deviator: ArrayLike, pressure: ArrayLike, radius: float, *, is_shear: bool = True) -> Cone:
    """norm(deviator @ x) + pressure @ x <= radius."""
    matrix = np.vstack([np.array(pressure, dtype=float), np.array(deviator, dtype=float)])
    head = np.eye(len(matrix))[0]
    return Cone("second-order", matrix, radius * head, head if is_shear else None)


def between(least: float, most: float) -> "ConicForm":
    return ConicForm((half_planes([[1], [-1]], [most, -least]),))


@dataclass(frozen=True, eq=False)
class ConicForm:
    """The x that satisfy every cone, for some values of `auxiliary` further entries."""

    cones: tuple[Cone, ...]
    auxiliary: int = 0

    @property
    def strength(self) -> float:
        """The greatest offset: the size of the set."""
        return max((float(cone.offset.max()) for cone in self.cones), default=0.0)

    def scaled(self, by: float) -> "ConicForm":
        """The set enlarged about the origin. By zero, it is its recession cone."""
        return replace(self, cones=tuple(replace(c, offset=c.offset * by) for c in self.cones))

    def constraints(self, x: Any) -> list[Any]:
        """cvxpy constraints that keep the vector expression `x` within the set."""
        import cvxpy as cp

        x = cp.hstack([x, cp.Variable(self.auxiliary)]) if self.auxiliary else x
        constraints = []
        for cone in self.cones:
            slack = cone.offset - cone.matrix @ x
            if cone.kind == "linear":
                constraints.append(slack >= 0)
            elif cone.kind == "second-order":
                constraints.append(cp.SOC(slack[0], slack[1:]))
            else:
                side = round(len(cone.offset) ** 0.5)
                constraints.append(cp.reshape(slack, (side, side), order="C") >> 0)
        return constraints
