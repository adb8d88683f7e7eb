"""A lab: a short function that draws, and the controls that supply its arguments."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from matplotlib import rc_context
from PIL import Image

from adjustlib.errors import InputError, NoSolutionError
from adjustlib.views.canvas import Canvas
from adjustlib.views.controls import Clicks, Control
from adjustlib.views.style import FIGSIZE, STYLE


def lab(
    *,
    figsize: tuple[float, float] = FIGSIZE,
    width_ratios: Sequence[float] | None = None,
    **controls: Control,
) -> Callable[[Callable[..., str]], "Lab"]:
    """Turn a function into a lab, and show it.

        @lab(k=Slider(1, 0, 3, step=0.1))
        def parabola(ax, k):
            "A parabola that opens with k."
            ax.plot(x, k * x**2)
            return f"At x = 2 it is {4 * k:.1f}."

    The function takes the axes of each panel, then one argument for each control. It returns a
    line of key numbers, and its docstring describes the picture. If it raises a NoSolutionError,
    the lab shows what was drawn so far, and the reason.
    """

    def decorate(function: Callable[..., str]) -> Lab:
        from adjustlib.views.widget import show_lab

        made = Lab(function, controls, figsize, width_ratios)
        show_lab(made)
        return made

    return decorate


@dataclass(frozen=True)
class Frame:
    """What a lab shows for one state of its controls. Unless `solved`, the text is the reason."""

    picture: Image.Image
    text: str
    solved: bool


class Lab:
    def __init__(
        self,
        function: Callable[..., str],
        controls: dict[str, Control],
        figsize: tuple[float, float] = FIGSIZE,
        width_ratios: Sequence[float] | None = None,
    ) -> None:
        self.function, self.controls = function, controls
        self.description = inspect.getdoc(function) or function.__name__
        with rc_context(STYLE):
            self.canvas = Canvas(_count_panels(function, controls), figsize, width_ratios)
        self.start = {name: control.start for name, control in controls.items()}
        self.state = self.start
        self.frame = self._draw(self.state)

    def move(self, state: dict[str, Any]) -> Frame:
        """Set some of the controls, and draw."""
        state = self.state | {name: self.controls[name].settle(new) for name, new in state.items()}
        self.frame = self._draw(state)
        if not self.frame.solved and self._has_new_click(state):
            self.frame = replace(self._draw(self.state), text=self.frame.text, solved=False)
        else:
            self.state = state
        return self.frame

    def values(self, state: dict[str, Any] | None = None) -> dict[str, Any]:
        """What the function gets from each control; by default, as they stand now."""
        state = self.state if state is None else state
        return {name: control.value(state[name]) for name, control in self.controls.items()}

    def _has_new_click(self, state: dict[str, Any]) -> bool:
        clicks = [name for name, control in self.controls.items() if isinstance(control, Clicks)]
        return any(len(state[name]) > len(self.state[name]) for name in clicks)

    def _draw(self, state: dict[str, Any]) -> Frame:
        with rc_context(STYLE):
            self.canvas.wipe()
            try:
                text, solved = self.function(*self.canvas.axes, **self.values(state)), True
            except NoSolutionError as reason:
                text, solved = str(reason), False
            return Frame(self.canvas.render(), "" if text is None else str(text), solved)


def _count_panels(function: Callable[..., str], controls: dict[str, Control]) -> int:
    for name, control in controls.items():
        if not isinstance(control, Control):
            raise InputError(f"{name}={control!r} is not a control. Try {name}=Slider(1, 0, 5).")
    parameters = list(inspect.signature(function).parameters)
    panels = len(parameters) - len(controls)
    if panels < 1 or set(parameters[panels:]) != set(controls):
        raise InputError(
            "A lab's function takes the axes, and then one argument for each control: "
            f"def {function.__name__}({', '.join(['ax', *controls])})."
        )
    return panels
