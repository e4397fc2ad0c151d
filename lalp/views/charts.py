"""Axes for curves, as against drawings."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.ticker import MaxNLocator

from lalp.views.canvas import FORCE, LIVE, MOTION, OTHER, SMALL, literal

SERIES = (MOTION, LIVE, FORCE, OTHER, "#E69F00", "#56B4E9", "#000000", "#999999")


def chart(ax: Axes, x: str, y: str) -> None:
    ax.set_axis_on()
    ax.set_aspect("auto")
    ax.set_xlabel(literal(x), fontsize=9)
    ax.set_ylabel(literal(y), fontsize=9)
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    ax.tick_params(labelsize=SMALL)
    ax.grid(color="#e6e6e6", linewidth=0.6)
    ax.spines[["top", "right"]].set_visible(False)


def legend(ax: Axes, **style: Any) -> Legend | None:
    if not ax.get_legend_handles_labels()[0]:
        return None
    return ax.legend(
        fontsize=SMALL, title_fontsize=SMALL, framealpha=0.8, edgecolor="none", **style
    )
