"""Files of every released format still open, and the JSON Schema describes today's.

The files in format-1 stand for those that users have saved. Add to them; never edit them.
"""

import json
from pathlib import Path

import jsonschema
import pytest

import lalp
from docs.write_schema import FILE, schema
from lalp.files.models import read_source

FOLDER = Path(__file__).parent / "format-1"
RESULTS = sorted(FOLDER.glob("*.json"))


@pytest.mark.parametrize("path", RESULTS, ids=lambda path: path.stem)
def test_a_saved_result_opens_and_its_model_gives_the_same_answer(path):
    claimed, result = json.loads(path.read_text())["result"], lalp.load_result(path)
    assert result.upper == pytest.approx(claimed["upper"], rel=1e-9)
    assert claimed.keys() <= result.to_dict().keys()
    options = result.model.to_dict().get("analysis", {})
    again = lalp.solve(path.with_suffix(".toml"), **options)
    assert (again.lower or 0) <= result.upper * (1 + 1e-9)
    assert (result.lower or 0) <= again.upper * (1 + 1e-9)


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
