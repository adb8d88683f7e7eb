"""What a student can move in a lab.

A control has a state, which travels to and from the browser as JSON, and turns it into the value
that the lab's function gets.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib.artist import Artist

from adjustlib.errors import InputError
from adjustlib.views.canvas import Canvas

_CLICKABLE: WeakKeyDictionary[Artist, tuple[Any, str]] = WeakKeyDictionary()


class Control(ABC):
    label: str

    @property
    @abstractmethod
    def start(self) -> Any:
        """The state before anything is moved."""

    def settle(self, state: Any) -> Any:
        """The state to keep, of one that the browser has sent."""
        return state

    def value(self, state: Any) -> Any:
        return state

    @abstractmethod
    def describe(self, canvas: Canvas) -> dict[str, Any]:
        """What the browser needs to show the control on the present picture."""

    @abstractmethod
    def ends(self, canvas: Canvas) -> list[Any]:
        """The extreme states, for tests."""


@dataclass(frozen=True)
class Slider(Control):
    """A number from `low` to `high`, starting at `first`; a whole number if all four are."""

    first: float
    low: float
    high: float
    step: float = 1
    label: str = ""

    def __post_init__(self) -> None:
        if not self.low <= self.first <= self.high or not self.step > 0:
            raise InputError(f"{self} needs low ≤ first ≤ high, and a positive step.")
        steps = (self.first - self.low) / self.step
        if abs(steps - round(steps)) > 1e-6:
            raise InputError(f"{self} cannot reach its first value in whole steps from low.")

    @property
    def start(self) -> float:
        return self.first

    def value(self, state: float) -> float:
        whole = all(isinstance(e, int) for e in (self.first, self.low, self.high, self.step))
        return int(state) if whole else float(state)

    def describe(self, canvas: Canvas) -> dict[str, Any]:
        return {"kind": "slider", "low": self.low, "high": self.high, "step": self.step}

    def ends(self, canvas: Canvas) -> list[float]:
        # Zero is where formulas break, so it counts as an end.
        return [self.low, self.high, *([0] if self.low < 0 < self.high else [])]


@dataclass(frozen=True)
class Choice(Control):
    """One of a list of options, or of a dict from name to value. The first is the start."""

    options: Any
    label: str = ""

    @property
    def start(self) -> int:
        return 0

    def value(self, state: int) -> Any:
        named = isinstance(self.options, Mapping)
        return list(self.options.values() if named else self.options)[state]

    def describe(self, canvas: Canvas) -> dict[str, Any]:
        return {"kind": "choice", "options": [str(option) for option in self.options]}

    def ends(self, canvas: Canvas) -> list[int]:
        return list(range(len(self.options)))


@dataclass(frozen=True)
class Toggle(Control):
    """True or False."""

    first: bool = False
    label: str = ""

    @property
    def start(self) -> bool:
        return self.first

    def describe(self, canvas: Canvas) -> dict[str, Any]:
        return {"kind": "toggle"}

    def ends(self, canvas: Canvas) -> list[bool]:
        return [False, True]


@dataclass(frozen=True)
class Point(Control):
    """A point to drag on a panel with linear axes; x is across and y is up.

    It stays within the axes' limits, and moves in multiples of `step`, as do the arrow keys.
    The lab's function gets the array (x, y), and draws the point itself.
    """

    x: float
    y: float
    _: KW_ONLY
    step: float
    panel: int = 0
    label: str = ""

    def __post_init__(self) -> None:
        if not self.step > 0:
            raise InputError(f"{self} needs a positive step.")

    @property
    def start(self) -> list[float]:
        return [float(self.x), float(self.y)]

    def value(self, state: list[float]) -> np.ndarray:
        return np.array(state, dtype=float)

    def describe(self, canvas: Canvas) -> dict[str, Any]:
        ax = canvas.axes[self.panel]
        limits = [list(map(float, ax.get_xlim())), list(map(float, ax.get_ylim()))]
        return {"kind": "point", "box": canvas.place(ax.bbox), "limits": limits, "step": self.step}

    def ends(self, canvas: Canvas) -> list[list[float]]:
        across, up = self.describe(canvas)["limits"]
        return [[x, y] for x in across for y in up] + [[sum(across) / 2, sum(up) / 2]]


class MapPoint(Point):
    """A point to drag on a Map: x is north and y is east."""

    @property
    def start(self) -> list[float]:
        return super().start[::-1]

    def value(self, state: list[float]) -> np.ndarray:
        return super().value(state[::-1])


@dataclass(frozen=True)
class Clicks(Control):
    """The list of the keys clicked so far, with a button to undo the last; see `clickable`.

    If the lab's function answers a click with a NoSolutionError, the click is taken back.
    """

    label: str = ""

    @property
    def start(self) -> list[Any]:
        return []

    def value(self, state: list[Any]) -> list[Any]:
        return [tuple(key) if isinstance(key, list) else key for key in state]

    def describe(self, canvas: Canvas) -> dict[str, Any]:
        targets = [
            {"key": key, "label": label, "box": canvas.place(artist.get_window_extent())}
            for artist, (key, label) in _targets(canvas)
        ]
        return {"kind": "clicks", "targets": targets}

    def ends(self, canvas: Canvas) -> list[list[Any]]:
        keys = [key for _, (key, _) in _targets(canvas)]
        return [[key] for key in keys] + [keys[:1] * 2, keys, keys[::-1]]


def clickable(artist: Artist, key: Any, label: str) -> None:
    """Make a drawn thing a button of the lab's Clicks. `key` is a number, text or a tuple."""
    _CLICKABLE[artist] = key, label


def _targets(canvas: Canvas) -> Iterator[tuple[Artist, tuple[Any, str]]]:
    for ax in canvas.axes:
        yield from ((part, _CLICKABLE[part]) for part in ax.get_children() if part in _CLICKABLE)
