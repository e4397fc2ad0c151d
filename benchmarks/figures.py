"""Redraw the pictures in docs/images from the bundled models."""

from pathlib import Path

import matplotlib

import lalp
from lalp.views.canvas import save_figure

IMAGES = Path(__file__).parent.parent / "docs" / "images"
SOLVED = (
    "portal",
    "steel-building",
    "strip-fan",
    "coulomb-wedge",
    "composite-beam",
    "composite-beam-blocks",
    "arch",
)

if __name__ == "__main__":
    matplotlib.use("agg")
    for name in SOLVED:
        save_figure(lalp.solve(lalp.example(name)).plot(), IMAGES / f"{name}.png")
    save_figure(lalp.mechanisms(lalp.example("trapezoid")).plot(), IMAGES / "trapezoid.png")
    save_figure(lalp.history(lalp.example("steel-building")).plot(), IMAGES / "history.png")
    save_figure(lalp.history(lalp.example("solid-with-slider")).plot(), IMAGES / "slider.png")
    save_figure(lalp.solve(lalp.example("shakedown-portal")).plot(), IMAGES / "shakedown.png")
    grid = {"C": range(10, 41, 5), "phi": [25, 35, 45], "N0": [0, 25, 50, 100]}
    save_figure(
        lalp.sweep(lalp.example("gallery"), method="blocks", **grid).plot(), IMAGES / "chart.png"
    )
    wedge = lalp.solve(lalp.load(lalp.example("gallery"), N0=50), method="blocks")
    save_figure(wedge.plot(), IMAGES / "gallery-blocks.png")
    save_figure(lalp.solve(lalp.example("prandtl")).plot(), IMAGES / "prandtl.png")
    shaken = lalp.solve(lalp.load(lalp.example("acads-1c"), kh=-0.15))
    save_figure(shaken.plot(show=["model", "mechanism", "stress"]), IMAGES / "slope.png")
    wall = lalp.solve(lalp.example("anchored-wall"))
    save_figure(wall.plot(show=["model", "mechanism", "moments"]), IMAGES / "wall.png")
    bolted = lalp.solve(lalp.load(lalp.example("gallery"), N0=50))
    print(bolted)
    save_figure(bolted.plot(show=["model", "mechanism", "stress"]), IMAGES / "gallery-bolted.png")
