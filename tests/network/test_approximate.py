"""From error-free values, each figure must give back the points that it was made from."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose

from adjustlib import Network, SingularError, UndeterminedError, cc, gon, mm
from tests.networks import every_kind, grid, valley
from tests.problems import seeds

FIXED = {"A": (0, 0, 10), "B": (100, 900, 50), "C": (950, 700, 90), "D": (800, -100, 30)}
NEW = {"P": (400, 300, 60), "Q": (520, 510, 20), "R": (730, 480, 45)}

# Each observation is a kind, a station and its targets; an angle's back target comes first.
FIGURES = {
    "polar point": "direction A BP, distance A P",
    "intersection": "direction A BP, direction C PD",
    "intersection by angles": "angle A BP, angle B PA",
    "side intersection": "direction A BP, direction P AC",
    "arc section": "distance P ABC",
    "arc section with a sight": "distance P AB, direction C DP",
    "resection": "direction P ABC",
    "resection by angles": "angle P AB, angle P BC",
    "free station": "direction P AB, distance P AB",
    "free station with one distance": "direction P AC, distance P A",
    "azimuth and distance": "azimuth P A, distance A P",
    "traverse": "direction A BP, direction P AQ, direction Q PR, distance P AQ, distance Q R",
    "traverse with no sight at its ends": (
        "direction P AQ, direction Q PR, direction R QC, distance P AQ, distance R QC"
    ),
    "Hansen's problem": "direction P ABQ, direction Q ABP",
    "azimuth far from the known point": "direction P AQ, distance P AQ, azimuth P Q",
    "trilateration held at its edges": "distance P AQRBC, distance Q ABRC, distance R BCA",
    "vectors": "vector A P, vector Q P",
    "GPS set": "gps - ABPQ",
    "observed coordinates": "coordinate - P, vector P Q",
    "tacheometry": "direction P AB, slope_distance P AB, zenith P AB",
    "heights": "levelling A P, levelling Q P",
    "intersection in space": "direction A BP, direction B AP, zenith A P",
}


def design(figure, fixed=FIXED, new=NEW):
    observations = [part.split() for part in figure.split(", ")]
    used = "".join(station + targets for _, station, targets in observations)
    network = Network(fixed, {name: xyz for name, xyz in new.items() if name in used})
    for kind, station, targets in observations:
        ends = [list(targets)] if station == "-" else [station, list(targets[kind == "angle" :])]
        back = targets[0] if kind == "angle" else None
        network = network.observe(
            kind,
            *ends,
            back=back,
            sigma=5 * cc if kind in ("direction", "angle", "azimuth", "zenith") else mm,
        )
    return network


def errors(network, measured):
    """Of the approximate coordinates that are found."""
    found = measured.without_approximations().with_approximations().points
    return (found[["north", "east", "height"]] - network.points[["north", "east", "height"]]).abs()


@pytest.mark.parametrize("name", FIGURES)
def test_the_classical_figures(name):
    network = design(FIGURES[name])
    measured = network.simulate(noise=0)
    assert errors(network, measured).max().max() < 1e-6
    assert measured.without_approximations().adjust().pvv < 1e-9


@pytest.mark.parametrize("make", [valley, every_kind, lambda: grid(12)])
def test_whole_networks_with_noise(make):
    network = make()
    assert errors(network, network.simulate()).max().max() < 0.3


@settings(max_examples=25)
@given(seeds)
def test_random_networks_adjust_to_the_same_result_with_and_without_approximations(seed):
    rng = np.random.default_rng(seed)
    places = dict(zip("ABCDEFGHIJKL", rng.uniform(0, 2000, (12, 2)), strict=True))
    network = Network(dict(list(places.items())[:3]), dict(list(places.items())[3:]))
    for name in places:
        others = [other for other in places if other != name]
        network = network.observe(
            "direction", name, rng.choice(others, 5, replace=False), sigma=5 * cc
        )
        network = network.observe("distance", name, rng.choice(others, 1), sigma=3 * mm)
    measured = network.simulate(seed)
    assert measured.without_approximations().adjust().pvv == pytest.approx(
        measured.adjust().pvv, abs=1e-4
    )


@pytest.mark.parametrize(
    "kinds", [["distance"], ["direction"], ["levelling"], ["direction", "distance"]]
)
def test_a_free_network_needs_no_coordinates_at_all(kinds):
    figure = ", ".join(
        f"{kind} {a} {'ABCDP'.replace(a, '')}" for kind, a in itertools.product(kinds, "ABCDP")
    )
    measured = design(figure, {}, FIXED | NEW).simulate()
    without = measured.without_approximations().with_datum("free").adjust()
    assert_allclose(without.w, measured.with_datum("free").adjust().w, atol=1e-4)


def test_a_gross_error_is_outvoted():
    network = design("direction A BP, direction B AP, direction C AP, distance P ABC")
    assert (
        errors(network, network.simulate(blunders={"direction A-P": 10 * gon})).max().max() < 0.05
    )


def test_two_solutions_are_named_and_never_guessed():
    with pytest.raises(UndeterminedError, match=r"fit two places: .*\(400.0, 300.0\)"):
        design("distance P AB").simulate(noise=0).without_approximations().adjust()


def test_every_undetermined_point_is_named_with_what_it_lacks():
    network = (
        valley()
        .with_points(new={"lone": (2000, 2000), "unseen": None, "x": (0, 0), "y": (0, 100)})
        .observe("direction", "2", "lone", 1.0, sigma=5 * cc)
        .observe("distance", "x", "y", 100, sigma=mm)
    )
    for variant in (network, network.without_approximations()):
        with pytest.raises(UndeterminedError) as caught:
            variant.adjust()
        reasons = caught.value.reasons
        assert set(reasons) == {"lone", "unseen", "x", "y"}
        assert "only one direction (from 2)" in reasons["lone"]
        assert "no observation" in reasons["unseen"]
        assert "no observation joins" in reasons["x"]
        result = variant.adjust(skip_undetermined=True)
        assert result.pvv == pytest.approx(valley().adjust().pvv)
        assert sum("is left out" in sentence for sentence in result.left_out) == 2
        assert "direction 2-lone" in repr(result)


@pytest.mark.parametrize("datum", ["constrained", "free"])
def test_a_hinge_and_the_dangerous_circle_are_found_in_any_datum(datum):
    hinged = design("distance A BCD, distance B CD, distance C D, distance P AQ, distance Q A")
    with pytest.raises(UndeterminedError) as caught:
        hinged.with_datum(datum).preanalyse()
    assert caught.value.names == ("P", "Q")
    circle = {"A": (0, 500), "B": (400, 300), "C": (500, 0), "D": (0, 0)}
    resection = design(
        "distance A BCD, distance B CD, distance C D, direction P ABC", circle, {"P": (-300, -400)}
    )
    with pytest.raises(UndeterminedError, match="'P' has 3 directions"):
        resection.with_datum(datum).preanalyse()


def test_a_point_keeps_its_position_if_only_its_height_is_open():
    network = valley().without(
        "levelling 4-6",
        "levelling 6-5",
        "trig_height 6-Fluh",
        "trig_height 5-Kulm",
        "levelling 5-3",
        "levelling 4-5",
    )
    network = network.observe("levelling", "5", "6", -8.47, sigma=mm)
    result = network.adjust(skip_undetermined=True)
    assert result.points.a_mm.notna()["6"] and result.points.sigma_height_mm.isna()["6"]
    assert any("levelling 5-6" in sentence for sentence in result.left_out)


def test_an_unknown_too_many_is_named():
    with pytest.raises(UndeterminedError, match="estimate less: 'scale distance'"):
        design("distance P AB").estimating("scale").preanalyse()
    with pytest.raises(SingularError, match="do not determine the rotation GPS"):
        design("distance P ABC, gps - P").preanalyse()
