"""Drawing in survey coordinates: a point is (X, Y), with X up and Y to the right."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon

from adjustlib.theory.ellipses import Ellipse
from adjustlib.theory.plane import azimuth, distance
from adjustlib.views.style import BLUE, GREY, INK

# The sides on which a label can stand, as steps across and up.
_SIDES = {"n": (0, 1), "s": (0, -1), "e": (1, 0), "w": (-1, 0), "": (0, 0)}
_SIDES |= {"ne": (1, 1), "nw": (-1, 1), "se": (1, -1), "sw": (-1, -1)}


class Map:
    """Equal axes over the given ranges. Further keywords of each method go to matplotlib."""

    def __init__(
        self, ax: Axes, north: tuple[float, float], east: tuple[float, float], unit: str = "m"
    ) -> None:
        self.ax = ax
        ax.set_xlim(east)
        ax.set_ylim(north)
        ax.set_aspect("equal")
        ax.set_xlabel(f"Y, east [{unit}]")
        ax.set_ylabel(f"X, north [{unit}]")
        ax.locator_params(nbins=5)

    def line(self, points: Any, **style: Any) -> None:
        """A line through the points."""
        X, Y = np.array(points, dtype=float).T
        self.ax.plot(Y, X, **style)

    def dots(self, points: Any, **style: Any) -> None:
        """A marker at one point or at each of many."""
        self.line(np.reshape(points, (-1, 2)), **{"ls": "", "marker": "."} | style)

    def sights(self, station: Any, targets: Iterable[Any], **style: Any) -> None:
        """Thin lines from a station to each target."""
        path = [end for target in targets for end in (station, target, (np.nan, np.nan))]
        if path:
            self.line(path, **{"color": GREY, "lw": 0.8, "zorder": 1} | style)

    def fixed(self, points: Mapping[str, Any], side: str | Mapping[str, str] = "ne") -> None:
        """Fixed points, as named triangles. `side` places all the names, or each by name."""
        self._named(points, side, marker="^", ms=8, color=INK)

    def new(self, points: Mapping[str, Any], side: str | Mapping[str, str] = "ne") -> None:
        """New points, as named circles."""
        self._named(points, side, marker="o", ms=5.5, color=INK, mfc="white")

    def _named(self, points: Mapping[str, Any], side: Any, **style: Any) -> None:
        self.dots(list(points.values()), zorder=4, **style)
        for name, point in points.items():
            where = side if isinstance(side, str) else side.get(name, "ne")
            self.text(point, name, where, parse_math=False)

    def text(self, point: Any, text: str, side: str = "", gap: float = 7, **style: Any) -> None:
        """Text at a point, or `gap` typographic points to its side "n", "ne", "e" and so on."""
        across, up = _SIDES[side]
        gap /= np.hypot(across, up) or 1
        ha, va = ("center", "left", "right")[across], ("center", "bottom", "top")[up]
        style = {"ha": ha, "va": va, "textcoords": "offset points", "zorder": 5, **style}
        self.ax.annotate(text, (point[1], point[0]), (gap * across, gap * up), **style)

    def arrow(self, start: Any, end: Any, color: str = INK, **style: Any) -> None:
        shape = {"arrowstyle": "-|>", "color": color, "shrinkA": 0, "shrinkB": 0} | style
        self.ax.annotate("", (end[1], end[0]), (start[1], start[0]), arrowprops=shape)

    def angle(
        self, station: Any, left: Any, right: Any, radius: float, text: str = "", **style: Any
    ) -> None:
        """The arc at a station, clockwise from the sight to `left` to the sight to `right`."""
        first = azimuth(station, left)
        t = first + np.linspace(0, (azimuth(station, right) - first) % (2 * np.pi), 41)
        arc = radius * np.column_stack([np.cos(t), np.sin(t)])
        style = {"color": BLUE, "lw": 1.2} | style
        self.line(station + arc, **style)
        if text:
            self.text(station + 1.45 * arc[20], text, color=style["color"])

    def area(self, points: Any, color: str = BLUE, alpha: float = 0.15, **style: Any) -> None:
        """A tinted polygon with an outline."""
        corners = np.array(points, dtype=float)[:, ::-1]
        self.ax.add_artist(Polygon(corners, facecolor=(color, alpha), edgecolor=color, **style))

    def ellipse(self, ellipse: Ellipse, at: Any = (0, 0), scale: float = 1, **style: Any) -> None:
        """An error ellipse around a point, enlarged `scale` times."""
        style = {"lw": 1.4, "zorder": 2} | style
        self.area(at + scale * ellipse.outline(), **style)

    def band(self, at: Any, direction: float, half_width: float, **style: Any) -> None:
        """A strip across the whole map, whose middle line runs through a point at an azimuth."""
        corners = np.transpose([self.ax.get_ylim(), self.ax.get_xlim()])
        reach = distance(*corners) + distance(at, corners[0])
        along = reach * np.array([np.cos(direction), np.sin(direction)])
        across = half_width * np.array([-np.sin(direction), np.cos(direction)])
        outline = [along + across, along - across, -along - across, -along + across]
        style = {"lw": 0.8} | style
        self.area(at + np.array(outline), **style)

    def scale_bar(self, length: float, text: str, corner: str = "se", color: str = BLUE) -> None:
        """A bar of this length on the map, to give the scale of enlarged ellipses and arrows."""
        (south, north), (west, east) = self.ax.get_ylim(), self.ax.get_xlim()
        X = south + (north - south) * (0.9 if "n" in corner else 0.04)
        margin = 0.04 * (east - west)
        end, sense = (east - margin, -1) if "e" in corner else (west + margin, 1)
        self.line([(X, end), (X, end + sense * length)], color=color, lw=2.5, solid_capstyle="butt")
        self.text((X, end), text, "n", 3, color=color, ha="right" if sense < 0 else "left")
