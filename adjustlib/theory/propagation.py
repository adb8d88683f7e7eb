"""The law of error propagation, Kyy = J Kxx Jᵀ, and a simulation to hold against it (§2.8)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from adjustlib.errors import InputError, NoSolutionError
from adjustlib.theory import algebra
from adjustlib.theory.algebra import Matrix, Scalar, Vector, diagonal, formula, root
from adjustlib.theory.inputs import as_array, as_count, as_covariance, as_labels, as_vector
from adjustlib.theory.linearisation import Function
from adjustlib.theory.shown import Shown


def propagate(
    function: Any,
    values: Any,
    covariance: Any = None,
    *,
    sigma: Any = None,
    names: Sequence[str] | None = None,
) -> "Propagation":
    """The precision of function(values), from the values' covariance matrix.

    `function` and `values` are as in `linearise`. For uncorrelated values, give their standard
    deviations as `sigma` instead of `covariance`.
    """
    if (covariance is None) == (sigma is None):
        raise InputError("Give either a covariance matrix, or standard deviations as sigma=.")
    F = Function.of(function, values, exact=algebra.is_exact(covariance, sigma) or None)
    exact, count = algebra.is_exact(F.point), len(F.point)
    if sigma is not None:
        covariance = _uncorrelated(sigma, count, exact)
    elif as_array("covariance", covariance, exact).ndim < 2:
        raise InputError("covariance must be a matrix. Give standard deviations as sigma=.")
    K = as_covariance("covariance", covariance, exact, count)
    return propagation(F, K, as_labels("names", F.names if names is None else names, count, "x"))


def propagation(F: Function, K: Matrix, names: tuple[str, ...], basis: str = "") -> "Propagation":
    """The result for a function and a covariance that have been checked."""
    value, jacobian = F.linearise(F.point)
    return Propagation(value[0] if F.is_scalar() else value, jacobian, names, basis, F, K)


def _uncorrelated(sigma: Any, count: int, exact: bool) -> np.ndarray:
    entries = np.full(count, sigma) if np.ndim(sigma) == 0 else sigma
    deviations = list(as_vector("sigma", entries, exact, count, of="value"))
    for i, deviation in enumerate(deviations):
        if deviation.is_negative if exact else deviation < 0:
            raise InputError(f"sigma[{i}] is {deviation}, but cannot be negative.")
    return np.diag([deviation**2 for deviation in deviations])


@dataclass(frozen=True, eq=False, repr=False)
class Propagation(Shown):
    """A function's value and precision.

    If the function gives one number, `value` and `sigma` are numbers and `budget` is a vector.
    `basis` is "a priori" or "a posteriori" for a function of an adjustment's result.
    """

    value: Vector | Scalar
    jacobian: Matrix
    names: tuple[str, ...]
    basis: str
    _function: Function
    _input_covariance: Matrix

    def _shaped(self, vector: Vector) -> Vector | Scalar:
        return vector if np.ndim(self.value) else vector[0]

    @formula
    def covariance(self) -> Matrix:
        return self.jacobian @ self._input_covariance @ self.jacobian.T

    @formula
    def sigma(self) -> Vector | Scalar:
        return self._shaped(root(diagonal(self.covariance)))

    @formula
    def budget(self) -> Matrix | Vector:
        """The part of each variance (row) that comes from each input (column).

        A row adds up to the variance. Two correlated inputs share their covariance term
        equally, so a part can be negative.
        """
        parts = algebra.times(self.jacobian, self.jacobian @ self._input_covariance)
        return parts if np.ndim(self.value) else parts[0, :].T

    def monte_carlo(self, samples: int = 10_000, seed: int | None = 0) -> "MonteCarlo":
        """Send normally distributed inputs through the function itself, with no linearisation."""
        if algebra.is_exact(self.jacobian):
            raise InputError("A simulation needs floats. Call propagate with plain numbers.")
        noise = np.random.default_rng(seed).standard_normal(
            (as_count("samples", samples, least=2), len(self.names))
        )
        inputs = self._function.point + noise @ _square_root(self._input_covariance)
        with np.errstate(all="ignore"):
            outputs = np.array([self._function(x) for x in inputs])
        if undefined := np.count_nonzero(~np.isfinite(outputs).all(axis=1)):
            raise NoSolutionError(
                f"The function is not defined for {undefined} of {samples} simulated inputs: "
                "their scatter reaches beyond its domain."
            )
        return MonteCarlo(self, algebra.tidy(outputs))


def _square_root(K: np.ndarray) -> np.ndarray:
    """C with Cᵀ C = K. It exists for a singular K, and is the same on every machine."""
    sigma = root(K.diagonal())
    scale = np.where(sigma > 0, sigma, 1.0)
    eigenvalues, U = np.linalg.eigh(K / np.outer(scale, scale))
    return (U * root(eigenvalues)) @ U.T * sigma


@dataclass(frozen=True, eq=False, repr=False)
class MonteCarlo(Shown):
    """Simulated values of a function, one row for each draw, beside the `linear` result."""

    linear: Propagation
    samples: np.ndarray

    @formula
    def mean(self) -> Vector | Scalar:
        return self.linear._shaped(self.samples.mean(axis=0))

    @formula
    def covariance(self) -> Matrix:
        return np.atleast_2d(np.cov(self.samples, rowvar=False))

    @formula
    def sigma(self) -> Vector | Scalar:
        return self.linear._shaped(root(diagonal(self.covariance)))
