import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from adjustlib import (
    InputError,
    Network,
    NoSolutionError,
    SingularError,
    adjust_station,
    cc,
    gon,
    mm,
    non_centrality,
)
from adjustlib.theory.reliability import enclosing_rectangle
from tests.networks import VECTOR, valley

RUNS = 400


@pytest.fixture(scope="module")
def design():
    return (
        Network({"A": (0, 0, 0), "B": (100, 900, 0), "C": (950, 700, 0)}, {"P": (400, 300, 0)})
        .observe("direction", "P", list("ABC"), sigma=5 * cc)
        .observe("distance", "P", list("AB"), sigma=3 * mm)
        .observe("vector", "C", "P", covariance=VECTOR)
        .observe("levelling", "A", "P", sigma=4 * mm)
    )


def plausible(hits, probability):
    return stats.binomtest(int(hits), RUNS, probability).pvalue > 0.001


def test_95_percent_ellipses_cover_95_percent(design):
    hits = np.zeros(2)
    for seed in range(RUNS):
        for i, aposteriori in enumerate((False, True)):
            result = design.simulate(seed).adjust(aposteriori=aposteriori)
            hits[i] += (
                result.ellipse("P").confidence(0.95).contains(result.position("P") - (400, 300))
            )
    assert plausible(hits[0], 0.95) and plausible(hits[1], 0.95), hits


def test_a_smallest_detectable_error_is_found_with_the_stated_power(design):
    row = design.labels.index("vector_east C-P")  # a correlated one
    error = design.preanalyse(alpha=0.01, power=0.7).detectable_errors[row]
    results = [
        design.simulate(seed, {row + 1: error}).adjust(alpha=0.01, power=0.7)
        for seed in range(RUNS)
    ]
    assert plausible(sum(row in result.residual_test().suspects for result in results), 0.7)
    assert plausible(sum(not result.global_test() for result in results), 0.7)
    assert np.mean([result.estimated_errors[row] for result in results]) == pytest.approx(
        error, rel=0.06
    )


def test_baardas_lambda():
    assert non_centrality(0.001, 0.8) == pytest.approx(17.0746, abs=5e-5)
    assert stats.ncx2.sf(
        stats.chi2.isf(0.05, 12), 12, non_centrality(0.05, 0.95, 12)
    ) == pytest.approx(0.95)
    with pytest.raises(InputError, match="must exceed alpha"):
        non_centrality(0.5, 0.2)


def test_the_responsible_observation_moves_the_point_by_the_radius():
    exact = valley().simulate(noise=0)
    result = exact.adjust()
    row = result.external_reliability().loc["6"]
    error = result.detectable_errors[result.labels.index(row.a_from)]
    moved = exact.with_error(row.a_from, error).adjust().position("6") - result.position("6")
    assert np.hypot(*moved) / mm == pytest.approx(row.radius_mm, rel=1e-4)
    assert np.arctan2(moved[1], moved[0]) / gon % 200 == pytest.approx(row.azimuth_gon, abs=0.01)


def test_rectangles_by_hand():
    vectors = np.array([(1.0, 0), (-3, -4), (4, 0)])
    box = enclosing_rectangle(vectors)
    assert_allclose([box.a, box.b, box.radius, np.tan(box.azimuth)], [5, 3.2, 5, 4 / 3])
    assert (box.decides_a, box.decides_b) == (1, 2)
    upright = enclosing_rectangle(np.array([(2.0, 1), (2, -1)]), inertia=True)
    assert_allclose([upright.a, upright.b, upright.azimuth], [2, 1, 0], atol=1e-12)


def test_an_uncontrolled_observation_says_so_and_spoils_only_its_own_point():
    network = valley().with_points(new={"spur": (2000, 2000)})
    network = network.observe("direction", "2", "spur", sigma=5 * cc).observe(
        "distance", "2", "spur", sigma=mm
    )
    result = network.simulate().adjust()
    assert list(result.observations.remark[-2:]) == ["uncontrolled"] * 2
    assert "Uncontrolled, so that no error in them can be found: direction 2-spur" in repr(result)
    radii = result.external_reliability().radius_mm
    assert list(radii.index[np.isinf(radii)]) == ["spur"]


def test_snooping_takes_out_the_blunders_and_only_those():
    network = valley().with_error("direction 2-4", 60 * cc).with_error("distance 4-5", 0.3)
    assert len(network.adjust().residual_test().suspects) > 5
    snooping = network.snoop()
    assert [r.label for r in snooping.rejected] == ["distance 4-5", "direction 2-4"]
    assert_allclose([r.error for r in snooping.rejected], [300, 60], rtol=0.1)
    assert snooping.result.model_test()


def test_snooping_admits_what_it_cannot_tell_apart():
    (rejected,) = (
        valley()
        .only("levelling")
        .with_datum("free")
        .with_error("levelling 6-5", 0.05)
        .snoop()
        .rejected
    )
    assert {rejected.label, *rejected.rivals} == {"levelling 4-6", "levelling 6-5"}


def test_groups_share_out_redundancy_and_pvv():
    result = valley().with_sigma("distance", 0.3 * mm).adjust()
    assert_allclose(result.groups[["redundancy", "pvv"]].sum(), [result.dof, result.pvv])
    assert result.groups.s0.idxmax() == "distance"


