"""What each kind of result says about itself."""

from collections.abc import Sequence
from functools import singledispatch
from typing import Any

import numpy as np

from adjustlib.errors import InputError
from adjustlib.network.network import Network
from adjustlib.network.result import NetworkResult
from adjustlib.network.snooping import Snooping
from adjustlib.theory.adjustment import Adjustment
from adjustlib.theory.algebra import is_exact
from adjustlib.theory.conditional import ConditionalResult
from adjustlib.theory.ellipses import Ellipse, Ellipsoid, Region
from adjustlib.theory.exchange import Tableau
from adjustlib.theory.mediating import MediatingResult
from adjustlib.theory.propagation import MonteCarlo, Propagation
from adjustlib.theory.station import Station
from adjustlib.theory.statistics import ModelTest, ResidualTest
from adjustlib.units import cc, gon, mm
from adjustlib.views import network_reports
from adjustlib.views.numbers import counted, decimals_for, number, percent
from adjustlib.views.tables import Report, Table, table

# For each unit: its size and decimals, and the name and size of the unit for small quantities.
_UNITS = {"m": (1.0, 4, "mm", mm), "gon": (gon, 5, "cc", cc)}


@singledispatch
def report(result: Any, **options: Any) -> Report | Table:
    raise TypeError(f"There is no report for a {type(result).__name__}.")


report.register(Network, network_reports.network_report)
report.register(NetworkResult, network_reports.result_report)
report.register(Snooping, network_reports.snooping_report)


@report.register
def _station(station: Station) -> Report:
    sigma = station.adjustment.sigma_x[: len(station.targets)]
    columns = {"direction [gon]": station.directions / gon, "σ a priori [cc]": sigma / cc}
    return Report([_summary(station.adjustment), table(columns, station.targets, [5, 1])])


@report.register
def _tableau(tableau: Tableau) -> Table:
    rows = [
        [f"{label} =", *(entry_text(tableau, entry) for entry in entries)]
        for label, entries in zip(tableau.rows, tableau.matrix.tolist(), strict=True)
    ]
    return Table(["", *tableau.columns], rows)


def entry_text(tableau: Tableau, entry: Any, digits: int = 4) -> str:
    """With `digits` decimals, unless that would show an entry as 0 that is not."""
    if is_exact(entry):
        return str(entry)
    if tableau.digits or 0 < abs(entry) < 10**-digits:
        return f"{entry:z.{tableau.digits or 3}g}"
    return number(entry, 0 if (tableau.matrix % 1 == 0).all() else digits)


@report.register
def _model_test(test: ModelTest) -> Report:
    verdict, sign = ("passed", "≤") if test.passed else ("failed", ">")
    return Report([
        f"Model test {verdict}: F = s0²/σ0² = {number(float(test.F))} {sign} {number(test.limit)} "
        f"(α = {percent(test.alpha)}, redundancy {test.dof})."
    ])  # fmt: skip


@report.register
def _residual_test(test: ResidualTest) -> Report:
    limit = f"{number(test.limit, 2)} (α = {percent(test.alpha)})"
    found = ", ".join(f"{test.labels[i]} (w = {number(test.w[i], 2)})" for i in test.suspects)
    sentence = f"|w| exceeds {limit} for {found}." if found else f"No |w| exceeds {limit}."
    if untested := [test.labels[i] for i in np.flatnonzero(np.isnan(test.w))]:
        sentence += f" Uncontrolled, and so not tested: {', '.join(untested)}."
    return Report([sentence])


@report.register
def _adjustment(result: Adjustment, observations: Any = "", unknowns: Any = "") -> Report:
    parts: list[str | Table] = [_summary(result)]
    if result.dof and not getattr(result.s0 / result.sigma0, "free_symbols", None):
        parts.append(str(result.model_test()))
    if isinstance(result, MediatingResult):
        parts.append(_unknowns(result, _units("unknowns", unknowns, len(result.names))))
    elif isinstance(result, ConditionalResult):
        columns = {"misclosure": result.misclosure, "correlate": result.k}
        digits = [decimals_for(max(abs(e)) if not is_exact(e) else e, 4) for e in columns.values()]
        parts.append(table(columns, result.names, digits))
    units = _units("observations", observations, len(result.labels))
    return Report([*parts, _observations(result, units)])


def _summary(result: Adjustment) -> str:
    counts = f"{counted(len(result.labels), 'observation')}, redundancy {result.dof}."
    if result.s0 is None:
        return f"{counts} Nothing checks the observations, and there is no s0."
    spread = _finest(result, result.sigma0)
    s0, sigma0 = (number(e, decimals_for(spread, 4)) for e in (result.s0, result.sigma0))
    pvv = number(result.pvv, decimals_for(spread**2, 4))
    return f"{counts} [pvv] = {pvv}, s0 = {s0}, σ0 = {sigma0}."


def _units(name: str, units: str | Sequence[str], count: int) -> list[str]:
    each = [units] * count if isinstance(units, str) else list(units)
    if len(each) != count or not set(each) <= {"", *_UNITS}:
        raise InputError(f'{name} must be "m", "gon" or "", or a list of {count} of these.')
    return each


