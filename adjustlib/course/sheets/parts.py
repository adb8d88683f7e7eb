"""One part of an exercise: its right answer, and what is known about the wrong ones."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from adjustlib.course.sheets.answers import Answer, Form, plain, shown_numbers
from adjustlib.errors import InputError
from adjustlib.theory.algebra import is_exact


@dataclass(frozen=True, eq=False)
class Part:
    name: str
    form: Form
    right: Answer
    points: float
    decimals: int | None
    unit: str
    period: float | None
    any_sign: bool
    cases: Sequence[Sequence[Any]]
    slips: Mapping[str, Answer]
    hints: Sequence[str]

    @property
    def wanted(self) -> str:
        """Such as "one number, in mm, to 1 decimal"."""
        digits = f"to {self.decimals} decimal{'s' * (self.decimals != 1)}" if self.decimals else ""
        digits = "to the nearest whole" if self.decimals == 0 else digits
        return ", ".join(filter(None, [str(self.form), self.unit and f"in {self.unit}", digits]))

    @property
    def shown(self) -> str:
        if self.form.kind != "numbers" or self.decimals is None:
            return self.right.shown
        # Rounding twice keeps the last bit from deciding a tie.
        value = np.round(self.right.value, self.decimals + 6)
        return f"{shown_numbers(value, f'{{:z.{self.decimals}f}}')} {self.unit}".strip()


def make_part(
    name: str,
    value: Any,
    *,
    points: float = 1,
    decimals: int | None = None,
    unit: str = "",
    period: float | None = None,
    any_sign: bool = False,
    cases: Sequence[Sequence[Any]] = (),
    options: str = "",
    several: bool = False,
    slips: Mapping[str, Any] | None = None,
    hints: Sequence[str] = (),
) -> Part:
    """See `Solution.answer`."""
    form = _form(value, options, several)
    if (form.kind == "function") != bool(cases) or not all(isinstance(c, tuple) for c in cases):
        raise InputError(f"Part {name}: a function, and nothing else, needs cases=[(x, y), …].")
    if isinstance(hints, str) or not points > 0:
        raise InputError(f"Part {name}: hints is a list of sentences, and points is positive.")

    def checked(given: Any, what: str) -> Answer:
        answer = plain(given, form, cases)
        if answer is None or answer.problem:
            raise InputError(f"Part {name}, {what}: {answer.problem if answer else 'It is empty.'}")
        return answer

    right = checked(value, "the solution")
    if form.kind == "numbers" and decimals is None and np.any(np.mod(right.value, 1)):
        raise InputError(f"Part {name} is not a whole number, so it needs decimals=.")
    wrong = {text: checked(slip, f"the slip {text[:30]!r}") for text, slip in (slips or {}).items()}
    return Part(name, form, right, points, decimals, unit, period, any_sign, cases, wrong, hints)


def _form(value: Any, options: str, several: bool) -> Form:
    if options:
        return Form("choices" if several else "choice", options)
    if isinstance(value, str):
        return Form("text")
    entries = np.array(getattr(value, "matrix", value), dtype=object).squeeze()
    if is_exact(value) and any(getattr(entry, "free_symbols", None) for entry in entries.flat):
        return Form("expression", entries.shape)
    return Form("function") if callable(value) else Form("numbers", entries.shape)
