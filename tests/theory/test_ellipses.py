import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from adjustlib import (
    InputError,
    adjust_mediating,
    error_ellipse,
    error_ellipsoid,
    exact,
    gon,
    relative_ellipse,
)

shapes = st.tuples(st.floats(1.1, 50), st.floats(0.1, 1), st.floats(0.001, 3.14))


def covariance(a, b, omega):
    U = np.array([[np.cos(omega), -np.sin(omega)], [np.sin(omega), np.cos(omega)]])
    return U @ np.diag([a**2, b**2]) @ U.T


@given(shapes)
def test_axes_and_azimuth_come_back_and_the_point_error_ignores_the_azimuth(shape):
    e = error_ellipse(covariance(*shape))
    assert_allclose([e.a, e.b, e.azimuth], shape, rtol=1e-8)
    assert_allclose(e.point_error, np.hypot(*shape[:2]))
    assert_allclose(error_ellipsoid(e.covariance).semi_axes, shape[:2], rtol=1e-8)


@given(shapes, st.floats(0, 7))
def test_sigma_in_a_direction_is_the_distance_of_the_tangent(shape, t):
    e = error_ellipse(covariance(*shape))
    assert_allclose((e.outline(20_001) @ [np.cos(t), np.sin(t)]).max(), e.sigma(t), rtol=1e-6)
    assert e.contains(0.999 * e.outline()).all() and not e.contains(1.001 * e.outline()).any()
    assert_allclose(e.scaled(2).pedal_curve(5)[1], [0, 2 * e.covariance[1, 1] ** 0.5], atol=1e-9)


@pytest.mark.parametrize(
    ("K", "azimuth"),
    [
        ([[4, 0], [0, 1]], 0),
        ([[4, -1e-18], [-1e-18, 1]], 0),
        ([[1, 0], [0, 4]], 100),
        ([[2, 1], [1, 2]], 50),
        ([[2, -1], [-1, 2]], 150),
        ([[1, 1e-17], [1e-17, 1]], 0),
        ([[0, 0], [0, 0]], 0),
    ],
)
def test_the_azimuth_lies_in_the_first_half_turn(K, azimuth):
    assert error_ellipse(K).azimuth / gon == pytest.approx(azimuth)


def test_in_fractions_and_symbols():
    e = error_ellipse(exact([[5, -4], [-4, 5]]))
    assert (e.a, e.b, e.azimuth, e.sigma(sp.pi / 4)) == (3, 1, 3 * sp.pi / 4, 1)
    s, c = sp.symbols("s c", positive=True)
    e = error_ellipse([[s, c], [c, s]])
    assert (e.a**2, e.b**2, e.azimuth) == (s + c, s - c, sp.pi / 4)


def test_two_parallel_bands_of_section_7_10():
    r = adjust_mediating([[1, 0], [1, 0], [0, 1]], [0, 0, 0], sigma=[2.3, 1.9, 5])
    assert r.ellipse().sigma(0) == pytest.approx(1.465, abs=5e-4)


def test_a_shared_error_drops_out_of_the_relative_ellipse():
    shared, own = covariance(9, 5, 1), covariance(2, 1, 0.4)
    e = relative_ellipse(np.block([[shared, shared], [shared, shared + own]]))
    assert_allclose([e.a, e.b, e.azimuth], [2, 1, 0.4])


def test_a_result_gives_its_points_ellipses():
    rng = np.random.default_rng(3)
    r = adjust_mediating(rng.normal(size=(9, 4)), rng.normal(size=9), sigma0=2, names=list("abcd"))
    assert_allclose(r.ellipse(("c", "d")).covariance, 4 * r.Qxx[2:, 2:])
    assert_allclose(r.ellipse((0, 1), relative_to=(2, 3)).a, relative_ellipse(4 * r.Qxx).a)
    later = r.ellipse(aposteriori=True)
    assert_allclose(later.a, r.ellipse().a * r.s0 / 2)
    assert_allclose(later.confidence(0.95).a / later.a, 3.402, atol=5e-4)  # dof = 5


def test_confidence_ellipsoids_hold_their_share_of_simulated_points():
    C = np.array([[3, 1, 0], [0, 2, 1], [0, 0, 0.5]])
    e = error_ellipsoid(C.T @ C)
    assert_allclose(e.directions * e.semi_axes**2 @ e.directions.T, C.T @ C, atol=1e-12)
    points = np.random.default_rng(0).standard_normal((40_000, 3)) @ C
    assert e.confidence(0.9).contains(points).mean() == pytest.approx(0.9, abs=0.005)
    assert e.confidence(0.9).probability == pytest.approx(0.9)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: error_ellipse(np.eye(3)), "2 × 2"),
        (lambda: error_ellipse([[1, 2], [2, 1]]), "not positive"),
        (lambda: error_ellipse([[1, 0.5], [0, 1]]), "not symmetric"),
        (lambda: error_ellipse(np.eye(2)).confidence(95), "between 0 and 1"),
        (lambda: error_ellipse(np.eye(2)).confidence(dof=0), "dof"),
        (lambda: error_ellipse(np.eye(2)).scaled(-1), "0 or more"),
        (lambda: relative_ellipse(np.eye(2)), "index from 0 to 1"),
        (lambda: relative_ellipse(np.eye(4), 0, 1), "pair"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
