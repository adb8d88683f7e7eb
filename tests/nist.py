"""Reads NIST's Statistical Reference Datasets, and counts correct digits."""

import re
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import sympy

from adjustlib import ConvergenceError, adjust_mediating, adjust_nonlinear

LINEAR = ["Filip", "Longley", "NoInt1", "NoInt2", "Norris", "Pontius"]
LINEAR += [f"Wampler{i}" for i in range(1, 6)]


@dataclass
class Dataset:
    text: str
    parameters: dict  # name -> its line's numbers, as text; the last two are value and deviation
    rows: list  # y first, as text

    @property
    def certified(self):
        return [Fraction(numbers[-2]) for numbers in self.parameters.values()]

    @property
    def deviations(self):
        return [Fraction(numbers[-1]) for numbers in self.parameters.values()]


def read(path):
    text = path.read_text("ascii")
    first, last = map(int, re.search(r"Data +\(lines +(\d+) to +(\d+)\)", text).groups())
    found = re.findall(r"^ +([Bb]\d+) +=?((?: +[-+.\dE]+){2,4}) *$", text, re.M)
    rows = [line.split() for line in text.splitlines()[first - 1 : last]]
    return Dataset(text, {name: numbers.split() for name, numbers in found}, rows)


def digits(found, certified):
    """The fewest correct digits among the values, up to the 15 that are certified."""
    errors = [abs((a - b) / b if b else a) for a, b in zip(found, certified, strict=True)]
    return -np.log10(max(float(max(errors)), 1e-15))


def adjust_linear(data, number):
    """With `number` as float or Fraction."""
    rows = [[number(entry) for entry in row] for row in data.rows]
    if len(rows[0]) > 2:
        A = [[1, *row[1:]] for row in rows]
    else:
        A = [[row[1] ** int(name[1:]) for name in data.parameters] for row in rows]
    return adjust_mediating(A, [row[0] for row in rows])


def nonlinear_problem(data):
    """The model as a plain Python function, the observations and the two starts."""
    left, right = re.search(r"^ +(y|log\[y\]) += (.*?)\+ +e *$", data.text, re.M | re.S).groups()
    formula = " ".join(right.translate(str.maketrans("[]", "()")).replace("arctan", "atan").split())
    y, *x = np.array(data.rows, dtype=float).T
    variables = ["x"] if len(x) == 1 else ["x1", "x2"]
    function = sympy.lambdify(sympy.symbols([*data.parameters, *variables]), sympy.S(formula))
    starts = np.array(list(data.parameters.values()), dtype=float).T[:2]
    return (lambda b: function(*b, *x)), (y if left == "y" else np.log(y)), starts


def adjust_from_both_starts(data):
    """For each start the result, or the error that was raised."""
    model, y, starts = nonlinear_problem(data)
    for start in starts:
        try:
            yield adjust_nonlinear(model, y, start)
        except ConvergenceError as error:
            yield error
