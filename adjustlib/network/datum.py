"""The four datums of §8.2.5."""

from dataclasses import replace
from typing import Any

import numpy as np

from adjustlib.errors import InputError
from adjustlib.network.building import as_list
from adjustlib.network.columns import AXES, Observations, Points, Role
from adjustlib.network.defect import find_defect
from adjustlib.network.kinds import involved_coordinates
from adjustlib.network.solver import set_up

DATUMS = ("free", "minimal", "constrained", "weighted")
_WEIGHTED = "the weighted datum"  # the place of the observations that it adds


def with_datum(
    points: Points, o: Observations, kind: str, names: Any, sigma: Any
) -> tuple[Points, Observations]:
    """See `Network.with_datum`."""
    if kind not in DATUMS:
        raise InputError(f"The datum is {kind!r}, but must be one of {', '.join(DATUMS)}.")
    if (sigma is None) == (kind == "weighted"):
        raise InputError("A weighted datum needs the sigma of its coordinates, and no other does.")
    o = o.take(np.flatnonzero(o.place != _WEIGHTED))
    involved = involved_coordinates(o, len(points))
    usable = involved & ~np.isnan(points.xyz)
    if names is None:
        order = list(range(len(points)))
        chosen = involved if kind == "free" else points.control & usable
    else:
        order = [points.index(name) for name in as_list(names)]
        if idle := [points.names[i] for i in order if not usable[i].any()]:
            raise InputError(
                f"{', '.join(idle)} cannot hold the datum without coordinates and observations."
            )
        chosen = usable & np.isin(np.arange(len(points)), order)[:, None]
    if not chosen.any():
        raise InputError(f"The network has no fixed points, so name those of the {kind} datum.")

    def holding(role: Role, where: np.ndarray) -> Points:
        return replace(
            points, roles=np.where(where, role, np.where(involved, Role.NEW, points.roles))
        )

    if kind == "weighted":
        point, axis = np.nonzero(chosen)
        kinds = [f"coordinate_{AXES[i]}" for i in axis]
        columns = {
            "target": point,
            "value": points.xyz[chosen],
            "group": "datum",
            "place": _WEIGHTED,
        }
        return holding(Role.NEW, chosen), o.joined(
            Observations.of(len(point), kind=kinds, sigma=sigma, **columns)
        )
    if kind == "minimal":
        chosen = _just_enough(holding(Role.NEW, chosen), o, chosen, order)
    return holding(Role.DATUM if kind == "free" else Role.FIXED, chosen), o


def _just_enough(
    points: Points, o: Observations, offered: np.ndarray, order: list[int]
) -> np.ndarray:
    """Coordinates that close the defect and no more, point by point in this order."""
    equations = set_up(points, o)
    defect = find_defect(equations, equations.start)
    left, taken = defect.G, np.zeros_like(offered)
    for point in order:
        rows = equations.column_of[3 * point + np.flatnonzero(offered[point])]
        while rows.size and (strengths := np.linalg.norm(left[rows], axis=1)).max() > 1e-8:
            best = rows[strengths.round(12).argmax()]
            taken.flat[equations.unknowns[best]] = True
            unit = left[best] / np.linalg.norm(left[best])
            left = left - np.outer(left @ unit, unit)
    if taken.sum() < len(defect.names):
        raise InputError(
            f"These points cannot settle the network's {', '.join(defect.names)}. Name one more."
        )
    return taken
