"""Files of every released format still open, and the JSON Schema describes today's.

Each format's folder stands for the files that users have saved. Add to them; never edit them.
"""

import json
from pathlib import Path

import jsonschema
import pytest

import lalp
from docs.write_schema import FILE, schema
from lalp.files.models import read_source

FOLDER = Path(__file__).parent / "format-1"
RESULTS = sorted(FOLDER.parent.glob("format-*/*.json"))


@pytest.mark.parametrize("path", RESULTS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_saved_result_opens_and_its_model_gives_the_same_answer(path):
    claimed, result = json.loads(path.read_text())["result"], lalp.load_result(path)
    assert result.upper == pytest.approx(claimed["upper"], rel=1e-9)
    assert claimed.keys() <= result.to_dict().keys()
    options = result.model.to_dict().get("analysis", {})
    again = lalp.solve(path.with_suffix(".toml"), **options)
    assert (again.lower or 0) <= result.upper * (1 + 1e-9)
    assert (result.lower or 0) <= again.upper * (1 + 1e-9)


def test_a_result_of_format_1_keeps_its_repairs_when_it_is_saved_again(tmp_path):
    result = lalp.load_result(FOLDER / "rough-block.json")
    assert "moved loads[1] by up to 0.0015" in result.changes[0]
    result.save(tmp_path / "again.json")
    assert lalp.load_result(tmp_path / "again.json").to_dict() == result.to_dict()


def test_a_result_of_format_1_that_is_not_exact_says_what_it_pays():
    claimed = json.loads((FOLDER / "anchored-wall.json").read_text())["result"]
    result = lalp.load_result(FOLDER / "anchored-wall.json")
    assert not result.exact and 0.999 * claimed["lower"] < result.lower < claimed["lower"]
    assert "saved by an earlier lalp" in result.warnings[-1]


@pytest.mark.parametrize(("name", "fault"), [("lower", "yield"), ("upper", "supports")])
def test_a_huge_value_in_a_file_of_format_1_excuses_nothing(name, fault):
    check = lalp.verify(FOLDER.with_name("forged") / f"false-{name}.result.json")
    assert check.failures[0].startswith(f"{fault} is out by")


def test_a_rheological_model_opens():
    assert lalp.history(FOLDER / "solid-with-slider.toml").status == "completed"


def test_the_schema_is_current_and_tells_good_models_from_bad():
    published = json.loads(FILE.read_text())
    assert published["$defs"].keys() == schema()["$defs"].keys()
    for name, table in schema()["$defs"].items():
        assert set(published["$defs"][name].get("properties", ())) == set(
            table.get("properties", ())
        )
    validator = jsonschema.Draft202012Validator(published)
    for network in ({"series": [{"sprung": 1}]}, {"type": "maxwell", "E": 1}):
        assert not validator.is_valid({"kind": "rheology", "network": network})
    for name in lalp.examples():
        source = read_source(lalp.example(name))
        validator.validate(source)
        for fault in ({"kind": "dam"}, {"colour": "red"}, {"analysis": {"factor": "safety"}}):
            assert not validator.is_valid(source | fault)
