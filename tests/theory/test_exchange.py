from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from adjustlib import InputError, SingularError, Tableau, exact
from tests.problems import seeds, to_floats

NOTES = [[27.883, 1.127, -1.127], [1.127, 10.236, -2.236], [-1.127, -2.236, 10.236]]
sizes = st.integers(1, 5)
strategies = st.sampled_from(["partial", "complete"])


def whole_numbers(seed, *shape):
    return np.random.default_rng(seed).integers(-6, 7, shape)


def test_the_four_rules_in_symbols():
    p, r, s, q = sp.symbols("p r s q")
    after = Tableau([[p, r], [s, q]]).exchange("y1", "x1")
    assert sp.simplify(after.matrix - sp.Matrix([[1, -r], [s, q * p - r * s]]) / p).is_zero_matrix
    assert (after.rows, after.columns) == (("x1", "y2"), ("y1", "x2"))


@pytest.mark.parametrize("arithmetic", [np.array, exact])
def test_the_example_of_section_3_6_4(arithmetic):
    system = Tableau(arithmetic(np.column_stack([NOTES, [-262.223, 103.030, -103.030]])))
    assert_allclose(to_floats(system.solve("diagonal")), [10.1463, -9.1777, 9.1777], atol=5e-5)
    inverse = [[0.0361, -0.0033, 0.0033], [-0.0033, 0.1029, 0.0221], [0.0033, 0.0221, 0.1029]]
    assert_allclose(to_floats(Tableau(arithmetic(NOTES)).inverse()), inverse, atol=5e-5)


def test_the_extended_scheme_of_section_5_6():
    c = [-26.222, 10.303, -10.303]
    scheme = Tableau([*np.column_stack([NOTES, c]), [*c, 48.264]]).with_check()
    assert_allclose(scheme.matrix[:, -1], [-0.661, -18.430, 4.430, -21.042], atol=1e-12)
    solved = scheme.exchange_block(range(3), range(3))
    assert_allclose(solved.matrix[:, 3], [1.0146, -0.9178, 0.9178, 2.747], atol=5e-5)
    assert_allclose(solved.row_sums, 1)


@given(seeds, sizes, sizes, st.data())
def test_a_step_undoes_itself_and_keeps_the_check_sums(seed, height, width, data):
    before = Tableau(exact(whole_numbers(seed, height, width))).with_check()
    i, j = data.draw(st.integers(0, height - 1)), data.draw(st.integers(0, width - 1))
    assume(before[i, j] != 0)
    after = before.exchange(i, j)
    assert after.row_sums == sp.ones(height, 1)
    back = after.exchange(i, j)
    assert (back.matrix, back.rows, back.columns) == (before.matrix, before.rows, before.columns)
    assert after.undo() is before


@given(seeds, sizes, strategies)
def test_n_steps_invert_in_fractions_and_in_floats(seed, n, pivots):
    M = whole_numbers(seed, n, n)
    assume(np.linalg.matrix_rank(M) == n)
    assert Tableau(exact(M)).inverse(pivots) == sp.Matrix(M).inv()
    assert_allclose(Tableau(M).inverse(pivots), np.linalg.inv(M), atol=1e-10)
    assert len(Tableau(M).exchange_all(pivots).steps) == n


@given(seeds)
def test_the_block_step_is_the_formula_of_section_9_15(seed):
    M = sp.Matrix(whole_numbers(seed, 4, 5))
    F, R, C, G = M[:2, :2], M[:2, 2:], M[2:, :2], M[2:, 2:]
    assume(F.det() != 0)
    expected = sp.BlockMatrix([[F.inv(), -F.inv() * R], [C * F.inv(), G - C * F.inv() * R]])
    after = Tableau(M).exchange_block(["y1", "y2"], ["x1", "x2"])
    assert after.matrix == expected.as_explicit()
    assert after.rows == ("x1", "x2", "y3", "y4")


@given(seeds, st.lists(st.integers(0, 3), max_size=5))
def test_the_colour_rule_restores_the_lower_triangle(seed, pivots):
    half = whole_numbers(seed, 4, 4)
    tableau = Tableau(exact(half @ half.T + np.eye(4, dtype=int)))
    for i in pivots:
        tableau = tableau.exchange(i, i)
    assert tableau.red == tuple(pivots.count(i) % 2 == 1 for i in range(4))
    assert tableau.mirrored().matrix == tableau.matrix


