"""Moodle's offline grading worksheet, filled in. Only the cells of the grade change."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from adjustlib.course.grading.grades import Grade
from adjustlib.course.grading.senders import Delivery, Sender, candidates
from adjustlib.errors import InputError
from adjustlib.files.sheets import decode, read_bytes

# The columns of the name, the grade and the largest grade, and the decimal mark.
_LANGUAGES = [
    ("full name", "grade", "maximum grade", "."),
    ("vollständiger name", "bewertung", "bestwertung", ","),
]


@dataclass(frozen=True)
class Worksheet:
    rows: list[list[str]]
    separator: str
    language: tuple[str, str, str, str]

    @staticmethod
    def read(path: Path) -> "Worksheet":
        text = decode(read_bytes(path))
        for separator in ",;\t":
            try:
                rows = list(csv.reader(io.StringIO(text, newline=""), delimiter=separator)) or [[]]
            except csv.Error:
                continue
            for language in _LANGUAGES:
                if set(language[1:3]) <= {heading.casefold() for heading in rows[0]}:
                    return Worksheet(rows, separator, language)
        raise InputError(
            f"{path.name} is no grading worksheet of Moodle's with grades in points: it needs the "
            "columns Grade and Maximum Grade, or Bewertung and Bestwertung."
        )

    def filled(
        self, grades: Sequence[Grade], deliveries: Sequence[Delivery]
    ) -> tuple[bytes, list[str]]:
        """The file, and a sentence for each row that was left as it is."""
        name, grade_column, largest, mark = self.language
        header = [heading.casefold() for heading in self.rows[0]]
        by_student = {grade.student: grade for grade in grades}
        handed_in = {d.sender.lms_id: d.candidates for d in deliveries if d.sender.lms_id}
        rows, notes = [list(row) for row in self.rows], []
        for row in rows[1:]:
            cells = dict(zip(header, row, strict=False))
            if len(cells) < len(set(header)) or not (found := re.search(r"\d+$", row[0])):
                continue
            sender = Sender(cells.get(name, ""), found[0])
            students = handed_in.get(sender.lms_id) or candidates(sender, list(by_student))
            grade = by_student[students[0]] if len(students) == 1 else None
            unknown = (
                "a namesake; give the roster an id column" if students else "not on the roster"
            )
            if not grade or (reason := _reason_to_wait(grade)):
                notes.append(f"{sender}: {reason if grade else unknown}")
                continue
            share = grade.points / grade.max_points * float(cells[largest].replace(",", "."))
            row[header.index(grade_column)] = f"{share:.2f}".replace(".", mark)
        text = io.StringIO()
        csv.writer(text, delimiter=self.separator, lineterminator="\n").writerows(rows)
        return text.getvalue().encode("utf-8-sig"), notes


def _reason_to_wait(grade: Grade) -> str:
    """A grade in Moodle is final for the student, so one that is not final stays out."""
    if grade.pending:
        return f"{', '.join(grade.pending)} not marked yet"
    if grade.outdated:
        return f"{', '.join(grade.outdated)} changed after marking"
    return (
        ""
        if grade.file or any(m.points is not None for m in grade.marks.values())
        else grade.outcome
    )
