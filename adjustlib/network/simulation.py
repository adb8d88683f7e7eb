"""Measured values, made up from the coordinates and the stochastic model."""

import numpy as np

from adjustlib.network.columns import Observations, Points
from adjustlib.network.equations import ABSENT
from adjustlib.network.solver import set_up
from adjustlib.network.stochastic import correlation_function


def simulated_values(points: Points, o: Observations, seed: int | None, noise: float) -> np.ndarray:
    """The coordinates count as the truth. Each set of directions starts near 0, as in the field."""
    equations = set_up(points, o)
    state, slots = equations.start.copy(), equations.slots["orientation"]
    for name in ("orientation", "rotation"):
        state[equations.slots[name]] = 0
    sets, first = np.unique(slots, return_index=True)
    state[sets[sets != ABSENT]] = equations.computed(state)[first[sets != ABSENT]] - 0.001
    draws = np.random.default_rng(seed).standard_normal(len(o))
    errors = noise * equations.sigma * (correlation_function(o, np.linalg.cholesky) @ draws)
    values = equations.computed(state) + errors
    return np.where(equations.angular, values % (2 * np.pi), values)
