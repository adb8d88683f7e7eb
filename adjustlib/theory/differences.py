"""Numeric derivatives that find their own step (§5.2).

No fixed rule suits both a coordinate of 500 km and an angle of 1 cc: a small step drowns in
rounding, and a large one feels the curvature. So the central difference is taken for a whole
ladder of steps, and each derivative is read off where neighbouring steps agree best.
"""

from collections.abc import Callable

import numpy as np

from adjustlib.errors import NoSolutionError
from adjustlib.theory.algebra import EPSILON

# What such a derivative can be relied on for, relative to its size.
ACCURACY = 1e-9

# Not a power of 2: those make rounded differences agree by accident.
_RATIO = 3.7


def numeric_jacobian(function: Callable[[np.ndarray], np.ndarray], x: np.ndarray) -> np.ndarray:
    """The derivatives of each value of the function (rows) by each entry of x (columns)."""
    with np.errstate(all="ignore"):
        return np.column_stack([_derivatives(function, x, j) for j in range(len(x))])


def _derivatives(function: Callable[[np.ndarray], np.ndarray], x: np.ndarray, j: int) -> np.ndarray:
    steps, above, below = _ladder(function, x, j)
    if len(steps) < 6:
        raise NoSolutionError(
            f"The function is not defined on both sides of x[{j}] = {x[j]:g}, "
            "so it has no derivative there."
        )
    change, size = above - below, abs(above) + abs(below)
    slope = change / (2 * steps)
    # Richardson: two central differences together cancel the error in step².
    growth = (steps[1:] / steps[:-1]) ** 2
    slope = (growth * slope[:-1] - slope[1:]) / (growth - 1)
    gaps = abs(np.diff(slope, axis=0))
    slope, rounding = slope[1:-1], (EPSILON * size / steps)[1:-2]
    error = np.nan_to_num((np.maximum(gaps[:-1], gaps[1:]) + rounding) / abs(slope), nan=np.inf)
    # Once the steps have agreed and then parted, a later agreement is about some far-off place.
    best = np.minimum.accumulate(error)
    error[np.logical_or.accumulate((best < 1e-5) & (error > 100 * best))] = np.inf
    chosen = error.argmin(axis=0), np.arange(slope.shape[1])
    agreed = error[chosen] < 1e-3
    close = steps < 1e-6 + 1e-8 * abs(x[j])
    if (broken := np.flatnonzero(~agreed & _jumps(change, size, close))).size:
        raise NoSolutionError(
            f"Value {broken[0]} of the function jumps at x[{j}] = {x[j]:g}, so it has no "
            "derivative there. An angle does that at 0 or 400 gon: pass it through signed_angle."
        )
    # Where no steps agree, the differences are noise around a derivative of 0.
    return np.where(agreed, slope[chosen], 0.0)


def _ladder(
    function: Callable[[np.ndarray], np.ndarray], x: np.ndarray, j: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Growing steps in x[j], and the function above and below, as far as it is defined."""
    steps, above, below = [], [], []
    wanted = 1e-11 * max(abs(x[j]), 1e-15) if x[j] else 1e-15
    while wanted < max(abs(x[j]), 1.0):
        shift = np.zeros(len(x))
        shift[j] = (x[j] + wanted) - x[j]  # a step that the floats near x[j] can take exactly
        high, low = function(x + shift), function(x - shift)
        if not np.isfinite(high - low).all():
            break
        steps.append([shift[j]])
        above.append(high)
        below.append(low)
        wanted *= _RATIO
    return np.array(steps), np.array(above), np.array(below)


def _jumps(change: np.ndarray, size: np.ndarray, close: np.ndarray) -> np.ndarray:
    """Across a jump the change is as large as the values, and the same for step after step."""
    steady = (abs(np.diff(change, axis=0)) < 1e-3 * abs(change[1:])) & (abs(change) > size / 10)[1:]
    return (steady[:-2] & steady[1:-1] & steady[2:] & close[:-3]).any(axis=0)