def test_mirroring_reads_only_the_upper_triangle():
    assert Tableau([[2, 1], [99, 3]]).exchange(0, 0).mirrored()[1, 0] == 0.5


@given(seeds, st.integers(2, 12), strategies)
def test_a_singular_matrix_is_never_inverted_on_rounding_noise(seed, n, pivots):
    rng = np.random.default_rng(seed)
    with pytest.raises(SingularError, match="singular"):
        Tableau(rng.normal(size=(n, n - 1)) @ rng.normal(size=(n - 1, n))).inverse(pivots)


def test_tiny_large_and_ill_conditioned_matrices_are_not_taken_for_singular():
    assert_allclose(Tableau(np.diag([1e-30, 1e30])).inverse(), np.diag([1e30, 1e-30]))
    hilbert = 1 / np.add.outer(np.arange(8), np.arange(1, 9))
    assert_allclose(Tableau(hilbert).inverse()[0, 0], 64, rtol=1e-6)
    M = np.random.default_rng(0).normal(size=(60, 60))
    assert_allclose(Tableau(M).inverse() @ M, np.eye(60), atol=1e-10)


def test_few_digits_need_a_large_pivot():
    system = Tableau([[1e-4, 1, -1], [1, 1, -2]], digits=3)
    assert list(system.solve("diagonal")) == [0, 1]
    assert list(system.solve("partial")) == [1, 1]


def test_gauss_jordan_strikes_the_used_columns():
    system = Tableau(exact([[2, 1, -4], [1, 3, -7]]), columns=["a", "b", "1"])
    short = system.exchange("y1", "a").without("y1").exchange("y2", "b").without("y2")
    assert (short.rows, short.columns, list(short.matrix)) == (("a", "b"), ("1",), [1, 2])
    assert [(s.row, s.column, s.pivot) for s in short.steps] == [
        ("y1", "a", 2),
        ("y2", "b", Fraction(5, 2)),
    ]


def test_a_zero_pivot_is_named_even_if_it_is_disguised():
    t = sp.Symbol("t")
    for zero in (0, sp.sin(t) ** 2 + sp.cos(t) ** 2 - 1):
        with pytest.raises(SingularError, match="row y1, column x1 is zero"):
            Tableau([[zero, 1], [1, 1]]).inverse("diagonal")


def test_a_tableau_cannot_be_changed():
    source = np.eye(2)
    tableau = Tableau(source)
    source[0, 0] = 5
    assert tableau[0, 0] == 1
    with pytest.raises(ValueError, match="read-only"):
        tableau.matrix[0, 0] = 5
    with pytest.raises(AttributeError):
        tableau.rows = ("a", "b")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Tableau([1, 2]), "must be a matrix"),
        (lambda: Tableau([[1, 2], [3]]), "equal length"),
        (lambda: Tableau([[1, np.nan]]), r"matrix\[0, 1\] is nan"),
        (lambda: Tableau([[1]], rows=["a"], columns=["a"]), "'a' stands twice"),
        (lambda: Tableau([[1]], rows=["a", "b"]), "rows has 2 entries"),
        (lambda: Tableau([[1]]).exchange("x1", "y1"), "'x1' does not name one row"),
        (lambda: Tableau([[1]]).exchange(0, 1), "index from 0 to 0"),
        (lambda: Tableau([[2]]).with_check().exchange(0, 1), "check column"),
        (lambda: Tableau([[1, 2]]).inverse(), "square"),
        (lambda: Tableau([[1]]).solve(), "last column"),
        (lambda: Tableau([[1], [2]]).exchange_all(), "2 × 1"),
        (lambda: Tableau([[1]]).inverse("best"), "must be one of"),
        (lambda: Tableau([[1]]).undo(), "none to undo"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_steps_already_taken_do_not_change_the_solution():
    system = Tableau([[2, 1, -3], [1, 3, -5]])
    for tableau in (system, system.exchange(0, 1), system.exchange_all()):
        assert_allclose(tableau.solve(), [0.8, 1.4])
