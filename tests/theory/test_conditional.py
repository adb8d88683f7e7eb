import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from numpy.testing import assert_allclose
from scipy.linalg import null_space

from adjustlib import (
    ConvergenceError,
    InputError,
    SingularError,
    adjust_conditional,
    adjust_conditional_nonlinear,
    adjust_mediating,
    adjust_nonlinear,
    exact,
)
from tests.problems import linear_problems, to_floats

SECTORS = [[1, 1, 1, 0, 0], [0, 0, -1, 1, 1]]
SHARED = ("v", "adjusted", "pvv", "dof", "s0", "Qvv", "Qll_adjusted", "z", "w", "s_adjusted")


def test_the_example_of_section_9_15():
    r = adjust_conditional(SECTORS, [3, 2], Qll=exact([0.5, 0.5, 0.5, 1, 1]), sigma0=2)
    assert r.k == exact(["-17/7", "-9/7"])
    assert r.v == exact(["-17/14", "-17/14", "-4/7", "-9/7", "-9/7"])
    assert set(r.pvv_four_ways().values()) == {exact("69/7")}
    assert float(r.s0) == pytest.approx(2.220, abs=5e-4)
    assert r.model_test().passed
    solved = r.scheme([[0, 1, 0, 1, 0], [-1, 0, 0, 0, -1]]).exchange_block([0, 1], [0, 1])
    assert solved.matrix[3:, 3:] == exact([[0.75, 0.75], [0.75, 0.75]])
    assert solved["g1", "1"] == r.v[1] + r.v[3]
    assert r.sum_check() == r.final_check() == sp.zeros(2, 1)
    assert list(r.sum_check([[1.5, 0.5], [-0.5, 2.5]])) == [1, 0]


def test_the_function_of_section_9_15_by_matrices():
    Qll = [0.5, 0.5, 0.5, 1, 1]
    r = adjust_conditional(SECTORS, [3, 2], Qll=Qll, sigma0=2, observations=np.zeros(5))
    for delta in ([0, 1, 0, 1, 0], lambda l: l[1] + l[3]):
        assert r.function_of_adjusted(delta).sigma == pytest.approx(1.73, abs=5e-3)


@given(linear_problems())
def test_the_mediating_and_the_conditional_form_agree(problem):
    B = null_space(problem.A.T).T
    mediating = adjust_mediating(problem.A, problem.f, Qll=problem.Qll)
    r = adjust_conditional(B, B @ problem.f, Qll=problem.Qll, observations=problem.f)
    for name in SHARED:
        assert_allclose(getattr(r, name), getattr(mediating, name), atol=1e-6, err_msg=name)
    assert_allclose(r.Qkk @ r.Qww, np.eye(r.dof), atol=1e-10)
    assert_allclose(list(r.pvv_four_ways().values()), r.pvv, atol=1e-8)
    assert_allclose(r.z.sum(), r.dof)


@given(linear_problems(most=5))
def test_fractions_agree_with_floats(problem):
    B, W = problem.A.T, problem.f[: problem.A.shape[1]]
    rounded, strict = (adjust_conditional(e, W, Qll=problem.Qll) for e in (B, exact(B)))
    for name in ("k", "v", "pvv", "Qww", "Qkk", "Qvv", "z"):
        found, wanted = (to_floats(getattr(r, name)) for r in (rounded, strict))
        assert_allclose(found, wanted, atol=1e-8, err_msg=name)


def test_a_triangle_shares_its_misclosure_by_cofactors():
    w, *q = sp.symbols("w q1:4", positive=True)
    r = adjust_conditional([[1, 1, 1]], [w], Qll=q)
    assert list(r.v) == [-w * each / sum(q) for each in q]


def test_a_nonlinear_condition_gives_the_true_minimum_even_from_far_off():
    sides, sigma = [30.5, 39.0, 52.0], [0.1, 0.2, 0.3]
    r = adjust_conditional_nonlinear(
        lambda l: l[0] ** 2 + l[1] ** 2 - l[2] ** 2, sides, sigma=sigma
    )
    other = adjust_nonlinear(lambda x: [*x, np.hypot(*x)], sides, sides[:2], sigma=sigma)
    for name in SHARED:
        assert_allclose(getattr(r, name), getattr(other, name), rtol=1e-6, err_msg=name)
    assert_allclose(r.final_check(), 0, atol=1e-9)
    assert len(r.history) > 3
    a, b, c = sp.symbols("a b c")
    values = dict(zip((a, b, c), sides, strict=True))
    symbolic = adjust_conditional_nonlinear(sp.sqrt(a**2 + b**2) - c, values, sigma=sigma)
    assert_allclose(symbolic.v, r.v, rtol=1e-6)
    assert symbolic.labels == ("a", "b", "c")


def test_conditions_that_cannot_be_met_are_an_error():
    with pytest.raises(ConvergenceError, match="did not converge"):
        adjust_conditional_nonlinear(lambda l: l @ l + 1, [1.0, 2.0])


@pytest.mark.parametrize("arithmetic", [np.array, exact])
def test_dependent_conditions_are_named(arithmetic):
    B = arithmetic([[1, 1, 0, 0], [0, 0, 0, 1], [0, -1, 1, 0], [1, 0, 1, 0]])
    with pytest.raises(SingularError, match="conditions left, right, outer are dependent"):
        adjust_conditional(B, [1, 0, 1, 2], names=["left", "spur", "right", "outer"])
    with pytest.raises(SingularError, match="c2 involves no observation"):
        adjust_conditional(arithmetic([[1, 1], [0, 0]]), [1, 0])


def test_dependent_nonlinear_conditions_are_named():
    with pytest.raises(SingularError, match="c1, c2 are dependent"):
        adjust_conditional_nonlinear(lambda l: [l[0] * l[1] - 2, 3 * l[0] * l[1] - 6], [1, 2.1, 3])


def test_bad_input():
    with pytest.raises(InputError, match="misclosure has 1 entries, but needs 2"):
        adjust_conditional(SECTORS, [3])
    with pytest.raises(InputError, match="observations="):
        _ = adjust_conditional(SECTORS, [3, 2]).adjusted
    with pytest.raises(InputError, match="functions has 2 columns, but needs 5"):
        adjust_conditional(SECTORS, [3, 2]).scheme([1, 1])
