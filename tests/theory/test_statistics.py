"""The tables of Carosio's §2.10, §5.12 and §7.4, recomputed to more digits."""

import pytest
from pytest import approx

from adjustlib import ModelTest, confidence_factor, coverage


@pytest.mark.parametrize(
    ("dof", "limits"),
    [
        (1, (3.841, 6.635)),
        (2, (2.996, 4.605)),
        (3, (2.605, 3.782)),
        (5, (2.214, 3.017)),
        (10, (1.831, 2.321)),
        (100, (1.243, 1.358)),
    ],
)
def test_limits_of_the_model_test(dof, limits):
    assert [ModelTest(1, dof, alpha).limit for alpha in (0.05, 0.01)] == approx(limits, abs=5e-4)
    assert ModelTest(limits[0], dof).p_value == approx(0.05, abs=5e-4)


def test_the_example_of_section_5_12():
    assert ModelTest(2.52, 3).passed and not ModelTest(2.62, 3).passed


def test_probability_inside_an_ellipse():
    assert [coverage(k) for k in (1, 2, 3)] == approx([0.3935, 0.8647, 0.9889], abs=5e-5)


@pytest.mark.parametrize(
    ("dimensions", "dof", "factors"),
    [
        (2, None, (2.4477, 3.0349)),
        (2, 2, (6.164, 14.071)),
        (2, 5, (3.402, 5.152)),
        (2, 10, (2.865, 3.888)),
        (1, None, (1.960, 2.576)),
        (1, 1, (12.706, 63.657)),
        (1, 10, (2.228, 3.169)),
    ],
)
def test_confidence_factors(dimensions, dof, factors):
    found = [confidence_factor(p, dimensions, dof) for p in (0.95, 0.99)]
    assert found == approx(factors, abs=5e-4)
    assert coverage(found[0], dimensions, dof) == approx(0.95)
