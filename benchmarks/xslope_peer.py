"""A homogeneous slope of lalp's, given to xslope: Spencer's method, and strength reduction."""

import contextlib
import os
import tempfile
from pathlib import Path

from xslope import fileio
from xslope.search import circular_search

import lalp


@contextlib.contextmanager
def quietly():
    """gmsh writes to the descriptor itself."""
    kept = os.dup(1)
    with Path(os.devnull).open("w") as nowhere, contextlib.redirect_stdout(nowhere):
        os.dup2(nowhere.fileno(), 1)
        try:
            yield
        finally:
            os.dup2(kept, 1)
            os.close(kept)


def converted(model: lalp.Body) -> dict:
    """xslope completes a model by writing it to a workbook and reading that."""
    section = model.section
    soil, (_, toe, crest, _) = model.materials[section.material], section.ground
    material = {"name": "soil", "option": "mc", "u": "none", "E": 1e5, "nu": 0.3}
    material |= {"gamma": soil.unit_weight, "c": soil.cohesion, "phi": soil.friction_angle}
    start = {"Xo": (toe[0] + crest[0]) / 2, "Yo": 3 * crest[1] - 2 * toe[1], "Depth": toe[1]}
    data = {
        "unit_system": "si",
        "gamma_water": 9.81,
        "materials": [material],
        "max_depth": section.base,
        "profile_lines": [{"mat_id": 0, "coords": list(section.ground)}],
        "circles": [start],
    }
    data |= dict.fromkeys(("tcrack_depth", "tcrack_water", "k_seismic"), 0.0)
    with tempfile.TemporaryDirectory() as folder, quietly():
        path = str(Path(folder) / "slope.xlsx")
        fileio.save_slope_data_to_xlsx(data, path, template=fileio.default_template_path())
        return fileio.load_slope_data(path)


def spencer(data: dict) -> float:
    with quietly():
        return circular_search(data, "spencer", num_slices=40)[0][0]["FS"]


def strength_reduction(data: dict) -> float:
    from xslope.fem import build_fem_data, solve_ssrm
    from xslope.mesh import build_mesh_from_polygons, get_material_polygons

    left, _, right, _ = data["ground_surface"].bounds
    with quietly():
        mesh = build_mesh_from_polygons(get_material_polygons(data), (right - left) / 80, "tri6")
        return solve_ssrm(build_fem_data(data, mesh), F_min=0.8, F_max=1.3, tolerance=0.01)["FS"]
