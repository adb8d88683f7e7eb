"""Station adjustment: several sets of directions, complete or not, become one (§6.10)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from adjustlib.errors import InputError, SingularError
from adjustlib.theory.inputs import as_vector
from adjustlib.theory.mediating import MediatingResult, adjust_mediating
from adjustlib.theory.plane import signed_angle
from adjustlib.theory.shown import Shown


@dataclass(frozen=True, eq=False, repr=False)
class Station(Shown):
    """The adjusted `directions` to the `targets`, and each set's orientation; the first is 0.

    `adjustment` has the residuals, s0 and the tests.
    """

    targets: tuple[str, ...]
    directions: np.ndarray
    orientations: np.ndarray
    adjustment: MediatingResult

    @property
    def covariance(self) -> np.ndarray:
        """Of the directions, a priori. Give it to `Network.observe` along with them."""
        count = len(self.targets)
        return self.adjustment.Qxx[:count, :count]


def adjust_station(sets: Sequence[Mapping[Any, float]], sigma: Any) -> Station:
    """Adjust sets such as {"A": 0, "B": 75.3243 * gon}, with v = direction − orientation − reading.

    `sigma` is that of one reading: one number, or one for each reading in the order given.
    """
    if not len(sets) or not all(isinstance(each, Mapping) and each for each in sets):
        raise InputError('sets is a list with one dict for each set, such as [{"A": 0, "B": 1.2}].')
    targets = list(dict.fromkeys(target for each in sets for target in each))
    which = np.array([(targets.index(t), j) for j, each in enumerate(sets) for t in each]).T
    l = as_vector("The readings", [value for each in sets for value in each.values()], False)
    A = np.hstack([np.eye(len(targets))[which[0]], -np.eye(len(sets))[which[1]][:, 1:]])
    start = _approximate(which, l, len(targets), len(sets))
    result = adjust_mediating(
        A,
        A @ start + signed_angle(l - A @ start),
        sigma=sigma,
        names=[*map(str, targets), *(f"orientation {j + 1}" for j in range(1, len(sets)))],
        labels=[f"{targets[i]} in set {j + 1}" for i, j in which.T],
    )
    directions, orientations = np.split(result.x, [len(targets)])
    return Station(
        result.names[: len(targets)], directions, np.append(0, signed_angle(orientations)), result
    )


def _approximate(which: np.ndarray, l: np.ndarray, targets: int, sets: int) -> np.ndarray:
    """Turn each set onto those before it, so that no reading is a full turn off."""
    directions, orientations = np.full(targets, np.nan), np.append(0, np.full(sets - 1, np.nan))
    for _ in range(2 * sets):
        for i, j, reading in zip(*which, l, strict=True):
            if np.isnan(directions[i]):
                directions[i] = (reading + orientations[j]) % (2 * np.pi)
            elif np.isnan(orientations[j]):
                orientations[j] = directions[i] - reading
    if apart := [f"set {j + 1}" for j in np.flatnonzero(np.isnan(orientations))]:
        raise SingularError(f"No target links {', '.join(apart)} to the first set.", apart)
    return np.concatenate([directions, orientations[1:]])
