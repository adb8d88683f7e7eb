"""Grading a class, beside a plain serial nbclient run of the same notebooks.

Run from the project's folder: .venv/bin/python -m benchmarks.grading [STUDENTS]

The sheet is that of chapter 5. Every submission has an early slip in two of its exercises, so
that each needs follow-through.
"""

import os
import sys
import tempfile
from pathlib import Path
from time import perf_counter

import nbformat
from nbclient import NotebookClient

from adjustlib.course.grading import batch
from adjustlib.course.grading.release import release
from adjustlib.course.grading.roster import Student
from adjustlib.course.sheets.source import read_source
from tests.workbook import PROJECT


def main(count):
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as in the grader's kernels
    source = read_source(PROJECT / "solutions" / "05_mediating_adjustment.ipynb")
    students = [Student(f"s{i}", f"Simulated {i}") for i in range(count)]
    with tempfile.TemporaryDirectory() as folder:
        release(source, students, handed_in := Path(folder, "in"), solved=True)
        paths = sorted(handed_in.glob("*/*.ipynb"))
        for path in paths:
            text = path.read_text("utf-8").replace("N = A.T @ P @ A", "N = A.T @ A")
            path.write_text(text.replace("point = near + ", "point = near - "), "utf-8")

        start = perf_counter()
        grades = batch.grade(source, handed_in, students, Path(folder, "out"))
        graded = perf_counter()
        batch.grade(source, handed_in, students, Path(folder, "out"))
        regraded = perf_counter()
        for path in paths:
            NotebookClient(nbformat.read(path, 4), extra_arguments=["--log-level=ERROR"]).execute()
        print(f"{count} submissions, with {sorted({grade.points for grade in grades})} points")
        print(f"grading {graded - start:.0f} s, again {regraded - graded:.0f} s")
        print(f"serial nbclient {perf_counter() - regraded:.0f} s")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100)