def test_a_preanalysis_equals_the_adjustment_but_has_no_tests(design):
    planned, measured = design.preanalyse(), design.simulate().adjust()
    assert_allclose(
        [planned.z, planned.detectable_errors], [measured.z, measured.detectable_errors], atol=1e-4
    )
    with pytest.raises(NoSolutionError, match="no measured values"):
        planned.model_test()
    with pytest.raises(InputError, match="direction P-A, has no value"):
        design.adjust()


@pytest.mark.parametrize(
    ("azimuths", "orientation"),
    [
        ([33.2212, 387.5493, 378.2021, 301.4307, 295.9347, 52.9232], 33.22135),
        ([33.2216, 387.5495, 378.2024, 301.4310, 295.9349, 52.9421], 33.22165),
    ],
)
def test_the_abriss_of_section_6_7_2(azimuths, orientation):
    t, readings = (
        np.array(azimuths) * gon,
        np.array([0, 354.3277, 344.9810, 268.2093, 262.7128, 19.7208]),
    )
    network = Network(
        {"S": (0, 0)} | dict(enumerate(1000 * np.column_stack([np.cos(t), np.sin(t)])))
    )
    network = network.observe(
        "direction",
        "S",
        range(6),
        readings * gon,
        sigma=np.array([3.2, 3.0, 3.3, 3.1, 10.2, 815.6]) * cc,
    )
    provisional, definitive = network.abriss("S"), network.adjust().abriss("S")
    assert_allclose([provisional.orientation, definitive.orientation], orientation, atol=5e-6)
    misfits = (azimuths - readings - orientation + 200) % 400 - 200
    assert_allclose([provisional.misfit, definitive.v], [misfits * 1e4] * 2, atol=0.05)


def test_the_linearisations_of_sections_6_3_3_and_6_4_4():
    ranged = Network({"A": (0, 0)}, {"B": (0, 1000)}).observe("distance", "A", "B", sigma=mm)
    assert 1000 + ranged.linearise().A[0] @ [1, 1] == pytest.approx(1001.0000)
    assert ranged.move("B", (1, 1001)).simulate(noise=0).observations.value[1] == pytest.approx(
        1001.0005, abs=5e-5
    )
    aimed = Network({"B": (1000, 0)}, {"A": (0, 0)}).observe("azimuth", "A", "B", sigma=cc)
    assert aimed.linearise().A[0] @ [0, 10] / cc == pytest.approx(-6366.20, abs=5e-3)
    assert (
        aimed.move("A", (0, 10)).simulate(noise=0).observations.value[1] - 400
    ) * 1e4 == pytest.approx(-6365.99, abs=5e-3)


@pytest.mark.parametrize("turn", [0, 200])
def test_the_station_adjustment_of_section_6_10(turn):
    first = dict(zip("ABCD", np.array([0, 75.3243, 131.4526, 253.5458]) * gon, strict=True))
    second = dict(
        zip("ABD", (np.array([105.6438, 180.9671, 359.1897]) + turn) % 400 * gon, strict=True)
    )
    station = adjust_station([first, second], sigma=cc)
    assert_allclose(station.directions / gon, [0.00015, 75.32395, 131.45260, 253.54600], atol=1e-9)
    assert_allclose(station.orientations / gon, [0, -105.64350 + turn], atol=1e-9)
    assert_allclose(station.adjustment.v / cc, [1.5, -3.5, 0, 2, -1.5, 3.5, -2], atol=1e-6)
    assert station.adjustment.s0 == pytest.approx(4.301, abs=5e-4)


def test_adjusted_directions_with_their_covariance_equal_the_original_sets():
    fixed = {"A": (0, 0), "B": (100, 900), "C": (950, 700), "D": (800, -100)}
    network = Network(fixed, {"P": (400, 300)})
    sets = (
        network.observe("direction", "P", list("ABC"), sigma=cc, set="1")
        .observe("direction", "P", list("BCD"), sigma=cc, set="2")
        .simulate()
    )
    rows = sets.observations
    station = adjust_station(
        [dict(zip(part.to, part.value * gon, strict=True)) for part in (rows[:3], rows[3:])], cc
    )
    merged = network.observe(
        "direction", "P", station.targets, station.directions, covariance=station.covariance
    ).adjust()
    assert_allclose(merged.position("P"), sets.adjust().position("P"), rtol=0, atol=1e-8)
    assert_allclose(
        merged.ellipse("P").covariance, sets.adjust().ellipse("P").covariance, rtol=1e-6
    )
    with pytest.raises(SingularError, match="links set 2"):
        adjust_station([{"A": 0, "B": 1}, {"C": 0, "D": 1}], cc)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda n: n.move("horn", (0, 0)), "Did you mean 'Horn'"),
        (lambda n: n.without("distance 1-9"), "No observation has"),
        (lambda n: n.with_error("distance", 1), "means 15 observations"),
        (lambda n: n.observe("distanse", "1", "2", sigma=1), "Did you mean 'distance'"),
        (lambda n: n.observe("distance", "1", "1", sigma=1), "same point twice"),
        (lambda n: n.observe("distance", "1", "2", sigma=0), "positive sigma"),
        (lambda n: n.observe("distance", "1", "2"), "sigma or covariance"),
        (lambda n: n.observe("distance", "1", ["2", "3"], [5], sigma=1), "needs 2"),
        (lambda n: n.observe("angle", "1", "2", sigma=1), "back target"),
        (lambda n: n.estimating("colour"), "its kind has not"),
        (lambda n: n.with_points(new={"1": None}), "two points called"),
        (lambda n: n.move("1", n.position("2")).adjust(), "same position"),
        (lambda n: n.adjust(power=80), "between 0 and 1"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(InputError, match=message):
        change(valley())
