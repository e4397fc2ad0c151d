"""Write a model as a person would: tomli-w puts every coordinate on a line of its own."""

import json
import re
from typing import Any

WIDTH = 96


def _text(value: str) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _text(name)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{_key(k)} = {_value(v)}' for k, v in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    return _text(value) if isinstance(value, str) else json.dumps(value)


def _entry(name: str, value: Any) -> str:
    line = f"{_key(name)} = {_value(value)}"
    if len(line) <= WIDTH or not isinstance(value, list):
        return line
    rows = ["   "]
    for item in map(_value, value):
        rows += ["   "] * (len(rows[-1]) + len(item) > WIDTH and len(rows[-1]) > 3)
        rows[-1] += f" {item},"
    return "\n".join([f"{_key(name)} = [", *rows, "]"])


def to_toml(source: dict[str, Any]) -> str:
    top, tables = [], []
    for name, value in source.items():
        if isinstance(value, dict):
            tables.append([f"[{_key(name)}]", *(_entry(*item) for item in value.items())])
        elif isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
            tables += [[f"[[{_key(name)}]]", *(_entry(*x) for x in item.items())] for item in value]
        else:
            top.append(_entry(name, value))
    return "\n\n".join("\n".join(lines) for lines in (top, *tables)) + "\n"
