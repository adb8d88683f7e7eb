"""A class, a sheet from the template, and the commands that an instructor runs."""

import csv
import json

from click.testing import CliRunner

from adjustlib.cli import main


def run(*arguments, **options):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False, **options)


class Classroom:
    def __init__(self, folder, roster, header="student,name"):
        """`roster` maps each student to the rest of their row."""
        self.folder, self.sheet, self.out = folder, folder / "week.ipynb", folder / "results"
        self.submissions, self.roster = folder / "handed in", folder / "class.csv"
        self.submissions.mkdir()
        self.roster.write_text(
            "\n".join([header, *(f"{k},{v}" for k, v in roster.items())]), "utf-8"
        )
        run("sheet", "new", self.sheet)
        for name, options in [("blank", []), ("solved", ["--solved"])]:
            assert self.release(folder / name, *options).exit_code == 0

    def release(self, out, *options):
        return run("release", self.sheet, "--roster", self.roster, "--out", out, *options)

    def notebook(self, student, kind="solved"):
        return json.loads((self.folder / kind / student / "week.ipynb").read_text("utf-8"))

    def hand_in(self, student, notebook, name="week.ipynb", encoding="utf-8"):
        text = notebook if isinstance(notebook, str) else json.dumps(notebook, ensure_ascii=False)
        (self.submissions / student).mkdir(exist_ok=True)
        (self.submissions / student / name).write_bytes(text.encode(encoding, "replace"))

    def grade(self, *options, submissions=None):
        handed_in = submissions or self.submissions
        return run(
            "grade", self.sheet, handed_in, "--roster", self.roster, "--out", self.out, *options
        )

    def grades(self):
        with (self.out / "grades.csv").open(encoding="utf-8-sig", newline="") as file:
            return {row["student"]: row for row in csv.DictReader(file)}

    def feedback(self, student):
        return (self.out / "feedback" / f"{student}.html").read_text("utf-8")


def edited(notebook, old, new):
    assert any(old in "".join(cell["source"]) for cell in notebook["cells"])
    for cell in notebook["cells"]:
        cell["source"] = "".join(cell["source"]).replace(old, new)
    return notebook


def with_cell(notebook, source, at=6):
    notebook["cells"].insert(at, {"cell_type": "code", "source": source})
    return notebook
