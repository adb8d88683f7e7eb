from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from numpy.testing import assert_allclose
from scipy import stats

from adjustlib import InputError, NoSolutionError, SingularError, adjust_mediating, exact
from tests.problems import linear_problems, to_floats

LINE = [[1, 0], [1, 1], [1, 2], [1, 3], [1, 4]], [0.1, 0.9, 2.2, 2.8, 4.1]


@given(linear_problems())
def test_the_textbook_formulas_hold(problem):
    A, f, Qll = problem.A, problem.f, problem.Qll
    r = adjust_mediating(A, f, Qll=Qll, sigma0=2)
    P = np.linalg.inv(Qll)
    Qxx = np.linalg.inv(A.T @ P @ A)
    assert_allclose(r.x, Qxx @ A.T @ P @ f, atol=1e-8)
    assert_allclose(r.Qxx, Qxx, atol=1e-8)
    assert_allclose(r.Qvv, Qll - A @ Qxx @ A.T, atol=1e-8)
    assert_allclose(r.z.sum(), len(f) - A.shape[1])
    assert_allclose(r.sigma_v**2 + r.sigma_adjusted**2, 4 * Qll.diagonal())
    assert_allclose(list(r.pvv_four_ways().values()), r.v @ P @ r.v, atol=1e-8)
    assert_allclose([*r.sum_check(), *r.final_check()], 0, atol=1e-8)


@given(linear_problems(most=5))
def test_fractions_agree_with_floats(problem):
    rounded = adjust_mediating(problem.A, problem.f, Qll=problem.Qll)
    strict = adjust_mediating(exact(problem.A), problem.f, Qll=problem.Qll)
    for name in ("x", "v", "pvv", "s0", "N", "Z", "P", "Qxx", "Qvv", "Qll_adjusted", "z", "w"):
        found, wanted = (to_floats(getattr(r, name)) for r in (rounded, strict))
        assert_allclose(found, wanted, atol=1e-8, err_msg=name)
    assert sum(strict.z) == strict.dof
    assert set(strict.pvv_four_ways().values()) == {strict.pvv}


@given(linear_problems())
def test_w_squared_is_what_an_extra_unknown_for_a_blunder_takes_from_pvv(problem):
    r = adjust_mediating(problem.A, problem.f, Qll=problem.Qll, sigma0=3)
    for i in np.flatnonzero(~np.isnan(r.w)):
        freed = np.column_stack([problem.A, np.eye(len(r.v))[i]])
        gain = r.pvv - adjust_mediating(freed, problem.f, Qll=problem.Qll).pvv
        assert_allclose((3 * r.w[i]) ** 2, gain, atol=1e-7)


def test_a_line_agrees_with_scipy():
    r, theirs = adjust_mediating(*LINE), stats.linregress(range(5), LINE[1])
    assert_allclose(r.x, [theirs.intercept, theirs.slope])
    assert_allclose(r.s_x, [theirs.intercept_stderr, theirs.stderr])
    assert_allclose(r.confidence_intervals(aposteriori=True)[:, 1] - r.x, 3.182 * r.s_x, rtol=2e-4)
    assert_allclose(r.x - r.confidence_intervals(0.99)[:, 0], 2.576 * r.sigma_x, rtol=2e-4)


def test_the_weighted_mean_in_symbols():
    l1, l2, p1, p2 = sp.symbols("l1 l2 p1 p2", positive=True)
    r = adjust_mediating([[1], [1]], [l1, l2], P=[p1, p2])
    assert r.x[0].equals((p1 * l1 + p2 * l2) / (p1 + p2))
    assert r.Qxx[0, 0] == 1 / (p1 + p2)
    assert r.z[0] == p2 / (p1 + p2)
    with pytest.raises(InputError, match="needs numbers"):
        r.model_test()


def test_one_fraction_makes_all_decimals_exact():
    assert adjust_mediating([[1], [1], [Fraction(1)]], [0.1, 0.2, 0.4]).x[0] == sp.Rational(7, 30)


def test_sigma_P_and_Qll_are_one_model_and_sigma0_changes_no_precision():
    sigma = np.array([1, 2, 1, 3, 2])
    plain = adjust_mediating(*LINE, sigma=sigma)
    for model in ({"sigma": sigma}, {"P": 25 / sigma**2}, {"Qll": np.diag(sigma**2 / 25)}):
        r = adjust_mediating(*LINE, **model, sigma0=5)
        assert_allclose([r.x, r.sigma_x, r.s_x], [plain.x, plain.sigma_x, plain.s_x])
        assert_allclose([r.w, r.sigma_l], [plain.w, sigma])
        assert_allclose(r.model_test().F, plain.model_test().F)


