"""The closed outlines of a DXF drawing, by layer."""

import io
import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from lalp.errors import ModelError

MAX_DXF_BYTES = 64 * 2**20
MAX_ENTITIES, MAX_NESTING = 200_000, 8
SAG = 5e-4  # of an outline's size: how far its chords may be from its arcs
_OUTLINES = ("LWPOLYLINE", "POLYLINE", "CIRCLE", "ELLIPSE", "SPLINE")
_OPEN = ("LINE", "ARC")
_FILLED = ("HATCH", "MPOLYGON", "SOLID", "REGION", "3DFACE")

Ring = list[list[float]]


def _document(path: str | os.PathLike[str]) -> Any:
    try:
        import ezdxf
        from ezdxf import recover
    except ImportError:
        raise ModelError("reading DXF needs ezdxf; install it with: pip install ezdxf") from None
    try:
        if Path(path).stat().st_size > MAX_DXF_BYTES:
            raise ModelError(f"the file is over the limit of {MAX_DXF_BYTES // 2**20} MB")
        data = Path(path).read_bytes()
    except (OSError, ValueError) as error:
        raise ModelError(
            f"cannot read the file ({getattr(error, 'strerror', error)}); check the path"
        ) from None
    if not data.strip():
        raise ModelError("the file is empty; export the drawing again")
    try:
        if data.startswith(b"AutoCAD Binary DXF"):
            return ezdxf.readfile(path)
        return recover.read(io.BytesIO(_as_exported(data)))[0]
    except Exception as error:  # ezdxf raises many kinds on a damaged file
        raise ModelError(
            f"this is not a DXF drawing ({error!s:.80}); export it again as DXF"
        ) from None


def _as_exported(data: bytes) -> bytes:
    """Undo a text editor's changes. Unicode is escaped, so that no declared code page spoils it."""
    with suppress(UnicodeDecodeError):
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        data = re.sub(r"[\x80-\uffff]", lambda found: f"\\U+{ord(found[0]):04X}", text).encode()
    return b"".join(line.rstrip() + b"\n" for line in data.strip().splitlines())


def _entities(group: Any, inherited: str = "0", depth: int = 0) -> Iterator[tuple[Any, str]]:
    """Each with its layer. In a block, layer 0 stands for that of the reference."""
    if depth > MAX_NESTING:
        raise ModelError(f"blocks are nested over {MAX_NESTING} deep; explode them")
    for entity in group:
        layer = str(entity.dxf.get("layer", "0"))
        if re.search(r"[\udc80-\udcff]", layer):
            raise ModelError(f"the name of layer {layer!a} is not UTF-8; export the drawing again")
        yield entity, (layer := inherited if layer == "0" else layer)
        if entity.dxftype() == "INSERT":
            if entity.block() is None or entity.block().block_record.is_xref:
                raise ModelError(f"block '{entity.dxf.name}' is not in the file; bind or remove it")
            for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                yield copy, layer
                yield from _entities(copy.virtual_entities(), layer, depth + 1)


def read_outlines(path: str | os.PathLike[str]) -> tuple[dict[str, list[Ring]], dict[str, str]]:
    """The closed outlines on each layer; and for some layers, a thing on it that is not closed."""
    document = _document(path)
    from ezdxf.path import make_path

    rings: dict[str, list[Ring]] = {}
    loose: dict[str, str] = {}
    filled: dict[str, str] = {}
    for count, (entity, layer) in enumerate(_entities(document.modelspace())):
        if count > MAX_ENTITIES:
            raise ModelError(f"it has over {MAX_ENTITIES:,} entities; export the section alone")
        if (kind := entity.dxftype()) in _FILLED:
            filled[layer] = f"a {kind} with no outline"
        if kind in _OPEN:
            loose[layer] = f"a {kind}"
        if kind not in _OUTLINES:
            continue
        try:
            curve = make_path(entity)
            corners = [(p.x, p.y) for p in curve.control_vertices()]
            size = max((max(axis) - min(axis) for axis in zip(*corners, strict=True)), default=0)
            points = [[p.x, p.y] for p in curve.flattening(SAG * size)] if 0 < size < 1e50 else []
        except (TypeError, ValueError, ArithmeticError):
            points = []
        if len(points) > 3 and math.dist(points[0], points[-1]) <= 1e-6 * size:
            rings.setdefault(layer, []).append(points[:-1])
        else:
            loose[layer] = f"an open {kind}" + (
                " from ({:g}, {:g})".format(*points[0]) if points else ""
            )
    return rings, {layer: x for layer, x in filled.items() if layer not in rings} | loose
