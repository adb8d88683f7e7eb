"""Numbers with units, as people type them: 869.40, 7 cc, 5 mm + 2 ppm, 57-32-28.4."""

import math
import re

from adjustlib import units

LENGTHS = {"m": 1.0, "km": units.km, "cm": units.cm, "mm": units.mm}
ANGLES = {"gon": units.gon, "mgon": units.mgon, "cc": units.cc, "rad": 1.0}
ANGLES |= dict.fromkeys(["deg", "°"], units.degree) | dict.fromkeys(["arcsec", '"'], units.arcsec)
PROPORTIONS = {"ppm": units.ppm, "mm/km": units.ppm}

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_WITH_UNIT = re.compile(rf"({_NUMBER})\s*(\D*)")
_DEGREES = re.compile(r"([-+]?)(\d+)\s*[-°]\s*(\d+)\s*[-']\s*(\d+\.?\d*)\"?")


class BadValue(ValueError):
    """The reader adds the place and the column to the message."""

    def __str__(self) -> str:
        return self.args[0] + "." * (self.args[0][-1] not in ".?")


def number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value) or "_" in text:
        raise BadValue(f"{text!r} is not a number")
    return value


def degrees_minutes_seconds(text: str) -> float | None:
    """In radians, or None if the text is not written so."""
    if not (found := _DEGREES.fullmatch(text.strip())):
        return None
    degrees, minutes, seconds = map(float, found.groups()[1:])
    if minutes >= 60 or seconds > 60:
        raise BadValue(f"{text!r} has more than 60 minutes or seconds")
    return (-1 if found[1] == "-" else 1) * (degrees + minutes / 60 + seconds / 3600) * units.degree


def quantity(text: str, sizes: dict[str, float], unit: str) -> float:
    """In metres or radians. `unit` holds if the text names none."""
    if sizes is ANGLES and (angle := degrees_minutes_seconds(text)) is not None:
        return angle
    if not (found := _WITH_UNIT.fullmatch(text)):
        raise BadValue(f"{text!r} is not a number")
    unit = found[2].lower() or unit
    if unit not in sizes:
        raise BadValue(f"{text!r} has the unit {unit!r}, but needs one of {', '.join(sizes)}")
    return number(found[1]) * sizes[unit]


def standard_deviation(text: str, sizes: dict[str, float], unit: str) -> tuple[float, float]:
    """The a and b of a + b·D."""
    if re.match(r"0\d", text):
        raise BadValue(f"{text!r} looks like the tail of a value that a decimal comma has split")
    constant, *rest = re.split(r"(?<![eE])\+", text.lstrip("+"), maxsplit=1)
    per_length = quantity(rest[0].strip(), PROPORTIONS, "ppm") if rest else 0.0
    return quantity(constant.strip(), sizes, unit), per_length
