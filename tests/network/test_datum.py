import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

from adjustlib import InputError, Network, SingularError, cc, mm
from tests.networks import every_kind, grid, valley

SHIFTS = ("shift north", "shift east")


def cloud(*kinds):
    places = dict(enumerate(np.random.default_rng(4).uniform(0, 300, (6, 3))))
    network = Network(new=places)
    for kind, (a, b) in itertools.product(kinds, itertools.permutations(places, 2)):
        network = network.observe(
            kind, a, b, sigma=5 * cc if kind in ("direction", "zenith", "azimuth") else mm
        )
    return network.with_datum("free")


@pytest.mark.parametrize(
    ("kinds", "defect"),
    [
        (["levelling"], ("shift in height",)),
        (["distance"], (*SHIFTS, "rotation")),
        (["direction"], (*SHIFTS, "rotation", "scale")),
        (["azimuth"], (*SHIFTS, "scale")),
        (["vector"], (*SHIFTS, "shift in height")),
        (["direction", "zenith"], (*SHIFTS, "shift in height", "rotation", "scale")),
        (["slope_distance"], (*SHIFTS, "shift in height", "rotation", "tilt north", "tilt east")),
        (["slope_distance", "zenith"], (*SHIFTS, "shift in height", "rotation")),
    ],
)
def test_the_defect_is_found_and_named(kinds, defect):
    design = cloud(*kinds)
    A = design.linearise().A
    assert design.preanalyse().defect == defect
    assert A.shape[1] - np.linalg.matrix_rank(A) == len(defect)


def test_a_scale_unknown_adds_to_the_defect():
    assert cloud("distance").estimating("scale").preanalyse().defect[-1] == "scale"


@pytest.mark.parametrize(
    "make",
    [valley, lambda: grid(7).simulate(), lambda: every_kind().without("coordinate").simulate()],
)
def test_residuals_and_z_do_not_depend_on_a_free_or_minimal_datum(make):
    network = make()
    names = list(network.points.index)
    free = network.with_datum("free").adjust()
    for kind, points in [("free", names[-3:]), ("minimal", None), ("minimal", names[::-1])]:
        other = network.with_datum(kind, points).adjust()
        assert other.dof == free.dof
        assert_allclose(
            [other.v / other.sigma_l, other.z], [free.v / free.sigma_l, free.z], atol=1e-5
        )
    assert free.z.sum() == pytest.approx(free.dof)


def test_a_free_network_has_the_pseudo_inverse_and_the_least_corrections():
    design = cloud("distance")
    A, _, Qll, _, _ = design.linearise()
    plane = [i for i in range(18) if i % 3 != 2]
    K = design.preanalyse().covariance(*range(6))[np.ix_(plane, plane)]
    assert_allclose(K, np.linalg.pinv(A.T @ np.linalg.inv(Qll) @ A, rcond=1e-10), atol=1e-15)
    assert_allclose(design.preanalyse().ellipse(3).covariance, K[6:8, 6:8], atol=1e-15)

    given = design.simulate().move(0, design.position(0) + 5)
    result = given.with_datum("free", [0, 1, 2]).adjust()
    before, after = (np.array([complex(*e.position(i)) for i in range(3)]) for e in (given, result))
    assert abs((after - before).sum()) < 1e-6
    assert abs(np.vdot(after - after.mean(), after - before).imag) < 1e-4


def test_a_weighted_datum_runs_from_free_to_constrained():
    network = valley()
    for sigma, limit in [
        (1e-6, network),
        (100, network.with_datum("free", ["Horn", "Fluh", "Egg", "Kulm"])),
    ]:
        weighted = network.with_datum("weighted", sigma=sigma)
        assert_allclose(
            weighted.adjust().position("4"), limit.adjust().position("4"), rtol=0, atol=1e-5
        )
    assert weighted.adjust().dof == network.adjust().dof
    assert weighted.with_datum("constrained").adjust().pvv == pytest.approx(network.adjust().pvv)


def test_an_open_datum_is_an_error_that_names_it():
    plane = valley().only("direction", "distance")
    with pytest.raises(SingularError, match="defect of 1: nothing settles its rotation"):
        plane.with_datum("constrained", "Horn").adjust()
    with pytest.raises(SingularError, match="Mark more points"):
        plane.with_datum("free", "Horn").preanalyse()
    with pytest.raises(InputError, match="Name one more"):
        plane.with_datum("minimal", "Horn")
    with pytest.raises(InputError, match="needs the sigma"):
        plane.with_datum("weighted")


def test_a_group_called_datum_is_the_users_own():
    network = valley().observe("distance", "1", "4", 2258.7, sigma=1, group="datum")
    assert (
        network.with_datum("weighted", sigma=mm).with_datum("constrained").labels == network.labels
    )