def _quantity(value: Any, unit: str, spread: Any, small: bool = True) -> str:
    """In the unit if there is one; otherwise to as many decimals as `spread` warrants."""
    if value is None or not unit or getattr(value, "free_symbols", None):
        return number(value, decimals_for(spread))
    size, digits, small_unit, small_size = _UNITS[unit]
    if small:
        return f"{number(float(value) / small_size, 1)} {small_unit}"
    return f"{number(float(value) / size, digits)} {unit}"


def _finest(result: Adjustment, sigma: Any) -> Any:
    """The smaller of a standard deviation and its counterpart a posteriori, short of rounding."""
    if is_exact(sigma) or not result.s0 or result.s0 < 1e-9 * result.sigma0:
        return sigma
    return sigma * min(1, result.s0 / result.sigma0)


def _unknowns(result: MediatingResult, units: list[str]) -> Table:
    rows = []
    for i, unit in enumerate(units):
        sigma, s = result.sigma_x[i], None if result.s_x is None else result.s_x[i]
        spread = _finest(result, sigma)
        value = _quantity(result.x[i], unit, spread, small=False)
        rows.append([result.names[i], value, *(_quantity(e, unit, spread) for e in (sigma, s))])
    return Table(["unknown", "value", "σ a priori", "s a posteriori"], rows)


def _observations(result: Adjustment, units: list[str]) -> Table:
    rows = []
    for i, unit in enumerate(units):
        sizes = result.v[i], result.sigma_l[i], result.sigma_v[i]
        spread, w = _finest(result, result.sigma_l[i]), number(result.w[i], 2)
        rows.append([
            result.labels[i],
            *(_quantity(size, unit, spread) for size in sizes),
            number(result.z[i], 3),
            "uncontrolled" if w in ("–", "nan") else w,
        ])  # fmt: skip
    return Table(["observation", "v", "σl a priori", "σv a priori", "z", "w"], rows)


def _entries(vector: Any) -> list[Any]:
    return list(np.array(vector, dtype=object).flat)


def _function_names(count: int) -> list[str]:
    return [f"f{i + 1}" for i in range(count)] if count > 1 else ["f"]


@report.register
def _propagation(result: Propagation) -> Report:
    values, sigmas = _entries(result.value), _entries(result.sigma)
    names = _function_names(len(values))
    sigma_name = {"a priori": "σ a priori", "a posteriori": "s a posteriori"}.get(result.basis, "σ")
    rows = [
        [name, *(number(e, decimals_for(sigma)) for e in (value, sigma))]
        for name, value, sigma in zip(names, values, sigmas, strict=True)
    ]
    parts = np.array(result.budget, dtype=object).reshape(len(values), -1)
    budget = {
        f"variance of {name}": [_share(part, sigma) for part in row]
        for name, row, sigma in zip(names, parts, sigmas, strict=True)
    }
    return Report([Table(["", "value", sigma_name], rows), table({"from": result.names, **budget})])


def _share(part: Any, sigma: Any) -> str:
    if is_exact(part):
        return str(part)
    return f"{number(100 * part / sigma**2, 1)} %" if sigma else "–"


@report.register
def _monte_carlo(result: MonteCarlo) -> Report:
    columns = [result.linear.value, result.mean, result.linear.sigma, result.sigma]
    numbers = list(zip(*map(_entries, columns), strict=True))
    rows = [
        [name, *(number(e, decimals_for(row[-1])) for e in row)]
        for name, row in zip(_function_names(len(numbers)), numbers, strict=True)
    ]
    header = ["", "linearised value", "simulated mean", "linearised σ", "simulated σ"]
    return Report([f"{len(result.samples)} simulated draws.", Table(header, rows)])


def _region_title(region: Region, kind: str) -> str:
    basis = "" if region.dof is None else f" a posteriori (redundancy {region.dof})"
    if getattr(region.k, "free_symbols", None):
        return f"{kind.capitalize()}{basis} enlarged {region.k} times"
    size = "Standard" if region.k == 1 else "Confidence"
    probability = number(100 * region.probability, 1)
    return f"{size} {kind}{basis}, k = {number(float(region.k))}, probability {probability} %"


@report.register
def _ellipse(ellipse: Ellipse) -> Report:
    a, b = (number(axis, decimals_for(ellipse.a)) for axis in (ellipse.a, ellipse.b))
    omega = ellipse.azimuth
    azimuth = f"{omega} rad" if is_exact(omega) else f"{number(round(omega / gon, 1) % 200, 1)} gon"
    return Report([f"{_region_title(ellipse, 'ellipse')}: a = {a}, b = {b}, azimuth {azimuth}."])


@report.register
def _ellipsoid(ellipsoid: Ellipsoid) -> Report:
    columns = {"length": ellipsoid.semi_axes}
    columns |= {f"direction {i + 1}": row for i, row in enumerate(ellipsoid.directions)}
    digits = [decimals_for(ellipsoid.semi_axes[0])] + [3] * ellipsoid.dimensions
    names = [f"semi-axis {i + 1}" for i in range(ellipsoid.dimensions)]
    return Report([_region_title(ellipsoid, "ellipsoid") + ".", table(columns, names, digits)])
