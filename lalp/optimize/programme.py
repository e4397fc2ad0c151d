"""The data of a limit analysis, free of any structure, and the shape of its solution."""

from dataclasses import dataclass, field, replace
from enum import Enum, auto

import numpy as np
import scipy.sparse as sp

from lalp.arrays import Bools, Floats, Ints, largest

DEAD, LIVE = 0, 1


class Goal(Enum):
    COLLAPSE = auto()  # the greatest factor on the live loads, under the whole dead load
    DEAD_LOAD = auto()  # the greatest share of the dead load, up to 1, under any live factor


class Outcome(Enum):
    OPTIMAL = auto()
    NO_OPTIMUM = auto()  # nothing limits the factor, unless found to be OVERLOADED
    OVERLOADED = auto()  # no stresses carry the dead load
    STOPPED = auto()  # by the time limit
    FAILED = auto()
    OUT_OF_MEMORY = auto()


STOPPED = {
    Outcome.STOPPED: "the time limit was reached",
    Outcome.FAILED: "the solver failed",
    Outcome.OUT_OF_MEMORY: "the solver ran out of memory",
}


@dataclass(frozen=True)
class Programme:
    """Generalised stresses s, and multipliers m = (dead, live), such that

        equilibrium @ s == loads @ m
        facets @ s + facet_loads @ m <= capacity

    The caller makes the matrices dimensionless. The size of the loads and of the capacities is
    taken out here, by `scaled`.
    """

    equilibrium: sp.csr_array
    loads: Floats
    facets: sp.csr_array
    facet_loads: Floats
    capacity: Floats
    least_strength: float | None = None  # that matters; by default, the least capacity above 0
    live_unit: float | None = None  # the live load that is taken as 1; by default, the greatest

    @property
    def entries(self) -> int:
        """How many its matrices have."""
        return int(self.equilibrium.nnz + self.facets.nnz)

    def size_of(self, column: int) -> float:
        """The magnitude of the dead or of the live loads."""
        return largest(self.loads[:, column], self.facet_loads[:, column])

    def scaled(self, dead: float, live: float, strength: float) -> "Programme":
        """The programme with its loads and its capacities multiplied."""
        return replace(
            self,
            loads=self.loads * [dead, live],
            facet_loads=self.facet_loads * [dead, live],
            capacity=self.capacity * strength,
        )

    def for_unlimited_load(self) -> "Programme":
        """Under Goal.DEAD_LOAD, this carries the live loads with no finite strength."""
        swapped = replace(
            self, loads=self.loads[:, ::-1], facet_loads=self.facet_loads[:, ::-1], live_unit=None
        )
        return swapped.scaled(1.0, 0.0, 0.0)

    def demand(self, solution: "Solution") -> Floats:
        """What is asked of each facet."""
        return np.asarray(self.facets @ solution.stress + self.facet_loads @ solution.multipliers)

    def with_facets(self, rows: Ints | Bools) -> "Programme":
        return replace(
            self,
            facets=self.facets[rows],
            facet_loads=self.facet_loads[rows],
            capacity=self.capacity[rows],
        )


@dataclass(frozen=True)
class Basis:
    """A simplex basis: which stresses, multipliers, equations and facets are basic."""

    basic_columns: Bools
    at_upper_bound: Bools
    basic_equations: Bools
    tight_facets: Ints


def _empty() -> Floats:
    return np.zeros(0)


@dataclass(frozen=True)
class Solution:
    """Both sides of a solved programme. `equilibrium.T @ velocity == facets.T @ flow`."""

    outcome: Outcome
    multipliers: Floats = field(default_factory=_empty)
    stress: Floats = field(default_factory=_empty)
    velocity: Floats = field(default_factory=_empty)
    flow: Floats = field(default_factory=_empty)
    basis: Basis | None = None

    @property
    def carries_dead_load(self) -> bool:
        return self.outcome is Outcome.OPTIMAL and bool(self.multipliers[DEAD] > 1 - 1e-10)
