"""All that a DXF drawing holds: the areas that it encloses, and what else may be geometry."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from lalp.errors import ModelError
from lalp.files.dxf_document import ANNOTATION, open_document
from lalp.files.dxf_rings import OUTLINES, Ring, Unusable, place, rings_of

MAX_ENTITIES, MAX_NESTING = 200_000, 8
# By a hatch's style (normal, outermost, ignore): how many islands deep its paths count.
_ISLAND_DEPTHS = {0: None, 1: 1, 2: 0}


@dataclass(frozen=True)
class Figure:
    """An outline, of one ring; or a filled area, whose rings within rings are its islands."""

    layer: str
    kind: str
    rings: list[Ring]
    island_depth: int | None = None  # rings that lie within more rings than this are filled over

    @property
    def is_fill(self) -> bool:
        return self.kind not in OUTLINES

    def __str__(self) -> str:
        return f"the {self.kind} from {place(self.rings[0].points[0])} on layer '{self.layer}'"


class Stray(NamedTuple):
    """An entity that is neither a figure nor an annotation."""

    layer: str
    problem: str  # what it is and where; then the remedy
    is_stroke: bool


class Contents(NamedTuple):
    figures: list[Figure]
    strays: list[Stray]
    layers_on_paper: list[str]  # those with more than annotation in a layout for printing


class _Placed(NamedTuple):
    entity: Any
    layer: str
    placement: Any  # the matrix from its block's coordinates to the drawing's
    concealment: str  # why a drawing program may not show all of it; or empty


def read_outlines(path: str | os.PathLike[str]) -> Contents:
    document = open_document(path)
    from ezdxf.math import Matrix44

    figures, strays = [], []
    model = _placed(document.modelspace(), _Placed(None, "0", Matrix44(), ""))
    for count, (entity, layer, placement, concealment) in enumerate(model):
        if count > MAX_ENTITIES:
            raise ModelError(f"it has over {MAX_ENTITIES:,} entities; export the section alone")
        kind = entity.dxftype()
        if kind in ANNOTATION or kind == "INSERT":
            continue
        try:
            rings = rings_of(entity, placement)
        except Unusable as unusable:
            strays.append(Stray(layer, str(unusable), unusable.is_stroke))
            continue
        if concealment:
            problem = f"a {kind} from {place(rings[0].points[0])} {concealment}"
            strays.append(Stray(layer, problem, is_stroke=False))
            continue
        style = entity.dxf.hatch_style if kind == "HATCH" else 0
        figures.append(Figure(layer, kind, rings, _ISLAND_DEPTHS.get(style)))
    return Contents(figures, strays, _layers_on_paper(document))


def _placed(group: Any, holder: _Placed, depth: int = 0) -> Iterator[_Placed]:
    """Every entity, also in blocks. ezdxf's own expansion skips those that it cannot transform."""
    if depth > MAX_NESTING:
        raise ModelError(f"blocks are nested over {MAX_NESTING} deep; explode them")
    for entity in group:
        layer = _layer(entity)
        layer = holder.layer if layer == "0" else layer  # in a block, 0 is the reference's layer
        concealment = holder.concealment or _concealment(entity)
        yield _Placed(entity, layer, holder.placement, concealment)
        if entity.dxftype() != "INSERT":
            continue
        block = entity.block()
        if block is None or block.block_record.is_xref:
            raise ModelError(f"block '{entity.dxf.name}' is not in the file; bind or remove it")
        for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
            reference = _Placed(copy, layer, copy.matrix44() @ holder.placement, concealment)
            if copy is not entity:
                yield reference  # so that a huge array of empty blocks meets the limit too
            yield from _placed(block, reference, depth + 1)


def _layer(entity: Any) -> str:
    if entity.dxf.is_supported("layer"):
        layer = str(entity.dxf.get("layer", "0"))
    else:  # a kind that ezdxf keeps as plain tags
        tags = entity.xtags if hasattr(entity, "xtags") else ()
        layer = next((str(tag.value) for tag in tags if tag.code == 8), "0")
    if re.search(r"[\udc80-\udcff]", layer):
        raise ModelError(f"the name of layer {layer!a} is not UTF-8; export the drawing again")
    return layer


def _concealment(entity: Any) -> str:
    if entity.dxf.is_supported("invisible") and entity.dxf.get("invisible", 0):
        return "that is invisible; show it or remove it, exploding its block if it has one"
    has_extras = entity.dxftype() == "INSERT" and entity.has_extension_dict
    if has_extras and "ACAD_FILTER" in entity.get_extension_dict():
        return f"in the clipped block '{entity.dxf.name}'; explode the block and trim it"
    return ""


def _layers_on_paper(document: Any) -> list[str]:
    sheets = (layout for layout in document.layouts if not layout.is_modelspace)
    drawn = (entity for sheet in sheets for entity in sheet if entity.dxftype() not in ANNOTATION)
    return sorted(set(map(_layer, drawn)))
