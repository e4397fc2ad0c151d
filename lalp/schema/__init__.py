"""What every kind of model shares: numbers, expressions, options and error messages."""

from lalp.schema.model import Analysis, Model
from lalp.schema.spec import Fault, Spec, require, within
from lalp.schema.types import Flag, Name, NonNegative, Number, Positive, Table, Vector, keywords

__all__ = [
    "Analysis",
    "Fault",
    "Flag",
    "Model",
    "Name",
    "NonNegative",
    "Number",
    "Positive",
    "Spec",
    "Table",
    "Vector",
    "keywords",
    "require",
    "within",
]
