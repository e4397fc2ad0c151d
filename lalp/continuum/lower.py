"""The lower bound's programme: polynomial stresses in exact equilibrium, safe at every point.

The unknowns are effective stresses. In axisymmetry they are multiplied by the radius, which
keeps equilibrium polynomial and the criterion convex.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from lalp.arrays import Bools, Floats, Ints
from lalp.continuum.assembly import Units
from lalp.continuum.check_static import excess_of
from lalp.continuum.equations import equations_of
from lalp.continuum.fields import Stresses
from lalp.continuum.softening import softening
from lalp.continuum.unknowns import Unknowns, known_to_vanish
from lalp.criteria import ConicForm
from lalp.criteria.conic import between
from lalp.criteria.solid import UNBREAKABLE
from lalp.ground.conditions import Conditions
from lalp.optimize import Solution
from lalp.optimize.cones import ConeProgramme, Domain
from lalp.optimize.programme import LIVE

WEIGHT = 10.0
MARGIN = 10.0


@dataclass(frozen=True, eq=False)
class LowerBound:
    on: Conditions
    units: Units
    columns: Unknowns
    unknown: Bools  # the coefficients that are not known to be zero
    equilibrium: sp.csr_array
    loads: Floats
    pressure: Floats | None = None  # expected at the corners, if the factor is on strength

    @classmethod
    def of(cls, on: Conditions, units: Units, degree: int) -> "LowerBound":
        columns = Unknowns(on, degree, units)
        matrix, loads = equations_of(columns, units)
        gross = np.abs(loads) + np.outer(abs(matrix) @ np.abs(columns.pore), on.layout.gravity)
        loads = loads + np.outer(matrix @ columns.pore, on.layout.gravity)
        loads[np.abs(loads) < 1e-11 * gross] = 0.0  # where the water alone is in balance
        unknown = ~known_to_vanish(columns)
        matrix = (matrix @ sp.diags_array(columns.scale))[:, np.flatnonzero(unknown)]
        if on.layout.is_axisymmetric or on.layout.beams:
            sizes = abs(matrix).max(axis=1).toarray().clip(max=1)
            sizes[sizes == 0] = 1.0
            matrix, loads = sp.diags_array(1 / sizes) @ matrix, loads / sizes[:, None]
        rows = np.flatnonzero((np.diff(matrix.indptr) > 0) | loads.any(axis=1))
        return cls(
            on, units, columns, unknown, sp.csr_array(matrix[rows]), loads[rows] * units.loads
        )

    def reduced(self, factor: float, pressure: Floats) -> "LowerBound":
        return replace(self, on=self.on.reduced(factor), pressure=pressure)

    @cached_property
    def programme(self) -> ConeProgramme:
        on, units, columns, renumbered = (
            self.on,
            self.units,
            self.columns,
            np.cumsum(self.unknown) - 1,
        )
        domains = []

        def add(
            form: ConicForm,
            places: Ints,
            size: Floats | None = None,
            pressure: Floats | None = None,
        ) -> None:
            if form.strength >= UNBREAKABLE:
                return
            kept, is_capped = self.unknown[places[:, 0]], units.is_too_strong(form)
            form, size, taken = units.capped(form), None if size is None else size[kept], None
            if pressure is not None and size is not None and not is_capped:
                normal = np.array(
                    [1.0, 0] if places.shape[1] == 2 else [1.0, 1, 0, 1][: places.shape[1]]
                )
                taken = softening(form, normal, size, pressure[kept] / units.stress)
            domains.append(Domain(form, renumbered[places[kept]], size, taken))

        size, radius = columns.relative(on.size), columns.relative(1 + 0 * on.size)
        pressure = None if self.pressure is None else columns.relative(self.pressure)
        for index, criterion in enumerate(on.criteria):
            points = columns.stress[on.criterion == index].reshape(-1, columns.width)
            at = points[:, 0] // columns.width
            add(
                criterion.conic_form(on.layout.state),
                points,
                size[at],
                None if pressure is None else pressure[at],
            )
        for index, interface in enumerate(on.interfaces):
            own = on.interface[on.interface >= 0] == index
            at = columns.faced[own, :, 0].ravel() // columns.width
            add(
                interface.conic_form(),
                columns.contact[own].reshape(-1, 2),
                radius[at],
                None if pressure is None else pressure[at],
            )
        for least, most, places in columns.limits():
            add(between(least, most), places.reshape(-1, 1))
        return ConeProgramme(self.equilibrium, self.loads, tuple(domains), WEIGHT)

    @property
    def has_load_on_nothing(self) -> bool:
        """Whether a load acts where the stress can only be zero."""
        return bool(self.loads[np.diff(self.equilibrium.indptr) == 0].any())

    def _whole(self, values: Floats) -> Floats:
        whole = np.zeros(len(self.unknown))
        whole[self.unknown] = values
        return whole

    def field(self, solution: Solution, factor: float | None = None) -> Stresses:
        """`factor` is given for a field that carries the live loads alone."""
        columns, units, on = self.columns, self.units, self.on
        dead, on_strength = float(factor is None), self.pressure is not None
        factor = float(solution.multipliers[LIVE]) * units.factor if factor is None else factor
        values = self._whole(solution.stress) * units.stress * columns.scale
        values -= columns.pore * (on.layout.gravity @ [dead, factor])
        in_beams = [
            values[x] * units.length**n for x, n in zip(columns.beams, (1, 1, 2), strict=True)
        ]
        field = Stresses(
            on,
            on.reduction if on_strength else factor,
            values[columns.stress],
            np.concatenate([[], *(values[x] for x in columns.bars)]) * units.length,
            beam_forces=np.hstack(in_beams).ravel(),
            link_forces=values[columns.links] * units.length,
        )
        per_multiplier = on.reduction if on_strength else units.factor
        return replace(
            field, margin=self._margin(solution, field) * per_multiplier if dead else 0.0
        )

    def _margin(self, solution: Solution, field: Stresses) -> float:
        """What the slack is worth on the programme's own multipliers, many times over.

        Where a domain has no interior, as with no tensile strength, the factor grows as a root of
        the slack. The upper bound's mechanism does not show that; these multipliers do.
        """
        unbalanced = self.equilibrium @ solution.stress - self.loads @ solution.multipliers
        flow = np.abs(self._flow(solution)).sum(axis=2)
        excess = np.maximum(excess_of(field), 0) / self.units.stress
        return float(
            MARGIN * (np.abs(unbalanced * solution.velocity).sum() + (excess * flow).sum())
        )

    def _flow(self, solution: Solution) -> Floats:
        return self._whole(self.equilibrium.T @ solution.velocity)[self.columns.stress]

    def plastic_work(self, solution: Solution) -> Floats:
        """Of each triangle: the power of its shear stress on the programme's own multipliers."""
        stress, flow = self._whole(solution.stress)[self.columns.stress], self._flow(solution)
        radius = np.hypot((stress[..., 0] - stress[..., 1]) / 2, stress[..., 2])
        return np.asarray(
            (radius * np.hypot(flow[..., 0] - flow[..., 1], flow[..., 2])).sum(axis=1)
        )
