"""Each chapter's sheet, and the practice version that is generated from it."""

import contextlib
import io
import re

import pytest
from click.testing import CliRunner

from adjustlib.cli import main
from adjustlib.course.grading.trial import faults_of_sheet
from adjustlib.course.sheets.program import Program, parts_of
from adjustlib.course.sheets.source import read_source
from adjustlib.course.sheets.versions import assignment_cells, practice_files
from adjustlib.files.notebooks import notebook_bytes, read_cells
from tests.workbook import NOTEBOOKS, PROJECT, SOLUTIONS

EXERCISES = PROJECT / "exercises"
every_sheet = pytest.mark.parametrize("path", SOLUTIONS, ids=lambda path: path.stem)


def test_each_chapter_has_a_sheet_and_links_to_it():
    chapters = [path for path in NOTEBOOKS if "01" <= path.stem[:2] <= "15"]
    assert [path.name for path in SOLUTIONS] == [path.name for path in chapters]
    assert (
        len(list(EXERCISES.glob("*.ipynb"))) == len(list(EXERCISES.glob("keys/*"))) == len(chapters)
    )
    for path in chapters:
        assert f"(../exercises/{path.name})" in path.read_text("utf-8")


@every_sheet
def test_the_practice_sheet_is_not_stale(path):
    for name, content in practice_files(read_source(path)).items():
        stored = (EXERCISES / name).read_bytes()
        read = Program.unpacked if name.suffix == ".key" else bytes
        assert read(stored) == read(content), "run `python start.py refresh`"


@every_sheet
def test_no_version_for_students_holds_solution_text(path):
    source = read_source(path)
    runs = source.program.runs(["student", "s", ""])
    secrets = [cell.source[-60:] for cell in source.cells if cell.role == "explanation"]
    for part in parts_of(runs).values():
        secrets += [*part.slips, *part.hints]
        if part.form.kind == "text":
            secrets.append(part.right.value[:60])
    work = "\n".join(cell.source for cell in source.cells if cell.role in ("work", "numbers"))
    secrets += re.findall(r"^\s*(?:\w+ = |return ).{25,}", work, re.M)
    key = (EXERCISES / source.program.key_name).read_text()
    for cells in (read_cells(EXERCISES / path.name), assignment_cells(source, "s", runs)):
        text = "\n".join([key, *(text for _, text in cells)])
        assert [secret for secret in secrets if len(secret) > 24 and secret in text] == []
        assert "**Solution" not in text and "sheet.rng" not in text


@every_sheet
def test_a_blank_practice_sheet_runs_from_top_to_bottom(path):
    output, namespace = io.StringIO(), {}
    with contextlib.chdir(EXERCISES), contextlib.redirect_stdout(output):
        for kind, text in read_cells(EXERCISES / path.name):
            if kind == "code":
                exec(text, namespace)
    assert str(namespace["sheet"].progress()).startswith("0 of the")
    assert "not answered yet" in output.getvalue() and "✗" not in output.getvalue()


@every_sheet
def test_a_sheet_is_well_posed_and_mostly_automatic(path):
    source = read_source(path)
    assert faults_of_sheet(source, variants=60) == []
    parts = parts_of(source.program.runs(["any"])).values()
    assert len(source.program.exercises) >= 5
    assert {part.form.kind.removesuffix("s") for part in parts} == {
        "number",
        "expression",
        "function",
        "choice",
        "text",
    }
    written = sum(part.points for part in parts if part.form.kind == "text")
    assert written < 0.2 * sum(part.points for part in parts)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "weights = 1 / sigmas**2",
            "weights = 1 / sigmas**2 + 0 * errors",
            "In the solved sheet, cell",
        ),
        (
            "rng.uniform(100, 900)",
            "np.random.default_rng().uniform(100, 900)",
            "differ from run to run",
        ),
        (": 1 / sigmas}", ": weights}", "gives the right answer"),
        (", decimals=1,", ",", "needs decimals="),
        ('"1b", mean', '"2b", mean', 'write sheet.answer("1a", variable'),
        ("**a.** Give the weights.", "**Solution.** Easy.", "must begin a cell"),
        ('Solution("mine")', 'Solution("other")', "like its file"),
    ],
)
def test_the_check_finds_an_authors_mistakes(tmp_path, old, new, message):
    path = tmp_path / "mine.ipynb"
    assert CliRunner().invoke(main, ["sheet", "new", str(path)]).exit_code == 0
    path.write_bytes(
        notebook_bytes([(kind, text.replace(old, new)) for kind, text in read_cells(path)])
    )
    run = CliRunner().invoke(main, ["sheet", "check", str(path), "--variants", "10"])
    assert run.exit_code == 1 and message in run.stderr
    assert "exists already" in CliRunner().invoke(main, ["sheet", "new", str(path)]).stderr
