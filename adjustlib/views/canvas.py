"""A figure that can be drawn again and again, quickly."""

from collections.abc import Sequence
from io import BytesIO
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from adjustlib.views.style import CSS_PIXELS_PER_INCH, DPI


class Canvas:
    """Panels side by side, on a bare Figure that pyplot knows nothing of.

    Building axes and laying them out is most of the cost of a plot, so both happen only once.
    """

    def __init__(
        self, panels: int, figsize: tuple[float, float], width_ratios: Sequence[float] | None
    ) -> None:
        self.figure = Figure(figsize=figsize, dpi=DPI, layout="constrained")
        self._agg = FigureCanvasAgg(self.figure)
        grid = self.figure.subplots(1, panels, squeeze=False, width_ratios=width_ratios)
        self.axes: list[Axes] = list(grid[0])

    def wipe(self) -> None:
        """Remove what was drawn, and keep the axes."""
        for ax in self.figure.axes:
            drawn = [*ax.lines, *ax.patches, *ax.collections, *ax.texts, *ax.images, *ax.artists]
            for artist in [*drawn, *ax.tables, *filter(None, [ax.get_legend()])]:
                artist.remove()
            ax.containers.clear()
            ax.set_title("")
            ax.set_prop_cycle(None)
            ax.relim()
            ax.set_autoscale_on(True)

    def render(self) -> Image.Image:
        if layout := self.figure.get_layout_engine():
            for ax in self.figure.axes:
                for artist in [*ax.lines, *ax.patches, *ax.collections, *ax.texts]:
                    artist.set_in_layout(False)  # they will move, and the panels must not
            layout.execute(self.figure)
            layout.execute(self.figure)  # equal axes need a second pass to settle
            self.figure.set_layout_engine(None)
        self._agg.draw()
        size = self._agg.get_width_height()
        return Image.frombuffer("RGBA", size, self._agg.buffer_rgba()).convert("RGB")

    def place(self, box: Any) -> list[float]:
        """Left, top, width and height of a box on the figure, as fractions of the figure."""
        left, bottom, width, height = box.transformed(self.figure.transFigure.inverted()).bounds
        return [float(left), float(1 - bottom - height), float(width), float(height)]

    @property
    def css_size(self) -> dict[str, int]:
        width, height = self.figure.get_size_inches() * CSS_PIXELS_PER_INCH
        return {"width": round(width), "height": round(height)}


def quick_png(picture: Image.Image) -> bytes:
    """For a frame of a lab, where time counts."""
    buffer = BytesIO()
    picture.save(buffer, "png", compress_level=1)
    return buffer.getvalue()


def small_png(picture: Image.Image) -> bytes:
    """For a picture that is stored in a notebook, where size counts."""
    buffer = BytesIO()
    picture.quantize(255, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(buffer, "png")
    return buffer.getvalue()
