import contextlib
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lalp.schema import Fault
from lalp.schema.expressions import number, resolve


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("B / (2 * tan(45))", 2.5),
        ("-2^2 + 2**3^2", 508),
        ("1e3 + 1.5E-1", 1000.15),
        ("cos(90)", 0),
        ("atan2(1, -1) + max(1, B, 2)", 140),
        ("lambda * pi", 2 * math.pi),
    ],
)
def test_values(text, value):
    assert number(text, {"B": 5, "lambda": 2}) == pytest.approx(value, rel=1e-15, abs=0)


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os')",
        "B.real",
        "[1]",
        "1,5",
        "5 kN",
        "1 # 2",
        "",
        "1/0",
        "tan(90)",
        "sqrt(-1)",
        "12in",
        "(-8)^(1/3)",
        "9**9**9",
        "1e400",
        "sin()",
        "(" * 400 + "1",
        "-" * 900 + "1",
        "1j",
        "True",
    ],
)
def test_refusals(text):
    with pytest.raises(Fault):
        number(text, {"B": 5})


def test_parameters_come_in_any_order():
    assert resolve({"c": "a + b", "b": "2 * a", "a": 1}) == {"a": 1, "b": 2, "c": 3}
    with pytest.raises(Fault, match="a -> a"):
        resolve({"a": "a + 1"})


@settings(max_examples=500)
@given(st.text("0123456789.e+-*/^() ,_Bsintamx'\\\n"))
def test_any_text_is_a_finite_number_or_a_fault(text):
    with contextlib.suppress(Fault):
        assert math.isfinite(number(text, {"B": 5}))
