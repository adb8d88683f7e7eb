"""Correct digits on NIST's regression sets, beside NumPy and SciPy with their defaults.

Run from the project's folder: .venv/bin/python -m benchmarks.accuracy FOLDER
where FOLDER holds nist/linear and nist/nonlinear.
"""

import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

from adjustlib import ConvergenceError
from adjustlib.notebook import table
from tests import nist


def linear(folder):
    columns = {"floats": [], "fractions": [], "numpy.linalg.lstsq": []}
    for name in nist.LINEAR:
        data = nist.read(folder / f"{name}.dat")
        r = nist.adjust_linear(data, float)
        solutions = r.x, nist.adjust_linear(data, Fraction).x, np.linalg.lstsq(r.A, r.f)[0]
        for column, x in zip(columns.values(), solutions, strict=True):
            column.append(nist.digits(x, data.certified))
    print(table(columns, nist.LINEAR, digits=1))


def scipy_digits(data):
    model, y, starts = nist.nonlinear_problem(data)
    with np.errstate(all="ignore"):
        fits = [least_squares(lambda b: model(b) - y, start) for start in starts]
    return [nist.digits(fit.x, data.certified) for fit in fits]


def nonlinear(folder):
    ours, theirs = [], []
    for data in map(nist.read, sorted(folder.glob("*.dat"))):
        for r in nist.adjust_from_both_starts(data):
            ours.append(0 if isinstance(r, ConvergenceError) else nist.digits(r.x, data.certified))
        theirs += scipy_digits(data)
    for name, digits in [("adjust_nonlinear", ours), ("scipy.optimize.least_squares", theirs)]:
        solved = sum(each >= 6 for each in digits)
        print(f"{name}: {solved} of {len(digits)} starts reach 6 digits; worst {min(digits):.1f}")


if __name__ == "__main__":
    linear(Path(sys.argv[1], "nist", "linear"))
    nonlinear(Path(sys.argv[1], "nist", "nonlinear"))
