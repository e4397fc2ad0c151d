"""Strength domains, each with its membership test, its support functions and its conic form."""

from lalp.criteria.conic import Cone, ConicForm
from lalp.criteria.interfaces import Bonded, Coulomb, Interface, NoTension, Reinforcement, Smooth
from lalp.criteria.solid import Solid
from lalp.criteria.solids import DruckerPrager, MohrCoulomb, Tresca, VonMises

__all__ = [
    "Bonded",
    "Cone",
    "ConicForm",
    "Coulomb",
    "DruckerPrager",
    "Interface",
    "MohrCoulomb",
    "NoTension",
    "Reinforcement",
    "Smooth",
    "Solid",
    "Tresca",
    "VonMises",
]
