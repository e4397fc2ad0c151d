import json
import subprocess
import sys

import pytest

import lalp
from lalp.files.saved import digest

STRUCTURES = [name for name in lalp.examples() if lalp.example(name).parent.name != "rheology"]


@pytest.mark.parametrize("name", STRUCTURES)
def test_every_example_solves_and_comes_back_whole(tmp_path, name):
    model = lalp.load(lalp.example(name))
    result = lalp.solve(model, **{"gap": 0.6} if model.analysis.method == "mesh" else {})
    assert result.status == "solved"
    assert result.plot().axes and model.plot().axes and model.title in repr(result)
    result.save(tmp_path / "r.json")
    assert lalp.verify(tmp_path / "r.json").passed
    assert lalp.load_result(tmp_path / "r.json").to_dict() == result.to_dict()


def test_verifying_imports_no_solver(tmp_path):
    lalp.solve(lalp.example("steel-building")).save(tmp_path / "r.json")
    code = "import lalp, sys; assert lalp.verify(sys.argv[1]); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code, tmp_path / "r.json"], text=True)
    assert not {"cvxpy", "highspy", "clarabel"} & set(modules.split())


@pytest.mark.parametrize(
    ("path", "value", "finding"),
    [
        (("result", "lower"), 1.8506327, "claims lower"),
        (("result", "upper"), 1.8, "claims upper"),
        (("result", "status"), "no-collapse", "claims status"),
        (("result", "hinges", 1, "position"), 4.0, "hinges"),
        (("result", "reactions", "A", "y"), 0, "reactions"),
        (("model", "sections", "steel", "Mp"), 99, "yield"),
        (("model", "sections", "steel", "Mp"), 101, "claims"),
        (("model", "parameters", "wind"), 41, "equilibrium"),
        (("model", "supports", "A"), "pinned", "equilibrium"),
        (("proof", "", "forces", "factor"), 1.9, "equilibrium"),
        (("proof", "", "forces", "start"), {}, "do not name"),
        (("proof", "", "mechanism", "jumps", 0, "rotation"), 0.0, "compatibility"),
        (("proof", "", "mechanism", "jumps", 0, "position"), -1.0, "compatibility"),
        (("proof", "", "mechanism"), None, "claims status"),
        (("proof",), {}, "combinations"),
    ],
)
def test_tampering_fails_even_with_a_fresh_digest(tmp_path, path, value, finding):
    file = tmp_path / "r.json"
    lalp.solve(lalp.example("portal")).save(file)
    table = content = json.loads(file.read_text())
    for key in path[:-1]:
        table = table[key]
    table[path[-1]] = value
    file.write_text(json.dumps(content | {"sha256": digest(content)}))
    assert finding in " ".join(lalp.verify(file).failures)
    with pytest.raises(lalp.VerificationError):
        lalp.load_result(file)


def test_any_other_edit_shows_in_the_digest(tmp_path):
    file = tmp_path / "r.json"
    lalp.solve(lalp.example("portal")).save(file)
    file.write_text(json.dumps(json.loads(file.read_text()), indent=2))
    assert lalp.verify(file).passed
    file.write_text(file.read_text().replace("Portal", "Bridge"))
    assert lalp.verify(file).failures == ("the file was changed after it was saved",)
