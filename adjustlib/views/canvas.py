"""A figure that can be drawn again and again, quickly."""

from collections.abc import Sequence
from io import BytesIO
from itertools import chain
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from PIL import Image

from adjustlib.views.style import CSS_PIXELS_PER_INCH, DPI


class Canvas:
    """Panels side by side, on a bare Figure that pyplot knows nothing of.

    Most of a plot's cost is in its axes. So they are built and laid out once, and their picture
    is kept for as long as the scales stay the same.
    """

    def __init__(
        self, panels: int, figsize: tuple[float, float], width_ratios: Sequence[float] | None
    ) -> None:
        self.figure = Figure(figsize=figsize, dpi=DPI)
        self._agg = FigureCanvasAgg(self.figure)
        grid = self.figure.subplots(1, panels, squeeze=False, width_ratios=width_ratios)
        self.axes: list[Axes] = list(grid[0])
        self._scales: list[Any] = []
        self._background: Any = None

    def wipe(self) -> None:
        """Remove what was drawn, and keep the axes."""
        for ax in self.figure.axes:
            for artist in _drawing(ax):
                artist.remove()
            ax.containers.clear()
            ax.set_title("")
            ax.set_prop_cycle(None)
            ax.relim()
            ax.set_autoscale_on(True)

    def render(self) -> Image.Image:
        drawing = [
            artist
            for ax in self.figure.axes
            for artist in [*sorted(_drawing(ax), key=Artist.get_zorder), ax.title]
            if artist.get_visible()
        ]
        if self._background is None:
            self._lay_out()
        scales = [_scales(ax) for ax in self.figure.axes]
        if scales == self._scales:
            self._agg.restore_region(self._background)
        else:
            self._scales, self._background = scales, self._draw_without(drawing)
        for artist in drawing:
            self.figure.draw_artist(artist)
        size = self._agg.get_width_height()
        return Image.frombuffer("RGBA", size, self._agg.buffer_rgba()).convert("RGB")

    def _lay_out(self) -> None:
        for ax in self.figure.axes:
            for artist in _drawing(ax):
                # These will move, and the panels must not.
                artist.set_in_layout(artist is ax.get_legend())
        layout = ConstrainedLayoutEngine()
        layout.execute(self.figure)
        layout.execute(self.figure)  # equal axes need a second pass to settle

    def _draw_without(self, drawing: list[Artist]) -> Any:
        for artist in drawing:
            artist.set_visible(False)
        self._agg.draw()
        for artist in drawing:
            artist.set_visible(True)
        return self._agg.copy_from_bbox(self.figure.bbox)

    def place(self, box: Any) -> list[float]:
        """Left, top, width and height of a box on the figure, as fractions of the figure."""
        left, bottom, width, height = box.transformed(self.figure.transFigure.inverted()).bounds
        return [float(left), float(1 - bottom - height), float(width), float(height)]

    @property
    def css_size(self) -> dict[str, int]:
        width, height = self.figure.get_size_inches() * CSS_PIXELS_PER_INCH
        return {"width": round(width), "height": round(height)}


def _drawing(ax: Axes) -> list[Artist]:
    kinds = ax.images, ax.collections, ax.patches, ax.lines, ax.texts, ax.tables, ax.artists
    return [*chain(*kinds), *filter(None, [ax.get_legend()])]


def _scales(ax: Axes) -> list[Any]:
    """What the empty axes look like, as far as a lab changes it from move to move."""
    looks: list[Any] = [ax.get_xlim(), ax.get_ylim(), ax.get_aspect(), ax.axison, ax.get_visible()]
    for axis in (ax.xaxis, ax.yaxis):
        ticks = list(axis.get_majorticklocs())
        looks += [axis.get_scale(), axis.get_label_text(), ticks]
        looks += axis.get_major_formatter().format_ticks(ticks)
    return looks


def quick_png(picture: Image.Image) -> bytes:
    """For a frame of a lab, where time counts."""
    buffer = BytesIO()
    picture.save(buffer, "png", compress_level=1)
    return buffer.getvalue()


def small_png(picture: Image.Image) -> bytes:
    """For a picture that is stored in a notebook, where size counts."""
    buffer = BytesIO()
    # Coverage keeps thin lines true, and the k-means pass the large pale areas.
    palette = picture.quantize(255, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE)
    palette.save(buffer, "png")
    return buffer.getvalue()
