"""The `sheet` inside a submission's kernel. It knows no right answer, and only sends plain data."""

import importlib
import json
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from IPython import get_ipython

from adjustlib.course.sheets.answers import Form, plain

ANSWER = "text/x-adjustlib-answer"
_LARGEST_FILE = 100 * 2**20


class Recorder:
    def __init__(
        self,
        forms: Mapping[str, Any],
        cases: Mapping[str, Sequence[Any]],
        numbers: Mapping[int, Any],
    ) -> None:
        self._forms, self._cases, self._numbers = forms, cases, numbers
        self._publish = get_ipython().display_pub.publish

    def answer(self, part: str, value: Any, **_: Any) -> None:
        if part in self._forms:
            answer = plain(value, Form(*self._forms[part]), self._cases.get(part, ()))
            if answer:
                self._publish({ANSWER: json.dumps([part, *answer])})

    def numbers(self, exercise: int) -> Any:
        """Work done in the practice sheet is run on the student's own numbers."""
        return self._numbers[exercise]

    def hint(self, part: str) -> None:
        """There are none here, but asking is no error."""

    def progress(self) -> None:
        """Nobody is watching."""


def install(recorder: Recorder, namespace: dict[str, Any], memory: int) -> None:
    """Make every sheet in this kernel the recorder, and limit memory and files where one can."""
    sheets: Any = importlib.import_module("adjustlib.sheets")

    for kind in ("Assignment", "Practice"):
        setattr(sheets, kind, lambda *_, **__: recorder)
    namespace.update(exit=sys.exit, quit=sys.exit)  # IPython's own stop the kernel
    with suppress(ImportError, ValueError):
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (_LARGEST_FILE, _LARGEST_FILE))
        resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))
