"""A network from its table of points and its table of observations (docs/networks.md)."""

from collections.abc import Callable, Sequence
from difflib import get_close_matches
from typing import Any

import numpy as np
import scipy

from adjustlib.errors import InputError
from adjustlib.files.quantities import (
    ANGLES,
    LENGTHS,
    BadValue,
    number,
    quantity,
    standard_deviation,
)
from adjustlib.files.sheets import Rows, Sheet, find_sheet
from adjustlib.network.checks import faults, raise_faults
from adjustlib.network.columns import (
    AXES,
    NOBODY,
    REFRACTION,
    Observations,
    Points,
    Role,
    suggestion,
)
from adjustlib.network.kinds import KINDS
from adjustlib.network.network import Network, Settings

_POINT_ALIASES = {"x": "north", "y": "east", "h": "height", "name": "point", "id": "point"}
_POINT_ALIASES |= {"northing": "north", "easting": "east", "z": "height"}
_OBSERVATION_ALIASES = {"back_target": "back", "direction_set": "set", "levelled_length": "length"}
_OBSERVATION_ALIASES |= {"stdev": "sigma"}
_KIND_ALIASES = {"height_difference": "levelling", "zenith_angle": "zenith"}
# The optional lengths of an observation, and the unit that holds if none is named.
LENGTH_COLUMNS = {"length": "m", "instrument_height": "m", "target_height": "m", "centring": "mm"}
_NUMERIC = ["value", "sigma", "refraction", "correlations", *LENGTH_COLUMNS]
_POINT_COLUMNS = ["point", "role", *AXES, *(f"{axis}_role" for axis in AXES)]
_OBSERVATION_COLUMNS = ["kind", "from", "to", "back", "set", "group", "estimate", *_NUMERIC]
_ROLES = {role.name.lower(): role for role in Role}


def points_sheet(readings: Sequence[tuple[str, Rows]]) -> Sheet | None:
    return find_sheet(readings, ["point", "role"], _POINT_ALIASES, AXES)


def observations_sheet(readings: Sequence[tuple[str, Rows]]) -> Sheet | None:
    return find_sheet(readings, ["kind", "to", "sigma"], _OBSERVATION_ALIASES, _NUMERIC)


class _Cells:
    """Reads the cells of one row, and notes each fault instead of stopping at the first."""

    def __init__(self, sheet: Sheet, place: str, row: dict[str, str], found: list[str]) -> None:
        self.units, self.place, self.row, self.found = sheet.units, place, row, found

    def read(self, column: str, parse: Callable[[str], Any], default: Any = None) -> Any:
        try:
            return parse(self.row[column]) if column in self.row else default
        except (BadValue, InputError) as error:
            self.found.append(f"{self.place}, column {column}: {error}")
            return default

    def unit(self, column: str, sizes: dict[str, float], default: str) -> str:
        """A header's "gon/m" or "deg" names the unit for those kinds that it fits."""
        named = self.units.get(column, "").replace(",", "/").split("/")
        named = [unit.strip() for unit in named if unit.strip()]
        if strange := [unit for unit in named if unit not in LENGTHS | ANGLES]:
            raise BadValue(
                f"the header's unit {strange[0]!r} is none of {', '.join(LENGTHS | ANGLES)}"
            )
        return next((unit for unit in named if unit in sizes), default)

    def measure(
        self, column: str, sizes: dict[str, float], unit: str, default: float = np.nan
    ) -> float:
        return self.read(
            column, lambda text: quantity(text, sizes, self.unit(column, sizes, unit)), default
        )


def _one_of(options: Any, aliases: dict[str, str] | None = None) -> Callable[[str], str]:
    def parse(text: str) -> str:
        word = "_".join(text.lower().replace("-", " ").split())
        word = (aliases or {}).get(word, word)
        if word not in options:
            hint = suggestion(word, list(options)) or f" Use one of {', '.join(options)}."
            raise BadValue(f"{text!r} is not known.{hint}")
        return word

    return parse


