"""Error theory and least-squares adjustment, in floats, fractions and symbols.

The names here and in `adjustlib.notebook` are the public ones; the modules behind them may move.
"""

from adjustlib.errors import (
    AdjustmentError,
    ConvergenceError,
    InputError,
    NoSolutionError,
    SingularError,
)
from adjustlib.theory.algebra import exact
from adjustlib.theory.conditional import adjust_conditional
from adjustlib.theory.conditional_nonlinear import adjust_conditional_nonlinear
from adjustlib.theory.ellipses import error_ellipse, error_ellipsoid, relative_ellipse
from adjustlib.theory.exchange import Tableau
from adjustlib.theory.linearisation import linearise
from adjustlib.theory.mediating import adjust_mediating
from adjustlib.theory.nonlinear import adjust_nonlinear
from adjustlib.theory.plane import azimuth, distance, signed_angle
from adjustlib.theory.propagation import propagate
from adjustlib.theory.statistics import ModelTest, confidence_factor, coverage
from adjustlib.units import arcsec, cc, cm, degree, gon, km, mgon, mm, ppm

__all__ = [
    "AdjustmentError",
    "ConvergenceError",
    "InputError",
    "ModelTest",
    "NoSolutionError",
    "SingularError",
    "Tableau",
    "adjust_conditional",
    "adjust_conditional_nonlinear",
    "adjust_mediating",
    "adjust_nonlinear",
    "arcsec",
    "azimuth",
    "cc",
    "cm",
    "confidence_factor",
    "coverage",
    "degree",
    "distance",
    "error_ellipse",
    "error_ellipsoid",
    "exact",
    "gon",
    "km",
    "linearise",
    "mgon",
    "mm",
    "ppm",
    "propagate",
    "relative_ellipse",
    "signed_angle",
]
