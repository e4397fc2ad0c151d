"""A network as a tree of elements in series and in parallel, and the usual ones by name."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from lalp.errors import listing, suggestion
from lalp.schema import Fault, within
from lalp.schema.types import keyword, read_number

ELEMENTS = ("spring", "dashpot", "slider")
MOST_ELEMENTS = 500


@dataclass(frozen=True)
class Element:
    kind: str
    constant: float  # its modulus, viscosity or threshold
    name: str | None = None


@dataclass(frozen=True)
class Group:
    kind: str  # "series" or "parallel"
    parts: tuple["Element | Group", ...]


Network = Element | Group


def elements(network: Network) -> Iterator[Element]:
    if isinstance(network, Element):
        yield network
    else:
        for part in network.parts:
            yield from elements(part)


def fold(
    network: Network, of: Callable[[Element], Any], in_series: Callable[[list[Any]], Any]
) -> Any:
    """A quantity that adds in parallel, from its value for each element."""
    if isinstance(network, Element):
        return of(network)
    values = [fold(part, of, in_series) for part in network.parts]
    return in_series(values) if network.kind == "series" else sum(values)


def modulus(network: Network, dashpot: float, slider: float = math.inf) -> float:
    """With every dashpot and slider taken as rigid (infinite), or as absent (zero)."""

    def in_series(moduli: list[float]) -> float:
        compliance = sum(1 / value if value else math.inf for value in moduli)
        return 1 / compliance if compliance else math.inf

    others = {"dashpot": dashpot, "slider": slider}
    return float(fold(network, lambda one: others.get(one.kind, one.constant), in_series))


def strength(network: Network) -> float:
    """The greatest stress that it can carry."""
    return float(fold(network, lambda x: x.constant if x.kind == "slider" else math.inf, min))


def _series(*parts: Network) -> Group:
    return Group("series", parts)


def _maxwell(E: float, eta: float) -> Group:
    return _series(Element("spring", E), Element("dashpot", eta))


def _kelvin(E: float, eta: float) -> Group:
    return Group("parallel", (Element("spring", E), Element("dashpot", eta)))


def _bingham(threshold: float, eta: float, E: float | None = None) -> Group:
    flow = Group("parallel", (Element("slider", threshold), Element("dashpot", eta)))
    return flow if E is None else _series(Element("spring", E), flow)


def _generalised(E: list[float], eta: list[float], E_long: float | None = None) -> Group:
    if len(E) != len(eta):
        raise Fault(f"there are {len(eta)} viscosities for {len(E)} moduli; give one each", "eta")
    lasting = () if E_long is None else (Element("spring", E_long),)
    return Group("parallel", (*lasting, *map(_maxwell, E, eta)))


# For each type: (the constants that it needs, those that it may have, its tree)
NAMED: dict[str, tuple[tuple[str, ...], tuple[str, ...], Callable[..., Group]]] = {
    "maxwell": (("E", "eta"), (), _maxwell),
    "kelvin-voigt": (("E", "eta"), (), _kelvin),
    "standard-linear-solid": (
        ("E0", "E", "eta"),
        (),
        lambda E0, E, eta: _series(Element("spring", E0), _kelvin(E, eta)),
    ),
    "burgers": (
        ("E0", "eta0", "E", "eta"),
        (),
        lambda E0, eta0, E, eta: _series(*_maxwell(E0, eta0).parts, _kelvin(E, eta)),
    ),
    "generalised-maxwell": (("E", "eta"), ("E_long",), _generalised),
    "bingham": (("threshold", "eta"), ("E",), _bingham),
}


def _constant(value: object, *place: str | int) -> float:
    with within(*place):
        number = read_number(value)
        if not number >= 1e-50:
            raise Fault(f"{number:g} is not positive; give a value above zero, or remove the part")
    return number


def _named(data: dict[str, Any]) -> Group:
    with within("type"):
        word = str(data["type"]).lower().replace("generalized", "generalised").replace(" ", "-")
        needed, optional, build = NAMED[keyword(word, *NAMED)]
    constants: dict[str, Any] = {}
    for key, value in data.items():
        if key not in ("type", *needed, *optional):
            raise Fault(f"unknown key; this type takes {listing((*needed, *optional))}", key)
        if build is _generalised and key in needed:
            if not isinstance(value, list) or not value:
                raise Fault(f"found {value!r:.60}; write a list, with a value for each arm", key)
            constants[key] = [_constant(item, key, index) for index, item in enumerate(value)]
        elif key != "type":
            constants[key] = _constant(value, key)
    for key in (key for key in needed if key not in data):
        raise Fault("this is missing; add it", key)
    return build(**constants)


def _read(data: Any) -> Network:
    if not isinstance(data, dict):
        raise Fault(f"found {data!r:.60}; write a table such as {{ spring = 100 }}")
    if "type" in data:
        return _named(data)
    known = (*ELEMENTS, "series", "parallel")
    for key in (key for key in data if key not in (*known, "name")):
        raise Fault(f"unknown key; {suggestion(key, (*known, 'type', 'name'))}", key)
    kinds = [key for key in data if key != "name"]
    if len(kinds) != 1:
        raise Fault(
            f"give exactly one of {listing(known)} or type; join parts by series or parallel"
        )
    (kind,) = kinds
    if kind in ELEMENTS:
        return Element(
            kind, _constant(data[kind], kind), str(data["name"]) if "name" in data else None
        )
    if "name" in data:
        raise Fault("only an element has a name; remove this", "name")
    if not isinstance(data[kind], list) or not data[kind]:
        raise Fault("write a list of parts, such as [{ spring = 100 }, { dashpot = 5 }]", kind)
    if len(data[kind]) > MOST_ELEMENTS:
        raise Fault(f"there are {len(data[kind])} parts; the limit is {MOST_ELEMENTS}", kind)
    parts = []
    for index, item in enumerate(data[kind]):
        with within(kind, index):
            parts.append(_read(item))
    return Group(kind, tuple(parts))


def read_network(data: Any) -> Network:
    network = _read(data)
    names = element_names(network)
    if len(names) > MOST_ELEMENTS:
        raise Fault(f"there are {len(names)} elements; the limit is {MOST_ELEMENTS}")
    for name in (name for name in names if names.count(name) > 1):
        raise Fault(f"two elements are named '{name}'; rename one")
    return network


def element_names(network: Network) -> list[str]:
    """An element with no name is called by its kind and its place among its kind."""
    counts, names = dict.fromkeys(ELEMENTS, 0), []
    for one in elements(network):
        counts[one.kind] += 1
        names.append(one.name or f"{one.kind} {counts[one.kind]}")
    return names
