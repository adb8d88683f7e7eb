"""Approximate coordinates for the points that have none."""

from collections import defaultdict, deque
from dataclasses import dataclass

import numpy as np

from adjustlib.network.columns import AXES, HEIGHT, Observations, Points
from adjustlib.network.kinds import involved_coordinates, of_kind
from adjustlib.network.pieces import find_positions
from adjustlib.network.sights import Sights, by_pair


@dataclass(frozen=True, eq=False)
class Approximation:
    """`xyz` is NaN where nothing was found. `ambiguous` has the two places of some such points."""

    xyz: np.ndarray
    ambiguous: dict[int, list[complex]]


def approximate(points: Points, o: Observations) -> Approximation:
    xyz, involved = points.xyz.copy(), involved_coordinates(o, len(points))
    if not np.isnan(xyz[involved]).any():
        return Approximation(xyz, {})
    for axis, name in enumerate(AXES):
        rows = of_kind(o, f"coordinate_{name}") & np.isnan(xyz[o.target, axis])
        xyz[o.target[rows], axis] = o.value[rows]
    if np.isnan(xyz[involved[:, HEIGHT], HEIGHT]).all() and involved[:, HEIGHT].any():
        xyz[np.bincount(o.target[involved[o.target, HEIGHT]]).argmax(), HEIGHT] = 0  # a free net
    wanted = set(np.flatnonzero(involved[:, :HEIGHT].any(axis=1)).tolist())
    # Heights reduce slope distances, and positions turn zenith angles into heights.
    while True:
        missing = np.isnan(xyz).sum()
        _carry_heights(o, xyz)
        placed = np.flatnonzero(~np.isnan(xyz[:, :HEIGHT]).any(axis=1)).tolist()
        known = {point: complex(*xyz[point, :HEIGHT]) for point in placed}
        piece = find_positions(Sights(o, xyz[:, HEIGHT]), known, wanted)
        for point in piece.positions.keys() - known.keys():
            found = piece.positions[point].real, piece.positions[point].imag
            xyz[point, :HEIGHT] = np.where(
                np.isnan(xyz[point, :HEIGHT]), found, xyz[point, :HEIGHT]
            )
        if np.isnan(xyz).sum() == missing or not np.isnan(xyz[involved]).any():
            return Approximation(xyz, piece.ambiguous)


def _carry_heights(o: Observations, xyz: np.ndarray) -> None:
    heights, links = xyz[:, HEIGHT], defaultdict(list)
    for a, b, rise in _rises(o, xyz):
        links[a].append((b, rise))
        links[b].append((a, -rise))
    queue = deque(np.flatnonzero(~np.isnan(heights)).tolist())
    while queue:
        point = queue.popleft()
        for other, rise in links[point]:
            if np.isnan(heights[other]):
                heights[other] = heights[point] + rise
                queue.append(other)


def _rises(o: Observations, xyz: np.ndarray) -> list[tuple[int, int, float]]:
    """Height differences from point to point, leaving curvature to the adjustment."""
    level = np.hypot(*(xyz[o.target] - xyz[o.station]).T[:HEIGHT])
    level = np.where(np.isnan(o.length), level, o.length)
    slopes, steep = by_pair(o, "slope_distance"), of_kind(o, "zenith", "trig_height")
    rise = np.where(of_kind(o, "levelling", "vector_height"), o.value, np.nan)
    for i in np.flatnonzero(steep):
        slope = slopes.get((o.station[i], o.target[i]))
        rise[i] = slope * np.cos(o.value[i]) if slope else level[i] / np.tan(o.value[i])
    rise += o.instrument_height - o.target_height
    found = [(o.station[i], o.target[i], rise[i]) for i in np.flatnonzero(~np.isnan(rise))]
    first: dict[str, int] = {}
    for i in np.flatnonzero(of_kind(o, "gps_height") & ~np.isnan(o.value)):
        base = first.setdefault(o.set[i], int(i))
        found.append((o.target[base], o.target[i], o.value[i] - o.value[base]))
    return found