def test_functions_of_the_result_by_rows_by_python_and_by_the_scheme():
    r = adjust_mediating(*LINE, sigma0=2)
    variance = 4 * (1 / 5 + (6 - 2) ** 2 / 10)  # of a fitted line at x = 6
    for function in ([1, 6], lambda x: x[0] + 6 * x[1]):
        p = r.function_of_unknowns(function)
        assert_allclose([p.value, p.sigma**2], [r.x @ [1, 6], variance])
    assert_allclose(r.function_of_unknowns([1, 6], aposteriori=True).sigma, p.sigma * r.s0 / 2)
    assert_allclose(r.function_of_adjusted(np.eye(5)).sigma, r.sigma_adjusted)
    solved = r.scheme([1, 6]).exchange_block([0, 1], [0, 1])
    assert_allclose([solved["g1", "1"], solved["g1", "γ1"]], [p.value, -variance / 4])
    strict = adjust_mediating(exact(LINE[0]), LINE[1], sigma0=2).function_of_unknowns([1, 6])
    assert strict.covariance[0, 0] == sp.Rational(36, 5)


def test_the_sum_check_finds_the_row_with_a_slip():
    r = adjust_mediating(*LINE)
    assert_allclose(r.sum_check([[5, 10], [10, 31]], r.Z), [0, 1], atol=1e-12)


def test_national_coordinates_keep_their_digits():
    far = adjust_mediating(np.add(LINE[0], [0, 2_600_000]), LINE[1])
    assert_allclose(far.z, [0.4, 0.7, 0.8, 0.7, 0.4], atol=1e-8)


def test_a_huge_weight_does_not_wipe_out_the_others():
    r = adjust_mediating([[1, 0], [0, 1], [1, 1]], [10.004, 20.002, 30], P=[1, 1, 1e18])
    assert_allclose(r.x, [10.001, 19.999], rtol=1e-13)


def test_without_redundancy_there_is_no_s0():
    r = adjust_mediating([[2, 1], [1, 3]], [1, 2])
    assert (r.dof, r.s0, r.s_x) == (0, None, None)
    assert np.isnan(r.w).all() and not r.z.any()
    for call in (r.model_test, lambda: r.ellipse(aposteriori=True)):
        with pytest.raises(NoSolutionError, match="no redundancy"):
            call()


def test_the_residual_test_puts_the_worst_first():
    r = adjust_mediating(np.ones((6, 1)), [0, 0, 5, 0, -9, 0])
    assert r.residual_test().suspects == (4, 2)
    assert not r.residual_test() and not r.model_test()


def test_a_result_cannot_be_changed():
    r = adjust_mediating(*LINE)
    with pytest.raises(AttributeError):
        r.x = None
    for array in (r.x, r.A, r.P, r.Qll, r.Qvv):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


@pytest.mark.parametrize("arithmetic", [np.array, exact])
def test_a_rank_defect_names_the_unknowns(arithmetic):
    A = arithmetic([[1, 0, 0], [1, 0, 0], [0, -0.1, 0.1], [0, 0.3, -0.3]])
    with pytest.raises(SingularError, match=r"determine H2, H3 \(rank defect 1\)") as caught:
        adjust_mediating(A, [1, 1, 1, 1], names=["H1", "H2", "H3"])
    assert caught.value.names == ("H2", "H3")
    with pytest.raises(SingularError, match="rank defect 2"):
        adjust_mediating(arithmetic([[1, 2, 3]]), [1])


@pytest.mark.parametrize("arithmetic", [np.array, exact])
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"A": [1, 1]}, "A must be a matrix"),
        ({"f": [1, 2, 3]}, "f has 3 entries, but needs 2"),
        ({"f": [1, np.nan]}, r"f\[1\] is nan"),
        ({"f": [1, None]}, r"f\[1\]"),
        ({"f": [1, 2j]}, "real numbers"),
        ({"f": [[1, 2], [3, 4]]}, "f must be a list"),
        ({"sigma": [1, 0]}, r"sigma\[1\] is 0"),
        ({"sigma": -1}, r"sigma\[0\] is -1"),
        ({"sigma": np.eye(2)}, "sigma must be a list"),
        ({"sigma": 1, "P": 1}, "not sigma and P together"),
        ({"sigma0": 0}, "sigma0 is 0"),
        ({"P": np.eye(3)}, "P must be 2 × 2"),
        ({"P": [[1, 0], [0, -1]]}, r"P\[1, 1\] is -1"),
        ({"Qll": [[1, 0.5], [0.2, 1]]}, r"not symmetric: Qll\[0, 1\]"),
        ({"Qll": [[1, 2], [2, 1]]}, "not positive definite"),
        ({"Qll": [[1, 1], [1, 1]]}, "not positive definite"),
        ({"names": ["a", "b"]}, "names has 2 entries"),
    ],
)
def test_bad_input(arithmetic, changes, message):
    with pytest.raises(InputError, match=message):
        adjust_mediating(**{"A": arithmetic([[1], [1]]), "f": [1, 2], **changes})
