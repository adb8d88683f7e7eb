"""The class: who is in it, and each student's own numbers."""

import re
from dataclasses import dataclass
from pathlib import Path

from adjustlib.errors import InputError
from adjustlib.files.sheets import find_sheet, readings
from adjustlib.network.checks import raise_faults

# It becomes the name of a folder and of a file, on any system.
_SAFE = re.compile(r"\w([\w.@+ -]{0,98}\w)?")


@dataclass(frozen=True)
class Student:
    """`lms_id` is the roster's optional `id`: the number in the learning platform's file names."""

    student: str
    name: str
    lms_id: str = ""

    def seed(self, secret: str) -> list[str]:
        return ["student", self.student, secret]


def read_roster(path: Path) -> list[Student]:
    sheet = find_sheet(readings(path), ["student", "name"], {}, [])
    if not sheet or not sheet.rows:
        raise InputError(f"{path.name} needs a header with the columns student and name, and rows.")
    places: dict[str, str] = {}
    faults, students = [], []
    for place, row in sheet.rows:
        student = row.get("student", "")
        if not _SAFE.fullmatch(student):
            faults.append(
                f"{place}: {student!r} cannot be a student, for it must do as a folder's name. "
                "Use a login or a matriculation number."
            )
        elif student.casefold() in places:
            faults.append(f"{place}: {student!r} is in {places[student.casefold()]} already.")
        places.setdefault(student.casefold(), place)
        students.append(Student(student, row.get("name", ""), row.get("id", "")))
    raise_faults(faults)
    return students
