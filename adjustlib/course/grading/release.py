"""Each student's own sheet."""

from collections.abc import Sequence
from pathlib import Path

from adjustlib.course.grading.roster import Student
from adjustlib.course.sheets.source import Source
from adjustlib.course.sheets.versions import assignment_cells
from adjustlib.files.notebooks import notebook_bytes
from adjustlib.files.saving import write_new


def release(
    source: Source,
    students: Sequence[Student],
    folder: Path,
    secret: str = "",
    solved: bool = False,
) -> None:
    """Write folder/student/sheet.ipynb. If that would replace a different file, write nothing."""
    program, files = source.program, {}
    for student in students:
        cells = assignment_cells(
            source, student.student, program.runs(student.seed(secret)), solved
        )
        files[folder / student.student / f"{source.name}.ipynb"] = notebook_bytes(cells)
    write_new(files)
