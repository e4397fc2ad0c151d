"""Regions from a DXF drawing: a layer for each material."""

import warnings
from typing import Any

import shapely

from lalp.errors import ModelError, listing
from lalp.files.dxf import read_outlines
from lalp.ground.curves import require_valid
from lalp.ground.section import SLIVER, Box, regions_of
from lalp.schema import Fault, Name, Positive, Table
from lalp.schema.series import FOLDER
from lalp.schema.types import FrozenDict

HOLE, IGNORED = "hole", "ignore"


class Dxf(Box):
    file: str
    layers: Table[Name] = FrozenDict()  # those not named after a material
    scale: Positive = 1.0

    def drawn(self, materials: list[str], *, with_supports: bool) -> tuple[list[Any], list[Any]]:
        try:
            rings, loose = read_outlines(FOLDER.get() / self.file)
        except ModelError as error:
            raise Fault(f"{self.file}: {error}", "file") from None
        roles = {name.casefold(): name for name in (HOLE, *materials)} | {"holes": HOLE}
        roles |= {layer.casefold(): role for layer, role in self.layers.items()}
        for layer, role in self.layers.items():
            if role not in (*materials, HOLE, IGNORED):
                raise Fault(f"use one of: {listing((*materials, HOLE, IGNORED))}", "layers", layer)
        for layer, thing in loose.items():
            if roles.get(layer.casefold(), IGNORED) != IGNORED:
                raise Fault(f"layer '{layer}' has {thing}; draw closed polylines only", "file")
        if skipped := [x for x, it in loose.items() if x.casefold() not in roles and "open" in it]:
            warnings.warn(
                f"{self.file}: open outlines on {listing(skipped)} are left out; close them, or"
                f' give [dxf] layers = {{ "{skipped[0]}" = "{IGNORED}" }}',
                stacklevel=2,
            )
        shapes = []
        for layer, outlines in rings.items():
            if layer.casefold() not in roles:
                choices = listing((*materials, HOLE, IGNORED))
                problem = (
                    f"layer '{layer}' names no material; in [dxf], beside file, write"
                    f' layers = {{ "{layer}" = "..." }} with one of: {choices}'
                )
                raise Fault(problem, "layers")
            for ring in outlines if roles[layer.casefold()] != IGNORED else ():
                require_valid(
                    shape := shapely.Polygon([(x * self.scale, y * self.scale) for x, y in ring])
                )
                shapes.append((roles[layer.casefold()], shape))
        if all(role == HOLE for role, _ in shapes):
            raise Fault("no closed polyline is on a material's layer; check the drawing", "file")

        regions, parts = [], []
        for role, shape in (pair for pair in shapes if pair[0] != HOLE):
            # An outline that lies inside another takes its place.
            inner = [x for name, x in shapes if name == HOLE or _lies_in(x, shape)]
            parts.append(shapely.difference(shape, shapely.union_all(inner)) if inner else shape)
            regions += regions_of(role, parts[-1], SLIVER * shape.area)
        return regions, self.supports(shapely.union_all(parts)) if with_supports else []


def _lies_in(inner: Any, outer: Any) -> bool:
    return bool(inner.area < 0.999 * outer.area and (inner - outer).area < 1e-6 * inner.area)
