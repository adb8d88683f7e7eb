"""The observations, rearranged by point, as the search for approximate positions needs them."""

import cmath
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from adjustlib.network.columns import Observations
from adjustlib.network.equations import gps_positions
from adjustlib.network.kinds import of_kind

Pair = tuple[int, int]


@dataclass(eq=False)
class Fan:
    """Directions from one station with a common zero, as unit vectors by target."""

    station: int
    readings: dict[int, complex] = field(default_factory=dict)


class Sights:
    """`distances` are horizontal and `azimuths` unit vectors, by one point and then the other."""

    def __init__(self, o: Observations, heights: np.ndarray) -> None:
        o = o.take(np.flatnonzero(~np.isnan(o.value)))
        self.distances: dict[int, dict[int, float]] = defaultdict(dict)
        self.azimuths: dict[int, dict[int, complex]] = defaultdict(dict)
        self.fans_at: dict[int, list[Fan]] = defaultdict(list)
        self.fans_to: dict[int, list[Fan]] = defaultdict(list)
        self.neighbours: dict[int, dict[int, None]] = defaultdict(
            dict
        )  # sets that keep their order
        self._add_distances(o, heights)
        self._add_fans(o)
        for (a, b), value in by_pair(o, "azimuth").items():
            self._add_azimuth(a, b, cmath.rect(1, value))
        east = by_pair(o, "vector_east")
        for (a, b), north in by_pair(o, "vector_north").items():
            if vector := complex(north, east[a, b]) if (a, b) in east else 0:
                self._add_azimuth(a, b, vector / abs(vector))
                self._add_distance(a, b, abs(vector))
        gps = o.take(np.flatnonzero(of_kind(o, "gps_north", "gps_east")))
        self.gps_sets = [
            gps_positions(gps.take(np.flatnonzero(gps.set == name)))
            for name in dict.fromkeys(gps.set)
        ]

    def _join(self, a: int, b: int) -> None:
        self.neighbours[a][b] = self.neighbours[b][a] = None

    def _add_distance(self, a: int, b: int, distance: float) -> None:
        if distance > 0:
            self.distances[a][b] = self.distances[b][a] = distance
            self._join(a, b)

    def _add_azimuth(self, a: int, b: int, heading: complex) -> None:
        self.azimuths[a][b], self.azimuths[b][a] = heading, -heading
        self._join(a, b)

    def _add_distances(self, o: Observations, heights: np.ndarray) -> None:
        zeniths = by_pair(o, "zenith", "trig_height")
        for i in np.flatnonzero(of_kind(o, "slope_distance")):
            a, b = int(o.station[i]), int(o.target[i])
            rise = heights[b] + o.target_height[i] - heights[a] - o.instrument_height[i]
            if zenith := zeniths.get((a, b)) or zeniths.get((b, a)):
                rise = o.value[i] * np.cos(zenith)
            if abs(rise) < o.value[i]:
                self._add_distance(a, b, float(np.sqrt(o.value[i] ** 2 - rise**2)))
        for (a, b), distance in by_pair(o, "distance").items():
            self._add_distance(a, b, distance)

    def _add_fans(self, o: Observations) -> None:
        sets: dict[object, Fan] = {}
        for i in np.flatnonzero(of_kind(o, "direction", "angle")).tolist():
            station, is_angle = int(o.station[i]), o.kind[i] == "angle"
            fan = sets.setdefault(i if is_angle else (station, o.set[i]), Fan(station))
            if is_angle:
                fan.readings[int(o.back[i])] = 1
            fan.readings[int(o.target[i])] = cmath.rect(1, o.value[i])
        for fan in sets.values():
            # Sets and angles with a target in common are turned onto each other, and become one.
            for other in list(self.fans_at[fan.station]):
                if common := [target for target in fan.readings if target in other.readings]:
                    turn = fan.readings[common[0]] / other.readings[common[0]]
                    fan.readings = {t: r * turn for t, r in other.readings.items()} | fan.readings
                    self.fans_at[fan.station].remove(other)
            self.fans_at[fan.station].append(fan)
        for fan in [fan for fans in self.fans_at.values() for fan in fans]:
            for target in fan.readings:
                self.fans_to[target].append(fan)
                self._join(fan.station, target)


def by_pair(o: Observations, *kinds: str) -> dict[Pair, float]:
    """The value measured from one point to another; of several, the last."""
    rows = of_kind(o, *kinds)
    pairs = zip(o.station[rows].tolist(), o.target[rows].tolist(), strict=True)
    return dict(zip(pairs, o.value[rows].tolist(), strict=True))
