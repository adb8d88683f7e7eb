"""Approximate positions, point by point: a piece of the network grows from what it knows.

Polar points, intersections, arc sections, resections and free stations are all one thing, the
crossing of two loci. Where the known points lead no further, as in a traverse with no sight at
its ends, a piece is grown in a frame of its own and then fitted onto them.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from adjustlib.network.loci import Circle, Locus, Ray, locate, seen_under, similarity
from adjustlib.network.sights import Fan, Sights

# Sines of the angle at which loci cut: good crossings are used up before poor ones.
_GOOD, _POOR = 0.25, 1e-4


@dataclass
class Piece:
    """Positions in one frame, which may be wrong in its north, its scale or its handedness."""

    sights: Sights
    positions: dict[int, complex] = field(default_factory=dict)
    true_north: bool = True
    true_scale: bool = True
    true_hand: bool = True
    ambiguous: dict[int, list[complex]] = field(default_factory=dict)
    _zeros: dict[Fan, complex] = field(default_factory=dict)

    def grow(self) -> None:
        """Place every point that can be reached."""
        waiting = self._place({})
        while waiting:
            stuck: dict[int, None] = {}
            queue = deque(waiting)
            while queue:
                point = queue.popleft()
                del waiting[point]
                if point in self.positions:
                    continue
                if new := self._try(point, _GOOD):
                    queue += [other for other in new if other not in waiting]
                    waiting |= new
                elif point not in self.positions:
                    stuck[point] = None
            waiting = self._unstick([point for point in stuck if point not in self.positions])

    def _unstick(self, stuck: list[int]) -> dict[int, None]:
        before = len(self.positions)
        for gps in self.sights.gps_sets:
            self.take_in(Piece(self.sights, gps, true_north=False), loosely=False)
        for point in stuck:
            if len(self.positions) == before:
                self._try(point, _POOR)
        return self._place({}) if len(self.positions) > before else {}

    def _try(self, point: int, least_sine: float) -> dict[int, None]:
        found = locate(self._loci(point), least_sine)
        if len(found) == 2 and not self.true_hand and len(self.positions) == 2:
            found.pop()  # the first triangle decides which way round the piece is
        if len(found) == 2:
            self.ambiguous[point] = found
        return self._place({point: found[0]}) if len(found) == 1 else {}

    def _place(self, new: dict[int, complex]) -> dict[int, None]:
        """Add points, and return those that may now be found; with none, all that may be."""
        self.positions |= new
        fans = [
            fan
            for point in new or self.positions
            for fan in self.sights.fans_at[point] + self.sights.fans_to[point]
        ]
        near = [other for point in new or self.positions for other in self.sights.neighbours[point]]
        near += [target for fan in fans if self._orient(fan) for target in fan.readings]
        return dict.fromkeys(point for point in near if point not in self.positions)

    def _orient(self, fan: Fan) -> bool:
        """Find the azimuth of the fan's zero. Returns whether that is news."""
        if fan in self._zeros or not self.true_hand:
            return False
        # Carrying an azimuth along the sights keeps errors from feeding on each other.
        zero = sum(heading / fan.readings[target] for target, heading in self._headings(fan))
        if not zero and fan.station in self.positions:
            here, known = self.positions[fan.station], self.positions.keys() & fan.readings
            zero = sum((self.positions[t] - here) / fan.readings[t] for t in sorted(known))
        if zero:
            self._zeros[fan] = zero / abs(zero)
        return bool(zero)

    def _headings(self, fan: Fan) -> Iterator[tuple[int, complex]]:
        for other in self.sights.fans_to[fan.station]:
            if other in self._zeros and other.station in fan.readings:
                yield other.station, -self._zeros[other] * other.readings[fan.station]
        if self.true_north:
            yield from (
                (t, h) for t, h in self.sights.azimuths[fan.station].items() if t in fan.readings
            )

    def _loci(self, point: int) -> list[Locus]:
        known, sights = self.positions, self.sights
        rays = {
            fan.station: self._zeros[fan] * fan.readings[point]
            for fan in sights.fans_to[point]
            if fan in self._zeros
        }
        if self.true_north:
            rays |= {other: -heading for other, heading in sights.azimuths[point].items()}
        arcs = []
        for fan in sights.fans_at[point] if self.true_hand else []:
            self._orient(fan)
            seen = [
                (target, reading) for target, reading in fan.readings.items() if target in known
            ]
            if fan in self._zeros:
                rays = {target: -self._zeros[fan] * reading for target, reading in seen} | rays
            else:
                pairs = [*pairwise(seen[:5]), *([(seen[-1], seen[0])] if len(seen) > 2 else [])]
                arcs += [
                    seen_under(known[a], known[b], s / r)
                    for (a, r), (b, s) in pairs
                    if known[a] != known[b]
                ]
        radii = sights.distances[point] if self.true_scale else {}
        loci: list[Locus] = []
        for other in sorted(
            (rays.keys() | radii.keys()) & known.keys(),
            key=lambda i: (i not in rays or i not in radii, i),
        ):
            loci += [Ray(known[other], rays[other])] if other in rays else []
            loci += [Circle(known[other], radii[other])] if other in radii else []
        return [*loci[:4], *arcs, *loci[4:]]

    def take_in(self, other: "Piece", loosely: bool) -> bool:
        """Fit another piece onto this one, and add its points. Returns whether there were any.

        `loosely` accepts a fit that the common points do not settle, for a free network.
        """
        common = sorted(other.positions.keys() & self.positions.keys())
        needed = 3 if not other.true_hand else 1 if other.true_north and other.true_scale else 2
        if len(common) == len(other.positions) or (len(common) < needed and not loosely):
            return False
        target, fits = [self.positions[point] for point in common], []
        for mirror in (complex, complex.conjugate)[: 1 if other.true_hand else 2]:
            source = [mirror(other.positions[point]) for point in common]
            factor, shift = similarity(source, target) if common else (1, 0)
            misfit = sum(abs(factor * s + shift - t) for s, t in zip(source, target, strict=True))
            fits.append(
                (misfit, {k: factor * mirror(p) + shift for k, p in other.positions.items()})
            )
        self.positions = min(fits, key=lambda fit: fit[0])[1] | self.positions
        return True


