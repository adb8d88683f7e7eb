"""Still figures, each with a description in words."""

from base64 import b64encode
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from io import BytesIO
from typing import Any

from IPython.display import display
from matplotlib import rc_context
from PIL import Image

from adjustlib.views.canvas import Canvas, small_png
from adjustlib.views.style import FIGSIZE, STYLE


@contextmanager
def figure(
    description: str,
    panels: int = 1,
    *,
    figsize: tuple[float, float] = FIGSIZE,
    width_ratios: Sequence[float] | None = None,
) -> Iterator[Any]:
    """Draw in `with figure("What it shows") as ax:`; several panels come as a list of axes."""
    with rc_context(STYLE):
        canvas = Canvas(panels, figsize, width_ratios)
        yield canvas.axes if panels > 1 else canvas.axes[0]
        data, metadata = picture_output(canvas, canvas.render(), description)
    display(data, metadata=metadata, raw=True)


class Picture:
    """A finished figure. It shows itself in Jupyter, and `save` writes it as PNG, SVG or PDF."""

    def __init__(self, canvas: Canvas, description: str) -> None:
        self.figure, self.description = canvas.figure, description
        self._output = picture_output(canvas, canvas.render(), description)

    def save(self, path: Any, **options: Any) -> None:
        with rc_context(STYLE):
            self.figure.savefig(path, **options)

    def svg(self) -> bytes:
        self.save(content := BytesIO(), format="svg", metadata={"Date": None})
        return content.getvalue()

    def __repr__(self) -> str:
        return self.description

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        return self._output


def picture_output(
    canvas: Canvas, picture: Image.Image, description: str
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The data and the metadata of a notebook output."""
    description = " ".join(description.split())
    data = {"image/png": b64encode(small_png(picture)).decode(), "text/plain": description}
    # Only the width is set, so that a narrow window shrinks the picture and does not squeeze it.
    return data, {"image/png": {"width": canvas.css_size["width"], "alt": description}}
