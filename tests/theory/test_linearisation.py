import math

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from adjustlib import NoSolutionError, azimuth, distance, exact, gon, linearise, signed_angle


@given(st.sampled_from([0, 1e3, 5e5, 5.3e6]), st.floats(1, 3e4), st.floats(0.01, 6.27))
def test_direction_and_distance_coefficients_at_any_scale(origin, reach, t):
    station = np.array([origin, origin / 2])
    target = station + reach * np.array([np.cos(t), np.sin(t)])
    dX, dY = target - station
    _, J = linearise(lambda x: [azimuth(station, x) - x[2], distance(station, x)], [*target, 1e-6])
    assert_allclose(J[0, :2] * reach, [-dY / reach, dX / reach], atol=2e-9)
    assert_allclose(J[1], [dX / reach, dY / reach, 0], atol=2e-9)
    assert J[0, 2] == pytest.approx(-1, abs=1e-9)


@pytest.mark.parametrize(
    ("function", "x", "derivative"),
    [
        (lambda x: math.exp(x * 1e9), 2e-9, 1e9 * math.exp(2)),
        (lambda x: 6e6 + math.sin(x), 1e-20, 1),
        (math.log, 1e-8, 1e8),
        (math.asin, 0.99999, 1 / math.sqrt(1 - 0.99999**2)),
        (lambda x: x + math.exp(-((x - 1e4) ** 2)), 1e4 + 1, 1 - 2 / math.e),
        (lambda x: (1e6 + x**2) - 1e6 - 4, 2, 4),
        (lambda x: x**3, 0, 0),
        (math.cos, 0, 0),
    ],
)
def test_awkward_derivatives(function, x, derivative):
    assert linearise(lambda v: function(v[0]), [x])[1][0, 0] == pytest.approx(derivative, rel=1e-6)


@pytest.mark.parametrize("origin", [0, 1, 5e5])
@pytest.mark.parametrize("east", [0, *np.logspace(-15, -1, 15)])
def test_a_jump_nearby_gives_the_right_derivative_or_an_error_but_never_a_wrong_one(origin, east):
    point, right = [origin + 100, origin + east], 100 / (100**2 + east**2)
    try:
        _, J = linearise(lambda x: azimuth((origin, origin), x), point)
        assert J[0, 1] == pytest.approx(right, rel=1e-3)
    except NoSolutionError as error:
        assert "signed_angle" in str(error)
    _, J = linearise(lambda x: signed_angle(azimuth((origin, origin), x)), point)
    assert J[0, 1] == pytest.approx(right, rel=1e-8)


def test_the_edge_of_the_domain_has_no_derivative():
    with pytest.raises(NoSolutionError, match="both sides"):
        linearise(lambda x: np.sqrt(x[0]), [0])


def test_the_same_function_in_fractions_and_in_symbols():
    value, J = linearise(lambda p: distance((0, 0), p), exact([0.3, 0.4]))
    assert (value, J) == (exact([0.5]), exact([[0.6, 0.8]]))
    x, y = sp.symbols("x y", real=True)
    _, J = linearise(lambda p: azimuth((0, 0), p), [x, y])
    assert J == sp.Matrix([[-y, x]]) / (x**2 + y**2)


def test_azimuths_run_clockwise_from_north():
    targets = [(1, 0), (1, 1), (0, 1), (-1, 0), (0, -1), (1, -1e-20)]
    assert_allclose([azimuth((0, 0), t) / gon for t in targets], [0, 50, 100, 200, 300, 0])
    assert azimuth((0, 0), exact([0, -1])) == 3 * sp.pi / 2
    assert_allclose(signed_angle(np.array([399.9, -201, 3]) * gon) / gon, [-0.1, 199, 3])


def test_exact_reads_decimals_as_they_are_spelled():
    assert exact([[27.883, "1/3"], [np.float64(1e-3), 2]]).tolist() == [
        [sp.Rational(27883, 1000), sp.Rational(1, 3)],
        [sp.Rational(1, 1000), 2],
    ]
    assert exact(0.1 * sp.Symbol("x")) == sp.Symbol("x") / 10
    for text in ("x + 1", "nan", "1/0"):
        with pytest.raises(ValueError, match="not a finite number"):
            exact(text)