def _seeds(sights: Sights, wanted: set[int]) -> list[tuple[int, int]]:
    """Pairs to start a piece from, those with most known between them first."""

    def merit(pair: tuple[int, int]) -> tuple[bool, ...]:
        a, b = pair
        sighted = any(i in fan.readings for i, j in (pair, (b, a)) for fan in sights.fans_at[j])
        return b in sights.distances[a], b in sights.azimuths[a], sighted

    return sorted(
        ((a, b) for a in sorted(wanted) for b in sights.neighbours[a]), key=merit, reverse=True
    )


def _local_pieces(sights: Sights, wanted: set[int]) -> Iterator[Piece]:
    for gps in sights.gps_sets:
        (piece := Piece(sights, dict(gps), true_north=False)).grow()
        yield piece
    covered: set[int] = set()
    for a, b in _seeds(sights, wanted):
        if a in covered and b in covered:
            continue
        length, heading = sights.distances[a].get(b), sights.azimuths[a].get(b)
        for true_hand in (True, False) if length else (True,):
            ends = {a: 0j, b: complex((length or 1000) * (heading or 1))}
            piece = Piece(sights, ends, bool(heading) and true_hand, bool(length), true_hand)
            piece.grow()
            if len(piece.positions) > 2:
                break
        covered |= piece.positions.keys()
        yield piece


def find_positions(sights: Sights, known: dict[int, complex], wanted: set[int]) -> Piece:
    """The known points, and as many of the wanted ones as can be found."""
    whole = Piece(sights, dict(known))
    whole.grow()
    while missing := wanted - whole.positions.keys():
        unfitted = []
        for piece in _local_pieces(sights, missing):
            if whole.take_in(piece, loosely=False):
                break
            unfitted.append(piece)
        else:
            # With fewer than two known points there is no frame yet, and any will do.
            anchors = whole.positions.keys() & wanted
            fitting = [piece for piece in unfitted if anchors <= piece.positions.keys()]
            if len(anchors) > 1 or not fitting:
                break
            if not whole.take_in(
                max(fitting, key=lambda piece: len(piece.positions)), loosely=True
            ):
                break
        whole.grow()
    return whole
