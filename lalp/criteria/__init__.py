"""Strength domains, each with its membership test, its support functions and its conic form."""

from lalp.criteria.conic import Cone, ConicForm
from lalp.criteria.interfaces import Bonded, Coulomb, Interface, NoTension, Reinforcement, Smooth
from lalp.criteria.mohr_coulomb import MohrCoulomb, Tresca
from lalp.criteria.round_cones import DruckerPrager, VonMises
from lalp.criteria.solid import Solid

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
