import numpy as np
import pytest
import scipy
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from adjustlib import Network, adjust_mediating, cc, gon, linearise, mm, read_network
from adjustlib.network import dissection
from adjustlib.network.blocking import Blocking
from adjustlib.network.kinds import KINDS
from adjustlib.network.solver import set_up
from tests.networks import DATA, every_kind, grid, valley
from tests.problems import seeds


@pytest.fixture
def small_blocks(monkeypatch):
    """So that a network of test size is cut many times."""
    monkeypatch.setattr(dissection, "SMALLEST_CUT", 6)


def test_analytic_derivatives_match_numeric_ones_for_each_kind():
    network = every_kind().simulate(1)
    equations = set_up(network._points, network._observations)
    assert set(equations.observations.kind) == set(KINDS)
    state = equations.start.copy()
    state[equations.unknowns[equations.coordinate_count :]] += 0.01  # no factor is just 1

    def computed(x):
        state[equations.unknowns] = x
        return -equations.misfit(state)

    analytic = equations.design(state).toarray()
    assert_allclose(
        analytic, linearise(computed, state[equations.unknowns])[1], rtol=1e-5, atol=1e-9
    )


@pytest.mark.parametrize("make", [every_kind, lambda: grid(6), lambda: grid(7, levelling=True)])
def test_the_sparse_results_match_adjust_mediating(make, small_blocks):
    result = make().simulate(2).adjust()
    equations, state = result._solution.equations, result._solution.state
    names = list(map(equations.name, equations.unknowns))
    Qll = np.linalg.inv(equations.P.toarray())
    dense = adjust_mediating(
        equations.design(state).toarray(), equations.misfit(state), Qll=Qll, names=names
    )
    assert_allclose(dense.x / dense.sigma_x, 0, atol=1e-5)
    assert_allclose([result.dof, result.pvv], [dense.dof, dense.pvv], rtol=1e-6)
    assert_allclose([result.z, result.w], [dense.z, dense.w], atol=1e-5)
    sigmas = result.points.filter(like="sigma").to_numpy().ravel()
    assert_allclose(
        sigmas[~np.isnan(sigmas)] * mm, dense.sigma_x[: equations.coordinate_count], rtol=1e-6
    )


def test_pairs_and_influences_match_the_dense_formulas(small_blocks):
    design = every_kind()
    result, (A, _, Qll, names, _) = design.preanalyse(), design.linearise()
    dense = adjust_mediating(A, np.zeros(len(A)), Qll=Qll, names=names)
    P, S = (("north " + point, "east " + point) for point in "PS")
    assert_allclose(result.ellipse("P").covariance, dense.ellipse(P).covariance, rtol=1e-6)
    assert_allclose(
        result.ellipse("P", relative_to="S").covariance,
        dense.ellipse(P, relative_to=S).covariance,
        rtol=1e-6,
    )
    along = np.arctan2(*(design.position("S") - design.position("P"))[::-1])
    assert_allclose(
        result.distance("P", "S").sigma, dense.ellipse(P, relative_to=S).sigma(along), rtol=1e-6
    )
    assert_allclose(result.ellipse("P", relative_to="A").a, result.ellipse("P").a)
    shifts = (dense.Qxx @ A.T @ dense.P)[[names.index(name) for name in P]].T
    assert_allclose(
        result.influence("P")[:, :2], shifts * result.detectable_errors[:, None], atol=1e-7
    )


@settings(max_examples=25)
@given(seeds, st.integers(1, 150), st.floats(0, 0.1), st.booleans())
def test_blocking_solves_any_graph(seed, size, density, hub):
    rng = np.random.default_rng(seed)
    M = rng.normal(size=(size, size)) * (rng.random((size, size)) < density / 3) + np.eye(size)
    M[:, 0] += hub
    N = scipy.sparse.csr_array(M.T @ M + np.eye(size))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(dissection, "SMALLEST_CUT", 5)
        blocking = Blocking(N, dissection.Dissection(abs(N)), N.diagonal())
    inverse, (i, j) = np.linalg.inv(N.toarray()), N.nonzero()
    assert_allclose(blocking.solve(np.eye(size)), inverse, atol=1e-10)
    assert_allclose(blocking.cofactors(i, j), inverse[i, j], atol=1e-10)


