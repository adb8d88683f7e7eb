"""Problems that several tests share."""

from dataclasses import dataclass

import numpy as np
from hypothesis import strategies as st

from adjustlib import azimuth, cc, distance, gon, mm

seeds = st.integers(0, 2**32 - 1)


@dataclass
class Linear:
    A: np.ndarray
    f: np.ndarray
    Qll: np.ndarray


@st.composite
def linear_problems(draw, most=8):
    """Whole numbers, so that floats and fractions start from the same problem."""
    rng = np.random.default_rng(draw(seeds))
    n = draw(st.integers(2, most))
    u = draw(st.integers(1, n - 1))
    while np.linalg.matrix_rank(A := rng.integers(-4, 5, (n, u))) < u:
        pass
    mixing = rng.integers(-1, 2, (n, n)) * draw(st.booleans())
    return Linear(A, rng.integers(-20, 21, n), mixing @ mixing.T + np.diag(rng.integers(1, 5, n)))


def to_floats(value):
    return np.array(value, dtype=float).squeeze()


# The free station of Carosio's §13.5. Points are (X, Y).
CONTROL = [(181081.550, 521810.400), (182309.700, 521860.880), (181895.080, 523010.920)]
FIELD_VALUES = np.array([228.5810 * gon, 345.2270 * gon, 82.0370 * gon, 869.40, 672.78, 717.24])
SIGMA = np.repeat([7 * cc, 7 * mm], 3)
START = [181790.0, 522310.0, 9 * gon]


def free_station(x):
    return [azimuth(x, point) - x[2] for point in CONTROL] + [distance(x, p) for p in CONTROL]
