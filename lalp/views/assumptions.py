"""What each kind of analysis takes for granted, for the reader of a report."""

from typing import Any

_BOUNDS = (
    "Materials are perfectly plastic and ductile without limit, and displacements are small.",
    "Each bound is recomputed from a field that passed an independent check.",
)
_FRAME = "Buckling, P-delta, shear failure and fatigue are not included."
_ASSOCIATED = "Flow is associated. Soil that dilates less can collapse below the lower bound."
_BY_METHOD = {
    "frame": (*_BOUNDS, _FRAME),
    "shakedown": (
        *_BOUNDS,
        _FRAME,
        "Loads vary slowly and independently. Sections are elastic until they hinge.",
    ),
    "mesh": (
        *_BOUNDS,
        _ASSOCIATED,
        "The bounds are for the body as drawn, with any changes listed above, within its supports.",
    ),
    "blocks": (
        *_BOUNDS,
        _ASSOCIATED,
        "Only the blocks drawn can move: the true factor may be far lower.",
    ),
    "masonry": (*_BOUNDS, "Blocks are rigid, and joints that slide also dilate."),
    "prism": (*_BOUNDS, "The layers are bonded, and the platens are smooth and rigid."),
}
_FIBRES = (
    "Plane sections stay plane, displacements are small, and ductility has no limit.",
    "Members are cut into segments and fibres, so the results are estimates and not bounds.",
    "Local and lateral buckling, shear strain and fatigue are not included.",
)
_BY_FEATURE = {
    "water": "Pore pressure is hydrostatic under the water table. Seepage is not solved for.",
    "beams": "Beams have no weight or thickness, and their Mp and Np are independent.",
    "anchors": "A factor on strength leaves the strengths of anchors and structures as given.",
}
_RHEOLOGY = ("The model has one dimension and no inertia. Its constants do not change with age.",)


def assumptions(subject: Any) -> tuple[str, ...]:
    model = subject.model
    if model is None:
        return ()
    if model.kind == "rheology":
        return _RHEOLOGY
    own = (
        _BY_METHOD.get(model.analysis.method if model.kind != "masonry" else "", ())
        or _BY_METHOD[model.kind]
    )
    found = {"FrameHistory": _FIBRES, "Crosscheck": (*own, _FIBRES[1])}.get(
        type(subject).__name__, own
    )
    return (
        *found,
        *(text for key, text in _BY_FEATURE.items() if getattr(model, key, None)),
        *(
            f"Partial factors {name}: "
            + ", ".join(f"{key.replace('_', ' ')} {x:.4g}" for key, x in factors if x is not None)
            for name, factors in getattr(model, "_factor_sets", {}).items()
        ),
        "Units are those of the input. No code of practice is applied but as the input says.",
    )