def test_the_free_station_from_two_files_with_no_approximate_coordinates():
    network = read_network(DATA / "free_station_observations.csv", DATA / "free_station_points.csv")
    assert np.isnan(network.position("900")).all()
    result = network.adjust()
    assert_allclose(
        result.points.loc["900", ["east", "north"]].tolist(),
        [522300.0025, 181799.9976],
        rtol=0,
        atol=5e-5,
    )
    assert_allclose(result.z, [0.4231, 0.4030, 0.3288, 0.6379, 0.5864, 0.6208], atol=5e-5)
    spoiled = network.with_error("distance 900-202", 1).with_centring(3 * mm).adjust()
    assert_allclose(spoiled.position("900"), [181799.694, 522300.268], rtol=0, atol=5e-4)


def test_instrument_and_frame_parameters_are_recovered():
    exact = every_kind().without("coordinate").simulate(noise=0)
    table, spoiled = exact.observations, exact
    for number, row in table[table.group == "tape"].iterrows():
        spoiled = spoiled.with_error(number, -30e-6 * row.value - 12 * mm)
    north, east = (table[table.kind == f"gps_{axis}"].value for axis in ("north", "east"))
    points = north.to_numpy() + 1j * east.to_numpy()
    moved = (points - points[0]) * (1 + 8e-6) * np.exp(150j * gon) + 5000 - points
    for numbers, errors in [(north.index, moved.real), (east.index, moved.imag)]:
        for number, error in zip(numbers, errors, strict=True):
            spoiled = spoiled.with_error(number, error)
    result = spoiled.without_approximations().adjust()
    found = result.parameters.value[
        ["scale tape", "constant tape", "scale GPS morning", "rotation GPS morning"]
    ]
    assert_allclose(found, [30, 12, 8, 1_500_000], atol=0.01)
    assert result.pvv < 1e-6


def test_curvature_and_refraction_by_hand():
    network = Network({"A": 500}, {"B": None}).observe(
        "trig_height",
        "A",
        "B",
        100 * gon,
        sigma=10 * cc,
        length=2000,
        instrument_height=1.5,
        target_height=1.2,
    )
    result = network.adjust()
    assert result.height("B") == pytest.approx(500 + 0.87 * 2000**2 / (2 * 6_379_000) + 0.3)
    assert result.points.sigma_height_mm["B"] == pytest.approx(31.416, abs=1e-3)


def test_the_stochastic_model():
    network = (
        Network({"A": (0, 0, 0), "B": (3000, 0, 0)}, {"P": (0, 100, 0)})
        .observe("distance", "A", "B", sigma=5 * mm, per_length=2e-6)
        .observe("levelling", "A", "P", sigma=1.5 * mm, length=4000)
        .observe("azimuth", "A", "P", sigma=3 * cc, centring=100 * 4 * cc)
        .observe("distance", "A", "P", sigma=3 * mm, centring=4 * mm)
    )
    assert_allclose(network.preanalyse().observations.sigma, [11, 3, 5, 5])
    assert network.move("B", (1000, 0)).preanalyse().sigma_l[0] == pytest.approx(7 * mm)


def test_poor_approximate_coordinates_lead_to_the_same_result():
    network = valley()
    far = network.move("3", (1500, 2900)).move("4", (3100, 3000))
    assert_allclose(far.adjust().position("3"), network.adjust().position("3"), rtol=0, atol=1e-6)


def test_a_network_of_fixed_points_alone_checks_its_observations():
    result = (
        Network({"A": (0, 0), "B": (30, 40)})
        .observe("distance", "A", "B", 50.002, sigma=mm)
        .adjust()
    )
    assert_allclose([result.v[0] / mm, result.z[0], result.dof], [-2, 1, 1])
    assert "Model test failed" in repr(result)


def test_changing_a_network_leaves_it_as_it_was():
    network = valley()
    before = network.observations, network.points
    smaller = network.move("1", (0, 0)).with_error(3, 1).with_datum("free").without(2, "levelling")
    assert network.observations.equals(before[0]) and network.points.equals(before[1])
    assert list(smaller.observations.index[:3]) == [1, 3, 4]
    assert "2" not in network.without_points("2").adjust().points.index
