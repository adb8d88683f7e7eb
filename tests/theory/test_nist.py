from fractions import Fraction

import pytest

from adjustlib import ConvergenceError
from tests import nist


@pytest.mark.parametrize("name", nist.LINEAR)
@pytest.mark.parametrize(("number", "wanted"), [(float, 5.5), (Fraction, 14)])
def test_linear_sets(reference, name, number, wanted):
    data = nist.read(reference / "nist" / "linear" / f"{name}.dat")
    result = nist.adjust_linear(data, number)
    assert nist.digits(result.x, data.certified) >= wanted
    assert nist.digits(result.s_x, data.deviations) >= wanted


def test_nonlinear_sets_are_solved_or_refused(reference):
    solved, refused = [], []
    for path in sorted((reference / "nist" / "nonlinear").glob("*.dat")):
        data = nist.read(path)
        for result in nist.adjust_from_both_starts(data):
            if isinstance(result, ConvergenceError):
                refused.append(path.stem)
            else:
                assert nist.digits(result.x, data.certified) >= 6, path.stem
                solved.append(path.stem)
    assert len(solved) + len(refused) == 54
    assert len(solved) >= 52, refused
