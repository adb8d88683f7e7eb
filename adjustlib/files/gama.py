"""A network from the XML format of GNU Gama's gama-local.

Whatever way the file's axes point and its angles turn, the network counts north, east and
clockwise; each observation's `sense` remembers the file's way.
"""

import math
from collections import Counter
from collections.abc import Callable
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from adjustlib.errors import InputError
from adjustlib.files.elements import Element, read_xml
from adjustlib.files.quantities import BadValue, degrees_minutes_seconds, number
from adjustlib.network.checks import faults, raise_faults
from adjustlib.network.columns import AXES, HEIGHT, Observations, Points, Role, file_axes
from adjustlib.network.kinds import involved_coordinates
from adjustlib.network.network import Network, Settings
from adjustlib.units import arcsec, cc, gon, km, mm

_ALL_AXES = ("ne", "sw", "es", "wn", "en", "nw", "se", "ws")
_ANGLES = {"direction": "direction", "angle": "angle", "azimuth": "azimuth", "z-angle": "zenith"}
_DISTANCES = {"distance": "distance", "s-distance": "slope_distance"}
_CLUSTERS = ("obs", "height-differences", "vectors", "coordinates")
# The optional ones, which a misspelling would silently replace by their defaults.
_ATTRIBUTES = ("stdev", "from", "from_dh", "to_dh", "bs_dh", "fs_dh", "dist")

Row = dict[str, Any]


def read_gama(path: Path) -> Network:
    root = read_xml(path)
    networks = root.all("network")
    if len(networks) != 1:
        raise InputError(f"{path.name} is no gama-local file: <gama-local> needs one <network>.")
    return _Reader(path.name, networks[0]).network()


def _read_parameters(element: Element) -> tuple[float, float]:
    sigma0 = number(element.attributes.get("sigma-apr", "10"))
    probability = number(element.attributes.get("conf-pr", "0.95"))
    if sigma0 <= 0 or not 0 < probability < 1:
        raise BadValue("sigma-apr must be positive, and conf-pr must lie between 0 and 1")
    return sigma0, probability