def _read_points(sheet: Sheet, found: list[str]) -> Points:
    places: dict[str, str] = {}
    xyz, roles = [], []
    for place, row in sheet.rows:
        cells, name = _Cells(sheet, place, row, found), row.get("point", "")
        if not name or name in places:
            found.append(
                f"{place}: point {name!r} is in {places[name]} already."
                if name
                else f"{place}: the point has no name."
            )
            continue
        places[name], before = place, len(found)
        xyz.append([cells.measure(axis, LENGTHS, "m") for axis in AXES])
        role = cells.read("role", _one_of(_ROLES), "new")
        roles.append([_ROLES[cells.read(f"{axis}_role", _one_of(_ROLES), role)] for axis in AXES])
        if ("north" in row) != ("east" in row):
            found.append(f"{place}: point {name!r} has one of north and east, but not the other.")
        elif role == "fixed" and np.isnan(xyz[-1]).all() and len(found) == before:
            found.append(f"{place}: point {name!r} is fixed, but has no coordinates.")
    return Points.of(list(places), xyz, roles, places=list(places.values()))


def _read_observation(cells: _Cells, points: Points) -> dict[str, Any]:
    row, kind = cells.row, cells.read("kind", _one_of(KINDS, _KIND_ALIASES), "")
    if "kind" not in row:
        cells.found.append(f"{cells.place}: the observation has no kind.")
    if not kind:
        return {}
    station, target, back = (
        cells.read(end, points.index, NOBODY) for end in ("from", "to", "back")
    )
    if not KINDS[kind].has_station and (station == target or NOBODY in (station, target)):
        station, target = NOBODY, max(station, target)  # its one point may stand in either column
    sizes, unit, small = (ANGLES, "gon", "cc") if KINDS[kind].angular else (LENGTHS, "m", "mm")
    sigma, per_length = cells.read(
        "sigma",
        lambda text: standard_deviation(text, sizes, cells.unit("sigma", sizes, small)),
        (np.nan, 0.0),
    )
    columns = {"kind": kind, "station": station, "target": target, "back": back}
    columns |= {"value": cells.measure("value", sizes, unit), "place": cells.place}
    columns |= {"sigma": sigma, "per_length": per_length}
    columns |= {"estimate": row.get("estimate", "").lower()}
    columns |= {name: row[name] for name in ("set", "group") if name in row}
    for name in LENGTH_COLUMNS.keys() & row.keys():
        columns[name] = cells.measure(name, LENGTHS, LENGTH_COLUMNS[name])
    return columns | {"refraction": cells.read("refraction", number, REFRACTION)}


def _read_correlations(rows: list[_Cells]) -> Any:
    """Each row lists its correlations with the rows below it, in order."""
    upper = scipy.sparse.dok_array((len(rows), len(rows)))
    for i, cells in enumerate(rows):
        values = cells.read(
            "correlations", lambda text: list(map(number, text.lstrip("'").split())), []
        )
        if i + len(values) >= len(rows) or any(abs(value) >= 1 for value in values):
            cells.found.append(
                f"{cells.place}: correlations lie between −1 and 1, one for each row below."
            )
            continue
        for j, value in enumerate(values, i + 1):
            upper[i, j] = value
    return upper + upper.T


def _unit_of_lengths(sheet: Sheet, o: Observations) -> list[str]:
    lengths = o.length[(o.kind == "levelling") & (o.length > 0)]
    named = "length" in sheet.units or any(
        row.get("length", "")[-1:].isalpha() for _, row in sheet.rows
    )
    if named or not len(lengths) or lengths.max() >= 20:
        return []
    return [
        f"{sheet.name}: no levelled line is longer than {lengths.max():g} m. Are these km? "
        "Head the column 'length [km]' or 'length [m]'."
    ]


def _misspelt(sheet: Sheet, known: Sequence[str]) -> list[str]:
    """Other columns are passed over, but one that was meant for us must not be."""
    absent = [column for column in known if column not in sheet.columns]
    return [
        f"{sheet.name}: the column {column!r} is not known. Call it {near[0]!r}, or something else."
        for column in sheet.columns
        if column not in known and (near := get_close_matches(column, absent, n=1, cutoff=0.8))
    ]


def network_from_sheets(points: Sheet, observations: Sheet, title: str) -> Network:
    found = _misspelt(points, _POINT_COLUMNS) + _misspelt(observations, _OBSERVATION_COLUMNS)
    known = _read_points(points, found)
    rows = [_Cells(observations, place, row, found) for place, row in observations.rows]
    sound = []
    for cells in rows:
        before = len(found)
        entry = _read_observation(cells, known)
        sound += [entry] * (len(found) == before)
    correlations = _read_correlations(rows)
    o = Observations.from_rows(sound, None if found else correlations)
    raise_faults([*found, *faults(known, o), *_unit_of_lengths(observations, o)])
    return Network._of(known, o, Settings(title))
