"""Name the place of a residual as the model's author knows it."""

from collections.abc import Callable

from lalp.ground.reading.site import Site


def near_triangle(on: Site) -> Callable[[int], str]:
    return lambda index: on.plan.at(on.mesh.corners[index].mean(axis=0))


def near_edge(on: Site) -> Callable[[int], str]:
    return lambda index: on.plan.at(on.mesh.points[on.mesh.edges[index]].mean(axis=0))


def footing_number(index: int) -> str:
    return f"footing {index + 1}"
