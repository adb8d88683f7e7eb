import math
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose

from adjustlib import InputError, NoSolutionError, cc, mm, propagate


def polar(x):
    X, Y, d, t = x
    return [X + d * np.cos(t), Y + d * np.sin(t)]


def test_a_polar_point_at_500_km_with_1_cc():
    p = propagate(polar, [5e5, 5e5, 30, 0.7], sigma=[0, 0, 1 * mm, 1 * cc])
    along, across = np.array([[np.cos(0.7), np.sin(0.7)], [-np.sin(0.7), np.cos(0.7)]])
    expected = mm**2 * np.outer(along, along) + (30 * cc) ** 2 * np.outer(across, across)
    assert_allclose(p.covariance, expected, rtol=1e-8)
    assert_allclose(p.budget[:, 3], (30 * cc * across) ** 2, rtol=1e-7)


def test_a_covariance_counts_and_the_budget_adds_up():
    p = propagate(lambda x: x[0] - x[1], [10, 4], [[4, 3], [3, 9]])
    assert_allclose([p.value, p.sigma**2], [6, 4 + 9 - 2 * 3])
    assert_allclose(p.budget, [1, 6])


def test_symbols_fractions_and_floats_through_one_call():
    a, b, sa, sb = sp.symbols("a b sigma_a sigma_b", positive=True)
    symbolic = propagate(a * b, [a, b], sp.diag(sa**2, sb**2))
    assert symbolic.sigma == sp.sqrt(b**2 * sa**2 + a**2 * sb**2)
    assert list(symbolic.budget) == [b**2 * sa**2, a**2 * sb**2]
    assert propagate(lambda x: x[0] * x[1], [a, b], sigma=[sa, sb]).sigma == symbolic.sigma
    assert propagate(a * b, {a: Fraction(3), b: 4}, sigma=0.1).sigma == sp.Rational(1, 2)
    numeric = propagate([a * b], {a: 3, b: 4}, np.eye(2) / 100)
    assert numeric.sigma.dtype == float and numeric.names == ("a", "b")
    assert_allclose(numeric.sigma, [0.5])


def test_the_simulation_agrees_where_the_function_is_nearly_linear():
    K = np.diag([0, 0, 1e-6, 1e-12])
    K[2, 3] = K[3, 2] = 0.8e-9
    p = propagate(polar, [5e5, 5e5, 900, 0.7], K)
    simulated = p.monte_carlo(20_000)
    assert_allclose(simulated.covariance, p.covariance, atol=0.03 * p.covariance.max())
    assert_allclose(simulated.mean, p.value, rtol=0, atol=5e-5)
    assert (simulated.samples == p.monte_carlo(20_000).samples).all()


def test_the_simulation_shows_where_linearising_fails():
    p = propagate(lambda x: x[0] ** 2, [0], [[1]])
    assert p.sigma == 0
    assert_allclose([p.monte_carlo().mean, p.monte_carlo().sigma], [1, 2**0.5], rtol=0.05)


@pytest.mark.parametrize("root", [np.sqrt, math.sqrt])
def test_a_simulation_that_leaves_the_domain_says_so(root):
    with pytest.raises(NoSolutionError, match="not defined for"):
        propagate(lambda x: root(x[0]), [1], [[1]]).monte_carlo(100)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((sum, [1, 2]), "either a covariance"),
        ((sum, [1, 2], [1, 1]), "sigma="),
        ((sum, [1, 2], np.eye(3)), "must be 2 × 2"),
        ((sum, [1, 2], [[1, 0], [1, 1]]), "not symmetric"),
        ((sum, [1, 2], [[1, 2], [2, 1]]), "not positive semidefinite"),
        ((sum, [1, 2], [[1e-12, 2e-7], [2e-7, 1e-2]]), "not positive semidefinite"),
        ((sum, [1, 2], [[1, 0], [0, -1e-12]]), r"covariance\[1, 1\]"),
        ((sum, [1, np.nan], np.eye(2)), r"values\[1\] is nan"),
        ((sp.Symbol("a") * 2, [1], [[1]]), "which symbol has which value"),
        ((lambda x: np.sin(x[0]), [Fraction(1)], [[1]]), "sympy.sin"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        propagate(*arguments)


def test_a_function_may_reuse_its_output_and_write_into_its_argument():
    output = np.zeros(2)

    def function(x):
        x[0] *= 2
        output[:] = x[0] + x[1], x[0] * x[1]
        return output

    assert_allclose(propagate(function, [3, 4], sigma=1).sigma, [5**0.5, 10])
    assert propagate(sp.Abs(sp.Symbol("a")), {sp.Symbol("a"): -2}, sigma=3).sigma == 3
    with pytest.raises(InputError, match="function of one vector"):
        propagate(lambda x, y: x * y, [3, 4], sigma=1)
