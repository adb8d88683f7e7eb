"""Plane geometry as surveyors write it: a point is (X, Y), X north and Y east."""

from typing import Any

import numpy as np

from adjustlib.theory.algebra import Scalar, is_exact, maths


def _difference(start: Any, end: Any) -> tuple[Scalar, Scalar]:
    dX, dY = end[0] - start[0], end[1] - start[1]
    if is_exact(dX, dY):
        import sympy

        return sympy.S(dX), sympy.S(dY)
    return dX, dY


def distance(start: Any, end: Any) -> Scalar:
    """The horizontal distance between two points."""
    dX, dY = _difference(start, end)
    return maths(dX).sqrt(dX**2 + dY**2)


def azimuth(start: Any, end: Any) -> Scalar:
    """The angle from north, clockwise, to the sight from `start` to `end`, in [0, 2π).

    With symbols it is plain atan2, which can be differentiated.
    """
    dX, dY = _difference(start, end)
    angle = maths(dX).atan2(dY, dX)
    if getattr(angle, "free_symbols", None):
        return angle
    turn = 2 * maths(dX).pi
    return angle % turn % turn  # a hair below 0 comes out of the first % as a full turn


def signed_angle(angle: Any) -> Any:
    """The same direction within half a turn of 0: 399.9 gon becomes −0.1 gon."""
    return angle - 2 * np.pi * np.round(np.asarray(angle) / (2 * np.pi))
