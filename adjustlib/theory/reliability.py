"""How large an error a test finds, and how the effects on a point are summed up (chapter 11)."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from adjustlib.errors import InputError
from adjustlib.theory.ellipses import Ellipse
from adjustlib.theory.inputs import as_count, as_probability


@lru_cache(maxsize=256)
def non_centrality(alpha: float = 0.001, power: float = 0.8, dof: int = 1) -> float:
    """Baarda's λ(α, β, f) with power = 1 − β: the shift of [pvv]/σ0² that the test finds (§11.5).

    For one degree of freedom it is λ0, the square of the shift of w in the test of a residual.
    """
    alpha, power = as_probability("alpha", alpha), as_probability("power", power)
    if power <= alpha:
        raise InputError(f"power is {power}, but must exceed alpha. It is 1 − β, such as 0.8.")
    limit = scipy.special.chdtri(as_count("dof", dof), alpha)
    return float(scipy.special.chndtrinc(limit, dof, 1 - power))


def matching_alpha(alpha: float, power: float, dof: int) -> float:
    """The level at which the model test finds the same errors as the test of one residual."""
    limit = scipy.special.chndtrix(1 - power, dof, non_centrality(alpha, power))
    return float(scipy.special.chdtrc(dof, limit))


@dataclass(frozen=True)
class Rectangle:
    """Half-sides `a` and `b` and the azimuth of a, with the rows of the vectors that decide them.

    `radius` is that of the reliability circle, and `farthest` the row that decides it.
    """

    a: float
    b: float
    azimuth: float
    decides_a: int
    decides_b: int
    radius: float
    farthest: int

    def outline(self) -> np.ndarray:
        """Offsets (X, Y) of the corners, closed, to draw it."""
        corners = np.array([(1, 1), (1, -1), (-1, -1), (-1, 1), (1, 1)]) * (self.a, self.b)
        return corners @ _axes(self.azimuth)


def _axes(azimuth: float) -> np.ndarray:
    return np.array([[np.cos(azimuth), np.sin(azimuth)], [-np.sin(azimuth), np.cos(azimuth)]])


def first_largest(values: np.ndarray) -> int:
    """Of equal values the first, on every machine."""
    return int(np.argmax(values >= (1 - 1e-7) * values.max()))


def enclosing_rectangle(vectors: np.ndarray, inertia: bool = False) -> Rectangle:
    """Around the vectors (X, Y) and their opposites: along the longest, or by their inertia."""
    lengths = np.hypot(*vectors.T)
    farthest = first_largest(lengths)
    if np.isinf(lengths[farthest]):  # an uncontrolled observation: there is no bound
        return Rectangle(np.inf, np.inf, np.nan, farthest, farthest, np.inf, farthest)
    leading = vectors if inertia else vectors[[farthest]]
    azimuth = Ellipse(leading.T @ leading).azimuth
    along, across = abs(_axes(azimuth) @ vectors.T)
    sizes = float(along.max()), float(across.max()), azimuth
    return Rectangle(
        *sizes, first_largest(along), first_largest(across), float(lengths.max()), farthest
    )
