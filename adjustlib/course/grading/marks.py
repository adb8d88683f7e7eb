"""marks.csv, the instructor's own file: marks for written answers, overrides and comments.

It is written once, with an empty row for each written answer, and from then on only read.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from adjustlib.course.grading.roster import Student
from adjustlib.course.sheets.parts import Part
from adjustlib.errors import InputError
from adjustlib.files.quantities import BadValue, number
from adjustlib.files.saving import write_whole
from adjustlib.files.sheets import csv_bytes, find_sheet, readings
from adjustlib.network.checks import raise_faults


class Mark(NamedTuple):
    points: float | None = None
    comment: str = ""


def read_marks(
    path: Path, students: Sequence[Student], parts: Mapping[str, Part]
) -> dict[tuple[str, str], Mark]:
    """By student and part. A comment with no part is on the whole sheet."""
    if not path.exists():
        written = [name for name, part in parts.items() if part.form.kind == "text"]
        rows = [[s.student, s.name, name, "", ""] for name in written for s in students]
        write_whole(path, csv_bytes([["student", "name", "part", "points", "comment"], *rows]))
    sheet = find_sheet(readings(path), ["student", "part", "points"], {}, ["points"])
    if not sheet:
        raise InputError(f"{path.name} has no header with the columns student, part and points.")
    # A spreadsheet drops the leading zeros of a matriculation number.
    known = {s.student.lstrip("0"): s.student for s in students} | {
        s.student: s.student for s in students
    }
    marks, faults = dict[tuple[str, str], Mark](), []
    for place, row in sheet.rows:
        if not row.keys() & {"points", "comment"}:
            continue
        try:
            key, mark = _mark(row, known, parts)
            if key in marks:
                raise BadValue(f"{key[0]} has a row for part {key[1]!r} already")
            marks[key] = mark
        except BadValue as error:
            faults.append(f"{place}: {error}")
    raise_faults(faults)
    return marks


def _mark(
    row: dict[str, str], known: Mapping[str, str], parts: Mapping[str, Part]
) -> tuple[tuple[str, str], Mark]:
    student, part = row.get("student", ""), row.get("part", "").lower()
    points = number(row["points"]) if "points" in row else None
    if student not in known:
        raise BadValue(f"{student!r} is not on the roster")
    if part not in parts and (part or points is not None):
        raise BadValue(f"the sheet has no part {part!r}")
    if points is not None and not 0 <= points <= parts[part].points:
        raise BadValue(f"part {part} has from 0 to {parts[part].points:g} points, not {points:g}")
    return (known[student], part), Mark(points, row.get("comment", ""))
