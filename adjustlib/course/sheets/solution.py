"""The `sheet` of a solution notebook."""

import hashlib
import json
import pprint
from typing import Any

import numpy as np

from adjustlib.course.sheets.parts import make_part
from adjustlib.errors import InputError


def practice_seed(variant: int) -> list[str]:
    return ["practice", str(variant)]


def literal(value: Any) -> str:
    """Python source for a given value, which must be made of plain numbers and text."""
    if isinstance(value, np.ndarray) and value.ndim:
        rows = pprint.pformat((value + 0).tolist(), width=88, compact=True)
        return "np.array(" + rows.replace("\n", "\n" + " " * 4) + ")"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{literal(k)}: {literal(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple):
        items = ", ".join(map(literal, value))
        return f"[{items}]" if isinstance(value, list) else f"({items}{',' * (len(value) == 1)})"
    if isinstance(value, np.generic | np.ndarray):
        return literal(value.item())
    if not isinstance(value, int | float | str):
        raise InputError(f"give takes numbers, text, arrays, lists and dicts, not {value!r:.40}.")
    return repr(value + 0.0 if isinstance(value, float) else value)


def assignments(numbers: dict[str, Any]) -> str:
    return "\n".join(f"{name} = {literal(value)}" for name, value in numbers.items())


class Solution:
    """Names a sheet, draws its numbers and declares its answers.

    In the notebook it has the numbers of the practice sheet's variant 0. docs/writing-sheets.md
    has the rules.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self._seed = practice_seed(0)

    def rng(self, exercise: int) -> np.random.Generator:
        """The random numbers of one exercise, which differ from student to student."""
        digest = hashlib.sha256(json.dumps([self.name, exercise, *self._seed]).encode()).digest()
        return np.random.default_rng(int.from_bytes(digest))

    def give(self, **numbers: Any) -> None:
        """Hand these to the student, who sees nothing else of the cell."""
        print(assignments(numbers))

    def answer(self, part: str, value: Any, **options: Any) -> Any:
        """Declare the right answer of a part, whose kind follows from the value.

        points: 1 by default.
        decimals, unit: for numbers. An answer is right within one unit of the last decimal.
        period, any_sign: for angles, and for eigenvectors.
        cases: for a function, the tuples of arguments to try it on.
        options, several: for a choice, its letters, and whether more than one may apply.
        slips: {what to tell the student: the value that this slip gives}.
        hints: sentences, given one at a time.
        """
        print(f"{part}: {make_part(part, value, **options).shown}")