class _Reader:
    def __init__(self, file: str, network: Element) -> None:
        self.file, self.root, self.faults = file, network, list[str]()
        self.parameters = (network.all("parameters") or [Element("", {}, 0)])[-1]
        self.axes = self._option(network, "axes-xy", _ALL_AXES)
        self.turn = (
            1
            if self._option(network, "angles", ("left-handed", "right-handed")) == "left-handed"
            else -1
        )
        self.components = file_axes(self.axes) | {"z": (HEIGHT, 1)}
        self.sigma0 = 1.0
        self.rows: list[Row] = []
        self.correlations: list[tuple[int, int, float]] = []
        self.sets: Counter[int] = Counter()

    def _place(self, element: Element) -> str:
        return f"{self.file}, line {element.line}"

    def _option(self, element: Element, name: str, options: tuple[str, ...]) -> str:
        """The first option is the default."""
        value = element.attributes.get(name, options[0]).strip()
        if value not in options:
            raise InputError(f"{self._place(element)}: {name} must be one of {', '.join(options)}.")
        return value

    def _guarded(self, element: Element, action: Callable[..., Any], *arguments: Any) -> Any:
        """Note a fault with its place, and go on."""
        try:
            return action(element, *arguments)
        except (BadValue, InputError) as error:
            self.faults.append(f"{self._place(element)}, <{element.tag}>: {error}")
        except KeyError as error:
            self.faults.append(
                f"{self._place(element)}: <{element.tag}> needs the attribute {error}."
            )
        return None

    def network(self) -> Network:
        self.sigma0, probability = self._guarded(self.parameters, _read_parameters) or (1, 0.5)
        sections = self.root.all("points-observations")
        self.points = self._read_points(sections)
        for section in sections:
            self.defaults = section.attributes
            for element in section.children:
                if element.tag != "point":
                    self._guarded(element, self._read_cluster)
        i, j, values = zip(*self.correlations, strict=True) if self.correlations else ([], [], [])
        upper = scipy.sparse.coo_array((values, (i, j)), shape=(len(self.rows),) * 2)
        o = Observations.from_rows(self.rows, upper + upper.T)
        raise_faults(self.faults + faults(self.points, o) + self._without_role(o))
        title = " ".join(
            "".join(text for e in self.root.all("description") for text in e.text).split()
        )
        aposteriori = (
            self._option(self.parameters, "sigma-act", ("aposteriori", "apriori")) == "aposteriori"
        )
        return Network._of(
            self.points, o, Settings(title or self.file, self.axes, aposteriori, probability)
        )

    # Points

    def _read_points(self, sections: list[Element]) -> Points:
        declared: dict[str, Row] = {}
        plain = [point for section in sections for point in section.all("point")]
        observed = [
            p for section in sections for c in section.all("coordinates") for p in c.all("point")
        ]
        for element in plain:
            self._guarded(element, self._declare, declared, True)
        for element in observed:
            self._guarded(element, self._declare, declared, False)
        names, entries = list(declared), list(declared.values())
        places = [entry["place"] for entry in entries]
        roles = np.array([entry["roles"] for entry in entries], dtype=float).reshape(-1, 3)
        xyz = np.array([entry["xyz"] for entry in entries]).reshape(-1, 3)
        for i in np.flatnonzero(((roles == Role.FIXED) & np.isnan(xyz)).any(axis=1)):
            self.faults.append(f"{places[i]}: point {names[i]!r} is fixed, but lacks a coordinate.")
        self.has_role = ~np.isnan(roles)
        # What is neither fixed nor adjusted stays as it is; no observation may involve it.
        return Points.of(names, xyz, np.nan_to_num(roles), roles > Role.FIXED, places)

    def _declare(self, element: Element, declared: dict[str, Row], overrides: bool) -> None:
        given = element.attributes
        new = {"xyz": [math.nan] * 3, "roles": [math.nan] * 3, "place": self._place(element)}
        entry = declared.setdefault(given["id"].strip(), new)
        if strange := set((given.get("fix", "") + given.get("adj", "")).lower()) - set("xyz "):
            raise BadValue(f"fix and adj list x, y and z, not {min(strange)!r}")
        for letter, (axis, sign) in self.components.items():
            if letter in given and (overrides or math.isnan(entry["xyz"][axis])):
                entry["xyz"][axis] = sign * number(given[letter])
            if letter in given.get("fix", "").lower():
                entry["roles"][axis] = Role.FIXED
            elif letter in given.get("adj", "").lower() and entry["roles"][axis] != Role.FIXED:
                entry["roles"][axis] = Role.NEW if letter in given["adj"] else Role.DATUM

    def _without_role(self, o: Observations) -> list[str]:
        lacking = involved_coordinates(o, len(self.points)) & ~self.has_role
        return [
            f"{self.points.places[i]}: point {self.points.names[i]!r} is observed in its "
            f"{'height' if lacking[i, HEIGHT] else 'position'}, which is neither in fix nor in adj."
            for i in np.flatnonzero(lacking.any(axis=1))
        ]

    # Observations

    def _read_cluster(self, cluster: Element) -> None:
        if cluster.tag not in _CLUSTERS:
            raise BadValue(f"expected <point> or one of {', '.join(_CLUSTERS)}")
        before, matrices = len(self.faults), cluster.all("cov-mat")
        rows = [
            row | {"place": self._place(element)}
            for element in cluster.children
            if element.tag != "cov-mat"
            for row in self._guarded(element, self._read_observation, cluster) or []
        ]
        for station in dict.fromkeys(row["station"] for row in rows if row["kind"] == "direction"):
            self.sets[station] += 1
        for row in rows:
            if row["kind"] == "direction" and self.sets[row["station"]] > 1:
                row["set"] = str(self.sets[row["station"]])
        if matrices and len(self.faults) == before:
            self._guarded(matrices[0], self._read_covariance, rows)
        if len(self.faults) == before:
            self.rows += rows

    def _read_observation(self, element: Element, cluster: Element) -> list[Row]:
        """Each row has the `unit` of its sigma too, for a covariance matrix."""
        given, tag = {**cluster.attributes, **element.attributes}, element.tag

        for name in element.attributes.keys() - set(_ATTRIBUTES):
            if near := get_close_matches(name, _ATTRIBUTES, n=1, cutoff=0.75):
                raise BadValue(f"the attribute {name!r} is not known. Did you mean {near[0]!r}?")

        def point(name: str) -> int:
            return self.points.index(given[name].strip())

        if tag == "point" and cluster.tag == "coordinates":
            return [
                row | {"target": point("id")} for row in self._components(given, "coordinate", "")
            ]
        if tag not in (*_ANGLES, *_DISTANCES, "dh", "vec"):
            raise BadValue("this is no observation of gama-local")
        row: Row = {"station": point("from"), "target": point("fs" if tag == "angle" else "to")}
        if tag in ("s-distance", "z-angle", "vec"):
            row["instrument_height"] = number(given.get("from_dh", "0"))
            row["target_height"] = number(given.get("to_dh", "0"))
        if tag == "vec":
            return [part | row for part in self._components(given, "vector", "d")]
        if tag == "angle":
            row["back"] = point("bs")
        row |= self._angle(tag, given) if tag in _ANGLES else self._length(tag, given)
        if "stdev" in given:
            row["sigma"] = number(given["stdev"]) * row["unit"]
        return [row]

    def _components(self, given: dict[str, str], kind: str, prefix: str) -> list[Row]:
        return [
            {
                "kind": f"{kind}_{AXES[axis]}",
                "value": sign * number(given[prefix + letter]),
                "sense": sign,
                "unit": mm,
            }
            for letter, (axis, sign) in self.components.items()
            if prefix or letter in given
        ]

    def _angle(self, tag: str, given: dict[str, str]) -> Row:
        value, unit = degrees_minutes_seconds(given["val"]), arcsec
        if value is None:
            value, unit = number(given["val"]) * gon, cc
        # A zenith angle beyond 200 gon was read in the second face.
        sense = self.turn if tag != "z-angle" else 1 if value % math.tau < math.pi else -1
        default = self.defaults.get(f"{'zenith-angle' if tag == 'z-angle' else tag}-stdev")
        sigma = number(default) * unit if default else math.nan
        return {
            "kind": _ANGLES[tag],
            "value": sense * value % math.tau,
            "sense": sense,
            "sigma": sigma,
            "unit": unit,
        }

    def _length(self, tag: str, given: dict[str, str]) -> Row:
        value, sigma = number(given["val"]), math.nan
        if tag == "dh" and "dist" in given:
            sigma = self.sigma0 * math.sqrt(max(number(given["dist"]), 0))
        elif tag != "dh" and (terms := self.defaults.get("distance-stdev", "").split()):
            a, b, c = [*map(number, terms), *[0, 1][len(terms) - 1 :]][:3]
            with np.errstate(all="ignore"):
                sigma = a + b * np.float_power(value / km, c)
        return {
            "kind": _DISTANCES.get(tag, "levelling"),
            "value": value,
            "sigma": sigma * mm,
            "unit": mm,
        }

    def _read_covariance(self, element: Element, rows: list[Row]) -> None:
        dim, band = (int(number(element.attributes[name])) for name in ("dim", "band"))
        if dim != len(rows):
            raise BadValue(f"dim is {dim}, but the cluster has {len(rows)} observations")
        places = [(i, j) for i in range(dim) for j in range(i, min(i + band + 1, dim))]
        values = list(map(number, "".join(element.text).split()))
        if len(values) != len(places) or band < 0:
            raise BadValue(f"it has {len(values)} numbers, but dim and band need {len(places)}")
        entries = dict(zip(places, values, strict=True))
        if min((entries[i, i] for i in range(dim)), default=1) <= 0:
            raise BadValue("its diagonal must be positive")
        signed = [math.sqrt(entries[i, i]) * row.get("sense", 1) for i, row in enumerate(rows)]
        for row, sigma in zip(rows, signed, strict=True):
            row["sigma"] = abs(sigma) * row["unit"]
        first = len(self.rows)
        self.correlations += [
            (first + i, first + j, value / signed[i] / signed[j])
            for (i, j), value in entries.items()
            if i != j and value
        ]
