"""A plane body as drawn: its regions, supports, loads and reinforcement."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from lalp.arrays import Floats, largest, norm
from lalp.ground.layout import FIXED, ROLLER, Layout
from lalp.ground.model import Body
from lalp.views.canvas import (
    INK,
    LOAD_COLOURS,
    MATERIAL_COLOURS,
    OTHER,
    SMALL,
    arrows,
    fill,
    frame_view,
    hatch,
    label,
    literal,
    panels,
    strokes,
)


def model_plot(model: Body, ax: Any = None) -> Figure:
    low, high = bounds_of(model._layout)
    figure, (axis,) = panels(1, high - low, [model.title], ax)
    draw_model(axis, model)
    return figure


def unit_of(layout: Layout) -> float:
    """The size of a symbol."""
    return layout.drawing.extent / 45


def bounds_of(layout: Layout) -> tuple[Floats, Floats]:
    points, margin = layout.drawing.points + layout.drawing.origin, 4.5 * unit_of(layout)
    return points.min(axis=0) - margin, points.max(axis=0) + margin


def draw_model(ax: Axes, model: Body) -> None:
    layout = model._layout
    draw_regions(ax, model)
    draw_outline(ax, layout)
    draw_loads(ax, model)
    names = list(dict.fromkeys(region.material for region in model.regions))
    handles = [
        Patch(facecolor=_colour(model, name), edgecolor=INK, linewidth=0.5) for name in names
    ]
    ax.legend(
        handles,
        [literal(f" {name}") for name in names],
        loc="upper center",
        bbox_to_anchor=(0.5, 0.04),
        ncols=min(len(names), 4),
        frameon=False,
        fontsize=SMALL,
        handletextpad=0.2,
    )
    frame_view(
        ax,
        *bounds_of(layout),
        "Model" + "\n(dead loads in grey)" * bool(layout.traction[..., 0].any()),
    )


def _colour(model: Body, material: str) -> str:
    return MATERIAL_COLOURS[list(model.materials).index(material) % len(MATERIAL_COLOURS)]


def draw_regions(ax: Axes, model: Body) -> None:
    drawing = model._layout.drawing
    mesh = drawing.mesh()
    mesh = mesh.keeping(mesh.region >= 0)
    colours = [_colour(model, model.regions[region].material) for region in mesh.region]
    fill(ax, mesh.corners + drawing.origin, colours, colours, linewidths=0.3)


def draw_outline(ax: Axes, layout: Layout) -> None:
    """Region boundaries, supports, footings and bars."""
    drawing, unit = layout.drawing, unit_of(layout)
    segments = drawing.points[drawing.segments] + drawing.origin
    strokes(
        ax,
        [drawing.points[path] + drawing.origin for _, path in drawing.paths_of("regions")],
        INK,
        0.7,
    )
    for kind, gap in ((FIXED, 0.0), (ROLLER, 0.4 * unit)):
        hatch(
            ax, segments[layout.support == kind], layout.outward[layout.support == kind], unit, gap
        )
    plates = layout.footing >= 0
    backs = segments[plates] + 0.3 * unit * layout.outward[plates, None]
    fill(
        ax,
        np.concatenate([segments[plates], backs[:, ::-1]], axis=1),
        INK,
        INK,
        linewidths=0.5,
        zorder=4,
    )
    strokes(ax, segments[layout.bar >= 0], OTHER, 1.8, zorder=5)


def draw_loads(ax: Axes, model: Body) -> None:
    layout = model._layout
    drawing, unit = layout.drawing, unit_of(layout)
    segments = drawing.points[drawing.segments] + drawing.origin
    length, most = norm(segments[:, 1] - segments[:, 0]), largest(layout.traction)
    for kind, colour in enumerate(LOAD_COLOURS):
        rows = np.flatnonzero(layout.traction[..., kind].any(axis=(1, 2)))
        if not len(rows):
            continue
        reached = np.cumsum(length[rows])
        count = max(int(reached[-1] / unit), 3)
        distance = (np.arange(count) + 0.3 + 0.4 * kind) * reached[-1] / count
        row = np.searchsorted(reached, distance)
        back = ((reached[row] - distance) / length[rows[row]])[:, None]
        row, weights = rows[row], np.stack([back, 1 - back], axis=1)
        place, value = (
            (segments[row] * weights).sum(axis=1),
            (layout.traction[row, ..., kind] * weights).sum(axis=1),
        )
        greatest = largest(layout.traction[..., kind])
        vector = value / greatest * unit * max(2.5 * greatest / most, 1.0)
        place += layout.outward[row] * 0.3 * unit * (layout.footing[row] >= 0)[:, None]
        pulls = (vector * layout.outward[row]).sum(axis=1, keepdims=True) > 0
        arrows(ax, place + vector * pulls, vector, colour, 0.011)
        peak = int(np.argmax(norm(value).round(9) - 1e-12 * np.abs(np.arange(count) - count / 2)))
        tail = place[peak] + vector[peak] * (1 if pulls[peak] else -1)
        label(
            ax,
            tail,
            f"{norm(layout.traction[..., kind]).max():.4g}",
            layout.outward[row[peak]],
            colour,
        )
    for footing in layout.footings:
        for (x, y, moment), colour in zip(footing.load.T, LOAD_COLOURS, strict=True):
            size, centre = float(np.hypot(x, y)), footing.centre + drawing.origin
            if size:
                tip, vector = centre + moment / size**2 * np.array([y, -x]), np.array([x, y]) / size
                arrows(ax, (tip - 0.3 * unit * vector)[None], 3 * unit * vector[None], colour)
                label(ax, tip - 3.3 * unit * vector, f"{size:.4g}", -vector, colour)
            elif moment:
                label(ax, centre, f"moment {moment:.4g}", np.array([0.0, 1.0]), colour, gap=8)
