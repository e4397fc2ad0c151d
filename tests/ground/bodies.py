"""Plane bodies for the tests."""

import lalp


def box(left, bottom, right, top):
    return [[left, bottom], [right, bottom], [right, top], [left, top]]


def soil(cohesion, friction_angle=0, unit_weight=0, **more):
    strength = {"cohesion": cohesion, "friction_angle": friction_angle}
    return {"criterion": "mohr-coulomb", "unit_weight": unit_weight, **strength, **more}


def specimen(material, pressure=1, **more):
    """A 1 by 4 block between a smooth base and a smooth platen."""
    keys = {
        "materials": {"m": material},
        "regions": [{"material": "m", "polygon": box(0, 0, 1, 4)}],
        "supports": [{"line": [[0, 0], [1, 0]], "type": "roller"}],
        "loads": [{"line": [[0, 4], [1, 4]], "pressure": pressure, "footing": "smooth"}],
    }
    return lalp.Body(**keys | more)


def changed(name, parameters=None, **keys):
    """A bundled model with some of its top-level keys replaced."""
    return lalp.Body(**lalp.load(lalp.example(name), **parameters or {}).to_dict() | keys)
