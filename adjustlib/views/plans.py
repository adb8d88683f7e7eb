"""The plan of a network: its points, its observations, and enlarged ellipses and rectangles."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D

from adjustlib.errors import InputError
from adjustlib.network.approximate import approximate
from adjustlib.network.columns import NOBODY, Observations, Role
from adjustlib.network.kinds import DISTANCES, involved_axes, of_kind
from adjustlib.network.network import Network
from adjustlib.network.result import NetworkResult
from adjustlib.theory.plane import azimuth, signed_angle
from adjustlib.units import mm
from adjustlib.views.canvas import Canvas
from adjustlib.views.figures import Picture
from adjustlib.views.maps import Map
from adjustlib.views.style import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, STYLE

_MOST_NAMES = 120
# For each way of colouring: the limits between its classes, their colours and their names.
_CLASSES = {
    "z": ([0.1, 0.25], [RED, ORANGE, GREY], ["z < 0.1", "z < 0.25", "z ≥ 0.25"]),
    "w": ([2 / 3, 1], [GREY, ORANGE, RED], ["|w| small", "|w| near the limit", "|w| beyond it"]),
}


def draw_network(
    ax: Axes,
    item: Network | NetworkResult,
    *,
    north: tuple[float, float] | None = None,
    east: tuple[float, float] | None = None,
    scale: float | None = None,
    ellipses: bool = True,
    rectangles: bool = False,
    relative: Sequence[tuple[Any, Any]] = (),
    colour: str | None = None,
    side: Any = None,
    legend: bool = True,
) -> Map:
    """Draw a network, or a result with its ellipses enlarged `scale` times. Returns the Map.

    A direction is the half of its sight next to the station, a distance a bar in the middle, and a
    height difference a dashed line. For a result, `colour` is "z" or "w", `rectangles` shows the
    external reliability, and `relative` lists pairs of points. In a lab, give `north`, `east` and
    `scale`, so that the frame stands still. `side` places the names, as in `Map.fixed`; by default
    each stands in the widest gap between its lines.
    """
    result = item if isinstance(item, NetworkResult) else None
    network = item.network if isinstance(item, NetworkResult) else item
    points, o, xy = network._points, network._observations, positions(item)
    placed = ~np.isnan(xy).any(axis=1)
    if not placed.any():
        raise InputError("The points have no positions, so there is no plan to draw.")
    low, high = xy[placed].min(axis=0), xy[placed].max(axis=0)
    size = max(float((high - low).max()), 1.0)
    margin = np.maximum(0.1 * size, (0.4 * size - (high - low)) / 2)
    limits = list(zip(low - margin, high + margin, strict=True))
    plan = Map(ax, north or limits[0], east or limits[1])

    keys = _draw_observations(ax, o, xy, *_colours(result, colour, len(o)))
    plane = involved_axes(o)[:, 0].any()
    fixed = (points.roles[:, :2] if plane else points.roles[:, 2:]).max(axis=1) == Role.FIXED
    for draw, chosen, marker in [(plan.fixed, fixed, "^"), (plan.new, ~fixed, "o")]:
        if len(points) <= _MOST_NAMES:
            rows = np.flatnonzero(chosen & placed).tolist()
            sides = side or {points.names[i]: _free_side(o, xy, i) for i in rows}
            draw({points.names[i]: xy[i] for i in rows}, sides)
        else:
            plan.dots(xy[chosen], marker=marker, ms=2.5, color=INK)
    if result and plane:
        names = [
            points.names[i]
            for i in np.flatnonzero(~fixed & placed)
            if result._solution.equations.involved[i, 0]
        ]
        shapes = _shapes(result, names * ellipses, names * rectangles, relative)
        keys += _draw_shapes(plan, shapes, scale or _scale(shapes, size, len(points)), xy[placed])
    if legend:
        handles = [Line2D([], [], label=name, **style) for name, style in keys]
        ax.legend(handles=handles, loc="upper left", bbox_to_anchor=(1, 1), handlelength=1.3)
    return plan


def positions(item: Network | NetworkResult) -> np.ndarray:
    """X and Y of each point; NaN where there are none."""
    if isinstance(item, NetworkResult):
        return item._xyz[:, :2]
    return approximate(item._points, item._observations).xyz[:, :2]


def _free_side(o: Observations, xy: np.ndarray, point: int) -> str:
    others = np.concatenate([o.target[o.station == point], o.station[o.target == point]])
    taken = azimuth(xy[point], xy[others[others != NOBODY]].T)
    gaps = abs(signed_angle(np.arange(1, 9)[:, None] * np.pi / 4 - taken[~np.isnan(taken)]))
    return ("ne", "e", "se", "s", "sw", "w", "nw", "n")[gaps.min(axis=1, initial=np.pi).argmax()]


def _colours(
    result: NetworkResult | None, colour: str | None, count: int
) -> tuple[np.ndarray, list[Any]]:
    if colour is None:
        return np.full(count, GREY), []
    if result is None or colour not in _CLASSES:
        raise InputError('colour is "z" or "w", and needs a result.')
    limits, colours, names = _CLASSES[colour]
    values = (
        result.z if colour == "z" else np.nan_to_num(abs(result.w)) / result.residual_test().limit
    )
    keys = [(name, {"color": each}) for name, each in zip(names, colours, strict=True)]
    return np.array(colours)[np.digitize(values, limits)], keys


def _draw_observations(
    ax: Axes, o: Observations, xy: np.ndarray, colours: np.ndarray, keys: list[Any]
) -> list[Any]:
    def lines(rows: np.ndarray, end: np.ndarray, start: float, stop: float, **style: Any) -> None:
        order = np.flatnonzero(rows)[np.argsort(colours[rows] != GREY, kind="stable")]
        a, b = xy[o.station[order], ::-1], xy[end[order], ::-1]
        segments = np.stack([a + start * (b - a), a + stop * (b - a)], axis=1)
        style = {"colors": colours[order], "zorder": 1, **style}
        ax.add_collection(LineCollection(list(segments), **style), autolim=False)

    heights = of_kind(o, "levelling", "trig_height")
    aimed = of_kind(o, "direction", "angle", "azimuth", "zenith")
    thin = 1 if len(xy) <= _MOST_NAMES else 0.3
    lines((o.station != NOBODY) & ~heights, o.target, 0, 1, colors="0.8", lw=0.6 * thin, zorder=0.8)
    lines(of_kind(o, "angle"), o.back, 0, 0.5, lw=1.2 * thin)
    kinds: list[tuple[str, np.ndarray, tuple[float, float], dict[str, Any]]] = [
        ("direction", aimed, (0, 0.5), {"lw": 1.2 * thin}),
        ("distance", of_kind(o, *DISTANCES), (0.42, 0.58), {"lw": 4 * thin}),
        (
            "vector",
            of_kind(o, "vector_north", "vector_east"),
            (0, 1),
            {"lw": 1.5 * thin, "ls": ":"},
        ),
        ("height", heights, (0, 1), {"lw": thin, "ls": "--", "zorder": 0.9}),
    ]
    shown = []
    for name, rows, part, style in kinds:
        if rows.any():
            lines(rows, o.target, *part, **style)
            shown.append((name, style | {"color": GREY}))
    return shown + keys


def _shapes(
    result: NetworkResult,
    ellipses: list[str],
    rectangles: list[str],
    pairs: Sequence[tuple[Any, Any]],
) -> dict[tuple[str, str], list[tuple[np.ndarray, np.ndarray]]]:
    """Centres and outlines, by name and colour. A rectangle with no bound is left out."""
    at = result.position
    boxes = [(name, result.rectangle(name)) for name in rectangles]
    return {
        (f"ellipse,\n{result.basis}", BLUE): [
            (at(p), result.ellipse(p).outline(49)) for p in ellipses
        ],
        ("relative\nellipse", GREEN): [
            ((at(p) + at(q)) / 2, result.ellipse(p, relative_to=q).outline(49)) for p, q in pairs
        ],
        ("reliability", PURPLE): [(at(p), box.outline()) for p, box in boxes if np.isfinite(box.a)],
    }


def _round_down(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** np.floor(np.log10(value) + 1e-9)
    return max(step * power for step in (1, 2, 5) if step * power <= value * (1 + 1e-9))


def _scale(shapes: dict[Any, list[Any]], size: float, points: int) -> float:
    reach = [abs(outline).max() for group in shapes.values() for _, outline in group]
    typical = max(float(np.quantile(reach or [0], 0.9)), 1e-9)
    return _round_down(min(0.09, 0.4 / np.sqrt(points)) * size / typical)


def _draw_shapes(
    plan: Map, shapes: dict[Any, list[Any]], scale: float, xy: np.ndarray
) -> list[Any]:
    keys = []
    for (name, colour), group in shapes.items():
        if group:
            outlines = [(centre + scale * outline)[:, ::-1] for centre, outline in group]
            polygons = PolyCollection(
                outlines, facecolors=[(colour, 0.18)], edgecolors=colour, zorder=2
            )
            plan.ax.add_collection(polygons, autolim=False)
            keys.append((name, {"color": colour}))
    if keys:
        bar = _round_down(np.ptp(plan.ax.get_xlim()) / 7 / scale)
        corners = product(
            zip("sn", plan.ax.get_ylim(), strict=True), zip("we", plan.ax.get_xlim(), strict=True)
        )
        room = {ns + we: np.hypot(*(xy - (X, Y)).T).min() for (ns, X), (we, Y) in corners}
        plan.scale_bar(bar * scale, f"{bar / mm:g} mm", max(room, key=room.__getitem__))
    return keys


def plot(item: Network | NetworkResult, ax: Axes | None, **options: Any) -> Map | Picture:
    """Onto the given axes, or as a picture of its own."""
    if ax is not None:
        return draw_network(ax, item, **options)
    with rc_context(STYLE):
        canvas = Canvas(1, (7.6, 4.6), None)
        draw_network(canvas.axes[0], item, **options)
        shown = (
            "observations and error ellipses" if isinstance(item, NetworkResult) else "observations"
        )
        return Picture(canvas, f"The plan of the network, with its {shown}.")
