"""Conditional adjustment under nonlinear conditions (§9.2, §9.8)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from adjustlib.errors import AdjustmentError, ConvergenceError
from adjustlib.theory.algebra import EPSILON, Vector, tidy
from adjustlib.theory.conditional import ConditionalResult, correlate_equations
from adjustlib.theory.inputs import as_count, as_labels
from adjustlib.theory.iteration import Iterate, has_settled
from adjustlib.theory.linearisation import Function
from adjustlib.theory.weights import stochastic_model


def adjust_conditional_nonlinear(
    conditions: Any,
    observations: Any,
    *,
    sigma: Any = None,
    P: Any = None,
    Qll: Any = None,
    sigma0: Any = 1,
    names: Sequence[str] | None = None,
    labels: Sequence[str] | None = None,
    jacobian: Callable[[np.ndarray], Any] | None = None,
    max_iterations: int = 200,
) -> "NonlinearConditionalResult":
    """Adjust in floats so that conditions(observations + v) = 0.

    `conditions` and `observations` are as in `linearise`, the rest as in `adjust_conditional`
    and `adjust_nonlinear`. Each round linearises at the adjusted observations of the last.
    """
    G = Function.of(conditions, observations, exact=False, name="observations", jacobian=jacobian)
    l = G.point
    weights = stochastic_model(len(l), False, sigma, P, Qll, sigma0)
    labels = as_labels("labels", G.names if labels is None else labels, len(l), "l")
    names = as_labels("names", names, len(G.value(l)), "c")

    def length(vector: np.ndarray) -> float:
        return float(np.linalg.norm(weights.P.whiten(vector)))

    history = [Iterate(l, 0.0, "start")]
    v, previous = np.zeros(len(l)), np.inf
    for _ in range(as_count("max_iterations", max_iterations)):
        try:
            left, B = G.linearise(l + v)
            normals = correlate_equations(B, weights, names, G.accuracy)
        except AdjustmentError as error:
            if len(history) == 1:
                raise
            raise _failure(
                f"it reached values that the conditions cannot take ({error})", history
            ) from error
        # B belongs to l + v, but the residuals count from l.
        parts = labels, weights, B, tidy(left - B @ v), names, l, normals
        result = ConditionalResult(*parts)
        history.append(Iterate(result.adjusted, result.pvv, "Gauss-Newton"))
        step = length(result.v - v)
        if has_settled(step, previous, length(result.v), 4 * EPSILON * length(abs(l))):
            return NonlinearConditionalResult(*parts, tuple(history), G)
        v, previous = result.v, step
    raise _failure(f"it has not settled after {max_iterations} steps", history)


def _failure(reason: str, history: list[Iterate]) -> ConvergenceError:
    return ConvergenceError(
        f"The iteration did not converge: {reason}. Check that the conditions can be met, "
        "and look for a blunder or a wrong unit in the observations.",
        history,
    )


@dataclass(frozen=True, eq=False, repr=False)
class NonlinearConditionalResult(ConditionalResult):
    """A converged adjustment. B and the misclosure belong to its last linearisation.

    In `history`, each `x` holds the adjusted observations of one round.
    """

    history: tuple[Iterate, ...]
    _conditions: Function

    def final_check(self) -> Vector:
        """The original conditions at the adjusted observations. They must vanish (§9.8)."""
        return tidy(self._conditions(self.adjusted))
