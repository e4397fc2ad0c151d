"""Edit the fields of a saved result, make the rest of the file agree, and see what verifies."""

import copy
import json

import numpy as np
from hypothesis import strategies as st

import lalp
from lalp.files.saved import digest
from lalp.kinds import engine

LIES = st.sampled_from([1e-10, 4e-10, 1e-8, 1e-6, 1e-3, 0.3])  # as a share of the truth
HUGE = st.sampled_from([1e3, 1e6, -1e9, 1e12, -1e15, 1e18, 1e40])
_SIZES = st.sampled_from([0.0, -1.0, 1e-320, 1e-12, 1 - 1e-9, 1 + 1e-9, 2.0, 1e12, 1e60])
_PICKS = st.integers(0, 10**6)


def times(values, by):
    """Nested lists or tables of numbers, multiplied."""
    if isinstance(values, dict):
        return {key: times(value, by) for key, value in values.items()}
    if isinstance(values, list):
        return [times(value, by) for value in values]
    return values * by if isinstance(values, float) else values


def _places(tree, wanted):
    for key, value in tree.items() if isinstance(tree, dict) else enumerate(tree):
        if isinstance(value, wanted):
            yield tree, key
        if isinstance(value, dict | list):
            yield from _places(value, wanted)


def _spike(proof, pick, size):
    places = list(_places(proof, float))
    tree, key = places[pick % len(places)]
    tree[key] += size


def _scale(proof, pick, size):
    places = list(_places(proof, dict | list))
    tree, key = places[pick % len(places)]
    tree[key] = times(tree[key], size)


def _remove(proof, pick, _):
    places = list(_places(proof, dict | list))
    tree, key = places[pick % len(places)]
    if isinstance(tree, list):
        del tree[key]
    else:
        tree[key] = None


BLIND_EDITS = st.lists(
    st.tuples(st.sampled_from([_spike, _scale, _remove]), _PICKS, _SIZES), max_size=1
)


class Forger:
    def __init__(self, model, truth, folder):
        self.model, self.truth, self.file = model, truth, folder / "forged.json"
        result = lalp.solve(model)
        assert result.exact and result.lower <= truth <= result.upper and result.gap < 1e-9
        result.save(self.file)
        self.content = json.loads(self.file.read_text())

    def proof(self):
        return copy.deepcopy(self.content["proof"])

    def accepted(self, proof):
        """The result that the file opens as, or None if it is refused."""
        try:
            claims = engine(self.model).restore(self.model, proof).to_dict()
        except lalp.ModelError:
            claims = self.content["result"]
        content = {**self.content, "proof": proof, "result": claims}
        self.file.write_text(json.dumps({**content, "sha256": digest(content)}))
        return lalp.load_result(self.file) if lalp.verify(self.file).passed else None

    def assert_refused_or_true(self, proof, blind_edits=()):
        for edit, pick, size in blind_edits:
            edit(proof, pick, size)
        if (result := self.accepted(proof)) is not None:
            assert result.status.has_bounds
            assert (-np.inf if result.lower is None else result.lower) <= self.truth
            assert (np.inf if result.upper is None else result.upper) >= self.truth
