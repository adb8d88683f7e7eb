"""A lab in the notebook: the kernel's half of the widget, whose other half is widget.js."""

import traceback
from pathlib import Path
from typing import Any

import anywidget
import ipywidgets
import traitlets
from IPython.display import display

from adjustlib.views.canvas import quick_png
from adjustlib.views.figures import picture_output
from adjustlib.views.labs import Lab
from adjustlib.views.storing import LAB_MARK, WIDGET_VIEW


class LabWidget(anywidget.AnyWidget):
    """Answers each state that the browser sends with exactly one frame."""

    # Read here, because anywidget would start a watcher on a path.
    _esm = Path(__file__).with_suffix(".js").read_text("utf-8")
    _css = Path(__file__).with_suffix(".css").read_text("utf-8")

    setup = traitlets.Dict().tag(sync=True)
    frame = traitlets.Dict().tag(sync=True)

    def __init__(self, lab: Lab) -> None:
        self._lab, self._count = lab, 0
        setup = {"start": lab.start, "description": lab.description, **lab.canvas.css_size}
        super().__init__(setup=setup, frame=self._frame())
        self.on_msg(lambda _widget, message, _buffers: self.answer(message["state"]))

    def answer(self, state: dict[str, Any]) -> None:
        try:
            self._lab.move(state)
        except Exception as error:  # a widget would swallow it, and the lab would just freeze
            line = traceback.extract_tb(error.__traceback__)[-1]
            text = f"The lab's code failed in {line.name}: {type(error).__name__}: {error}"
            self.frame = self.frame | {"count": self._next(), "text": text, "status": "failed"}
        else:
            self.frame = self._frame()

    def _next(self) -> int:
        self._count += 1
        return self._count

    def _frame(self) -> dict[str, Any]:
        lab = self._lab
        return {
            "count": self._next(),
            "state": lab.state,
            "picture": quick_png(lab.frame.picture),
            "text": lab.frame.text,
            "status": "solved" if lab.frame.solved else "unsolved",
            "controls": [
                {"name": name, "label": control.label or name, **control.describe(lab.canvas)}
                for name, control in lab.controls.items()
            ],
        }


def show_lab(lab: Lab) -> None:
    """Two outputs, the picture and its line of numbers, each hidden by a widget while it lives.

    The first widget shows the line as well, so that the two change together; the second is empty.
    """
    data, metadata = picture_output(lab.canvas, lab.frame.picture, lab.description)
    display(data | _view(LabWidget(lab)), metadata=metadata | LAB_MARK, raw=True)
    display({"text/plain": lab.frame.text} | _view(ipywidgets.Box()), metadata=LAB_MARK, raw=True)


def _view(widget: ipywidgets.Widget) -> dict[str, Any]:
    return {WIDGET_VIEW: {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}}
