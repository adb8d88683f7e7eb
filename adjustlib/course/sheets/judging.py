"""The verdict on each part of an exercise, with credit for following through."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np

from adjustlib.course.sheets.answers import Answer
from adjustlib.course.sheets.comparing import diagnose, matches
from adjustlib.course.sheets.parts import Part
from adjustlib.course.sheets.program import Program, Run


class State(StrEnum):
    RIGHT = "right"
    FOLLOWED = "right, given an earlier error"
    WRONG = "wrong"
    BLANK = "not answered"
    WRITTEN = "written"


@dataclass(frozen=True)
class Verdict:
    """`diagnosis` is empty unless the answer looks like a known slip or has the wrong form."""

    part: Part
    answer: Answer | None
    state: State
    diagnosis: str = ""

    @property
    def points(self) -> float | None:
        """None for a written answer, which a person marks."""
        if self.state is State.WRITTEN:
            return None
        return self.part.points if self.state in (State.RIGHT, State.FOLLOWED) else 0


def judge(
    program: Program, exercise: str, seed: Sequence[str], truth: Run, answers: Mapping[str, Answer]
) -> dict[str, Verdict]:
    """`truth` is the exercise run with this seed. It is run again on the student's own answers."""
    usable = {name: answer for name, answer in answers.items() if not answer.problem}
    own: Run | None = None
    verdicts: dict[str, Verdict] = {}
    for name, part in truth.parts.items():
        answer = answers.get(name)
        if answer is None:
            verdicts[name] = Verdict(part, None, State.BLANK)
        elif answer.problem:
            verdicts[name] = Verdict(part, answer, State.WRONG, answer.problem)
        elif part.form.kind == "text":
            verdicts[name] = Verdict(part, answer, State.WRITTEN)
        elif matches(part, answer.value, part.right.value):
            verdicts[name] = Verdict(part, answer, State.RIGHT)
        else:
            own = own or program.attempt(exercise, seed, usable)
            wrong = [
                earlier
                for earlier, v in verdicts.items()
                if v.state is State.WRONG and earlier in usable
            ]
            verdicts[name] = _on_own_answers(part, own.parts.get(name, part), answer, wrong)
    return verdicts


def _on_own_answers(part: Part, followed: Part, answer: Answer, wrong: list[str]) -> Verdict:
    if not _follows(followed, answer.value):
        diagnosis = diagnose(part, answer.value) or diagnose(followed, answer.value)
        return Verdict(part, answer, State.WRONG, diagnosis)
    if not wrong:  # the earlier answers were only rounded
        return Verdict(part, answer, State.RIGHT)
    reason = f"This step is done correctly, on your own answer to {' and '.join(wrong)}."
    return Verdict(part, answer, State.FOLLOWED, reason)


def _follows(followed: Part, given: Any) -> bool:
    wanted = followed.right.value
    if followed.form.kind != "numbers" or np.any(np.round(wanted, followed.decimals or 0)):
        return matches(followed, given, wanted)
    # The earlier error has shrunk the result to about 0, and guessing 0 must not earn points.
    size = np.max(np.abs(wanted))
    alike = np.shape(given) == np.shape(wanted) and np.allclose(given, wanted, 0, 0.01 * size)
    return bool(size > 1e-9 and alike)
