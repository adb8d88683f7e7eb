import itertools
import math

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose

from adjustlib import (
    ConvergenceError,
    InputError,
    SingularError,
    adjust_nonlinear,
    azimuth,
    cc,
    distance,
    gon,
    mm,
)
from tests.problems import FIELD_VALUES, SIGMA, START, free_station


def adjust_station(values=FIELD_VALUES, sigma=SIGMA, start=START, **options):
    return adjust_nonlinear(free_station, values, start, sigma=sigma, angles=range(3), **options)


def test_the_free_station():
    r = adjust_station()
    assert_allclose(r.x[:2], [181799.9976, 522300.0025], rtol=0, atol=5e-5)
    assert_allclose(r.z, [0.4231, 0.4030, 0.3288, 0.6379, 0.5864, 0.6208], atol=5e-5)
    assert_allclose(r.s0, 1.679, atol=5e-4)
    assert_allclose(
        [r.model_test().F, r.model_test().limit, r.w[2]], [2.82, 2.605, -2.51], atol=5e-3
    )
    assert not r.model_test().passed
    assert_allclose(r.final_check() / SIGMA, 0, atol=1e-6)
    assert_allclose(r.adjusted, FIELD_VALUES + r.v)
    assert_allclose(list(r.pvv_four_ways().values()), r.history[-1].pvv, rtol=1e-6)


def test_the_free_station_with_a_blunder_and_with_a_centring_error():
    spoiled = FIELD_VALUES + np.eye(6)[4]
    assert_allclose(adjust_station(spoiled).x[:2], [181799.6864, 522300.2749], rtol=0, atol=5e-5)
    assert adjust_station(spoiled).residual_test().suspects[0] == 4
    sigma = np.hypot(SIGMA, 3 * mm / np.array([*FIELD_VALUES[3:], 1, 1, 1]))
    assert adjust_station(sigma=sigma).model_test().passed
    for values, printed in [(FIELD_VALUES, (9.998, 0.002)), (spoiled, (9.694, 0.268))]:
        assert_allclose(adjust_station(values, sigma).x[:2] - (181790, 522300), printed, atol=5e-4)


@pytest.mark.parametrize("first_reading", [0, 399.9999, 200])
def test_the_zero_of_the_circle_does_not_matter(first_reading):
    turn = first_reading * gon - FIELD_VALUES[0]
    values = FIELD_VALUES.copy()
    values[:3] = (values[:3] + turn) % (400 * gon)
    r = adjust_station(values, start=[181300, 522900, START[2] - turn])
    assert_allclose(r.x[:2], adjust_station().x[:2], rtol=0, atol=1e-7)


def test_a_step_that_does_harm_is_damped():
    r = adjust_nonlinear(lambda x: np.arctan([x[0], x[0]]), [-0.1, 0.1], [3])
    assert r.x[0] == pytest.approx(0, abs=1e-9)
    assert r.history[0].x[0] == 3 and r.history[1].damping < 1
    assert all(b.pvv <= a.pvv + 1e-15 for a, b in itertools.pairwise(r.history))


def test_a_step_out_of_the_domain_is_damped():
    r = adjust_nonlinear(lambda x: [math.log(x[0])] * 2, [-3.1, -2.9], [5])
    assert r.x[0] == pytest.approx(math.exp(-3))


def test_the_trust_region_takes_over_from_a_singular_start():
    t = np.arange(1.0, 6)
    r = adjust_nonlinear(lambda b: b[0] * np.exp(b[1] * t), 2 * np.exp(-t / 2), [0, -1])
    assert_allclose(r.x, [2, -0.5])
    assert "trust region" in {station.method for station in r.history}


def test_expressions_and_a_given_jacobian_agree_with_numeric_derivatives():
    a, b = sp.symbols("a b")
    data = [2.1, 2.9, 6.2]
    numeric = adjust_nonlinear(lambda x: [*x, x[0] * x[1]], data, [1, 1])
    symbolic = adjust_nonlinear([a, b, a * b], data, {a: 1, b: 1})
    given = adjust_nonlinear(
        lambda x: [*x, x[0] * x[1]], data, [1, 1], jacobian=lambda x: [[1, 0], [0, 1], x[::-1]]
    )
    assert symbolic.names == ("a", "b")
    for r in (symbolic, given):
        assert_allclose(np.vstack([r.x, r.Qxx]), np.vstack([numeric.x, numeric.Qxx]), rtol=1e-8)


def test_an_unfinished_iteration_is_an_error_with_its_history():
    with pytest.raises(ConvergenceError, match=r"after 2 steps\. Still moving: .*X") as caught:
        adjust_station(start=[181300, 522900, 0], max_iterations=2, names=["X", "Y", "o"])
    assert len(caught.value.history) == 3


def test_a_minimum_at_infinity_is_an_error():
    with pytest.raises(ConvergenceError):
        adjust_nonlinear(lambda x: [np.exp(x[0])] * 2, [-1, -2], [0])


def test_a_wrong_jacobian_gives_no_result():
    with pytest.raises(ConvergenceError):
        adjust_nonlinear(lambda x: [x[0]] * 2, [1, 2], [0.5], jacobian=lambda x: [[-1], [-1]])


def test_numeric_derivatives_do_not_hide_a_datum_defect():
    def sides(x):
        return [distance(p, q) for p, q in itertools.combinations(x.reshape(5, 2), 2)]

    start = 500_000 + np.random.default_rng(1).uniform(0, 900, 10)
    with pytest.raises(SingularError, match="rank defect 3"):
        adjust_nonlinear(sides, np.add(sides(start), 0.001 * np.arange(10)), start)


def test_the_dangerous_circle_is_an_error():
    circle = 500 * np.column_stack([np.cos([0.3, 1.5, 2.6, 4.4]), np.sin([0.3, 1.5, 2.6, 4.4])])

    def readings(x):
        return [azimuth(x, point) - x[2] for point in circle[:3]]

    start = np.array([*circle[3], 0.2])
    with pytest.raises(SingularError):
        adjust_nonlinear(readings, readings(start), start, sigma=5 * cc)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model": lambda x: [x[0]]}, r"model\(start\) has 1 entries, but needs 2"),
        ({"model": lambda x: np.sqrt([x[0], -1])}, r"value\[1\] is nan"),
        ({"model": [[1], [1]]}, "Python function"),
        ({"start": [np.inf]}, r"start\[0\] is inf"),
        ({"angles": [True, False]}, "by index or label"),
        ({"angles": [2]}, "does not name one observation"),
        ({"jacobian": lambda x: [[1, 1]]}, "must give 2 × 1"),
        ({"max_iterations": 0}, "at least 1"),
    ],
)
def test_bad_input(changes, message):
    arguments = {"model": lambda x: [x[0], x[0]], "observations": [1, 2], "start": [1]}
    with pytest.raises(InputError, match=message):
        adjust_nonlinear(**arguments | changes)
