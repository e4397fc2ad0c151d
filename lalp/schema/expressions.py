"""Arithmetic over a model's parameters. Parsed and walked, never passed to `eval`."""

import ast
import math
import operator
import re
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter

from lalp.errors import suggestion
from lalp.schema.spec import Fault, within

MAX_LENGTH = 1000
MAX_DEPTH = 100
MAX_MAGNITUDE = 1e50

_NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")


def _sin(degrees: float) -> float:
    # Exact at multiples of 180, so that a member drawn at 90 degrees is truly vertical.
    return 0.0 if degrees % 180 == 0 else math.sin(math.radians(degrees))


def _cos(degrees: float) -> float:
    return 0.0 if degrees % 180 == 90 else math.cos(math.radians(degrees))


FUNCTIONS: dict[str, Callable[..., float]] = {
    "sin": _sin,
    "cos": _cos,
    "tan": lambda x: _sin(x) / _cos(x),
    "cot": lambda x: _cos(x) / _sin(x),
    "asin": lambda x: math.degrees(math.asin(x)),
    "acos": lambda x: math.degrees(math.acos(x)),
    "atan": lambda x: math.degrees(math.atan(x)),
    "atan2": lambda y, x: math.degrees(math.atan2(y, x)),
    "radians": math.radians,
    "degrees": math.degrees,
    "sqrt": math.sqrt,
    "hypot": math.hypot,
    "exp": math.exp,
    "log": math.log,
    "log10": math.log10,
    "abs": abs,
    "min": min,
    "max": max,
}
CONSTANTS = {"pi": math.pi}
_OPERATORS: dict[type[ast.AST], Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


def number(value: object, parameters: Mapping[str, float]) -> float:
    """The finite value of a number or of a string of arithmetic."""
    if isinstance(value, str):
        value = _evaluate(value, parameters)
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise Fault(f"{value!r:.60} is not a number; write a number or arithmetic in quotes")
    if value != value:
        raise Fault("NaN is not a number that can be analysed; give a finite value")
    if abs(value) > MAX_MAGNITUDE:
        raise Fault(f"the value is infinite or above {MAX_MAGNITUDE:g}; give a finite value")
    return float(value)


def resolve(parameters: Mapping[str, object]) -> dict[str, float]:
    """The values of parameters that may be written in terms of each other, in any order."""
    needs = {
        name: [used for used in _NAME.findall(value) if used in parameters]
        if isinstance(value, str)
        else []
        for name, value in parameters.items()
    }
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        cycle = error.args[1][::-1]
        problem = f"circular parameters: {' -> '.join(cycle)}; give one of them a number"
        raise Fault(problem, "parameters", cycle[0]) from None
    values = dict.fromkeys(parameters, 0.0)
    for name in order:
        with within("parameters", name):
            if not _NAME.fullmatch(name):
                raise Fault("a parameter's name is a letter, then letters, digits or _; rename it")
            values[name] = number(parameters[name], values)
    return values


def names_in(text: str) -> set[str]:
    return set(_NAME.findall(text))


def dependents(parameters: Mapping[str, object], names: Iterable[str]) -> set[str]:
    """These parameters, and all that are written in terms of them."""
    found = set(names)
    uses = {name: names_in(value) for name, value in parameters.items() if isinstance(value, str)}
    while more := {name for name, used in uses.items() if used & found} - found:
        found |= more
    return found


@lru_cache(maxsize=4096)
def _parse(text: str) -> tuple[ast.expr, dict[str, str]]:
    # Names are replaced by placeholders so that Python's keywords, lambda above all, are free.
    names: dict[str, str] = {}

    def placeholder(match: re.Match[str]) -> str:
        key = f"_{len(names)}"
        names[key] = match.group()
        return key

    source = _NAME.sub(placeholder, " ".join(text.split())).replace("^", "**")
    if re.search(r"[^\d\s_.eE+\-*/(),]", source):
        raise SyntaxError
    return ast.parse(source, mode="eval").body, names


def _evaluate(text: str, parameters: Mapping[str, float]) -> float:
    if len(text) > MAX_LENGTH:
        raise Fault(f"the expression has over {MAX_LENGTH} characters; split it into parameters")

    def walk(node: ast.expr, depth: int) -> float:
        if depth > MAX_DEPTH:
            raise Fault(f"the expression is over {MAX_DEPTH} levels deep; split it into parameters")
        match node:
            case ast.Constant(value=int() | float() as value):
                return float(value)
            case ast.Name(id=key) if key in names:
                known = {**CONSTANTS, **parameters}
                if names[key] not in known:
                    hint = suggestion(names[key], parameters)
                    raise Fault(f"'{names[key]}' is not in [parameters]; {hint}")
                return known[names[key]]
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](walk(left, depth + 1), walk(right, depth + 1))
            case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](walk(operand, depth + 1))
            case ast.Call(ast.Name(id=key), arguments, []) if key in names:
                if names[key] not in FUNCTIONS:
                    hint = suggestion(names[key], FUNCTIONS)
                    raise Fault(f"unknown function '{names[key]}'; {hint}")
                return FUNCTIONS[names[key]](*(walk(item, depth + 1) for item in arguments))
        raise SyntaxError

    shown = f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"
    try:
        tree, names = _parse(text)
        return walk(tree, 0)
    except Fault:
        raise
    except (SyntaxError, RecursionError, MemoryError, UnicodeError):
        raise Fault(
            f"cannot read {shown} as arithmetic; use numbers with a decimal point and no unit,"
            " parameters, + - * / ^, brackets and functions such as sqrt or tan"
        ) from None
    except ZeroDivisionError:
        raise Fault(f"{shown} divides by zero; change it or its parameters") from None
    except OverflowError:
        raise Fault(f"{shown} is too large; change it or its parameters") from None
    except TypeError:
        raise Fault(f"a function in {shown} has the wrong number of arguments") from None
    except ValueError:
        raise Fault(f"{shown} has no real value; change it or its parameters") from None
