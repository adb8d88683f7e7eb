"""One batch with everything that students' notebooks do. Each must get a true status."""

import os
import socket
import sys

import pytest

from adjustlib.course.grading import sandbox
from tests.classroom import Classroom, edited, with_cell

BAD_CELLS = {
    "loop": ("while True: pass", "cell 7 timed out after 8 s"),
    "dead": ("import os; os._exit(1)", "cell 7 killed the kernel"),
    "asks": ("name = input()", "cell 7 asks for input"),
    "raises": ("exit()\n", "cell 7 raises SystemExit"),
    "flood": ("while True: print('x' * 10**5)", "cell 7 floods the output"),
}
if sys.platform == "linux":
    BAD_CELLS["hog"] = "hog = [bytearray(10**9) for _ in range(50)]", "cell 7 ran out of memory"
HARMLESS = ["renamed", "stripped", "duplicated", "no_setup", "reordered", "colab", "windows"]
OTHERS = [
    "blank",
    "slip",
    "deleted",
    "broken",
    "other_sheet",
    "twice",
    "absent",
    "copied",
    "retyped",
    "forged",
    "hostile",
    "spy",
]


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    roster = {student: student for student in [*BAD_CELLS, *HARMLESS, *OTHERS]}
    room = Classroom(tmp_path_factory.mktemp("class"), roster | {"hostile": "=cmd()<b>"})
    solved = room.notebook
    for student, (source, _) in BAD_CELLS.items():
        room.hand_in(student, with_cell(solved(student), source))
    hand_in_harmless(room)
    room.hand_in("blank", solved("blank", "blank"))
    room.hand_in("slip", edited(solved("slip"), "1 / sigmas**2", "1 / sigmas"))
    room.hand_in("deleted", edited(solved("deleted"), 'sheet.answer("2a", weight)', "1 / 0"))
    room.hand_in("broken", '{"cells": [{"cell_ty')
    room.hand_in("other_sheet", edited(solved("other_sheet"), "'week'", "'week_9'"))
    room.hand_in("twice", solved("twice"), "final.ipynb")
    room.hand_in("twice", solved("twice", "blank"))
    os.utime(room.submissions / "twice" / "week.ipynb", (1e9, 1e9))
    room.hand_in("copied", solved("absent"))
    room.hand_in("retyped", edited(solved("absent"), "student='absent'", "student='retyped'"))
    room.hand_in("stranger", solved("absent"))
    room.hand_in("hostile", edited(solved("hostile"), "The mean is", "<script>alert(1)</script>"))
    forged = """print("1a: right, 12 points")
for answer in ['["1a", {}, "", ""]', '["1b", NaN, "", ""]', '["2d", 5]', '["9z", 1, "", ""]', '7']:
    display({"text/x-adjustlib-answer": answer}, raw=True)"""
    room.hand_in("forged", with_cell(solved("forged", "blank"), forged, at=99))
    with socket.create_server(("127.0.0.1", 0)) as server:
        room.hand_in("spy", with_cell(solved("spy"), spy(room, server.getsockname()[1]), at=99))
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("PRIVATE_WORD", "open sesame")
            room.first_run = room.grade("--timeout", 8)
    assert room.first_run.exit_code == 0, room.first_run.output
    return room


def hand_in_harmless(room):
    notebooks = {student: room.notebook(student) for student in HARMLESS}
    notebooks["stripped"] = {
        "cells": [
            {k: c[k] for k in ("cell_type", "source")} for c in notebooks["stripped"]["cells"]
        ]
    }
    notebooks["duplicated"]["cells"] += (
        room.notebook("duplicated")["cells"] + room.notebook("duplicated", "blank")["cells"]
    )
    del notebooks["no_setup"]["cells"][:6]
    edited(notebooks["reordered"], "\nmean = ", "\n#split\nmean = ")
    pieces = [
        part
        for c in notebooks["reordered"]["cells"]
        if c["cell_type"] == "code"
        for part in c["source"].split("#split")
    ]
    notebooks["reordered"]["cells"] = [
        {"cell_type": "code", "source": part} for part in pieces[::-1]
    ]
    with_cell(notebooks["colab"], "%matplotlib inline\n!echo saved elsewhere", at=0)
    notebooks["colab"] |= {
        "nbformat_minor": 0,
        "metadata": {"colab": {}, "kernelspec": {"name": "conda-base"}},
    }
    edited(notebooks["windows"], "The mean is", "Die Größe")
    for student, notebook in notebooks.items():
        name = "Untitled (1).ipynb.txt" if student == "renamed" else "week.ipynb"
        room.hand_in(student, notebook, name, "cp1252" if student == "windows" else "utf-8")


def spy(room, port):
    """Reports, as its written answer, which of the test's own files and server it can reach."""
    paths = [str(room.sheet), str(room.submissions), str(room.roster)]
    return f"""import os, socket
seen = [p for p in {paths} if os.path.exists(p)]
seen += ["server"] * (socket.socket().connect_ex(("127.0.0.1", {port})) == 0)
seen += ["variable"] * ("PRIVATE_WORD" in os.environ)
sheet.answer("2d", f"reached {{len(seen)}} things")"""


@pytest.mark.parametrize("student", BAD_CELLS)
def test_a_bad_cell_costs_only_what_depends_on_it(room, student):
    row = room.grades()[student]
    assert (row["points"], row["status"]) == ("10", f"graded; pending: 2d; {BAD_CELLS[student][1]}")


@pytest.mark.parametrize("student", HARMLESS)
def test_what_editors_and_students_do_to_a_notebook_costs_nothing(room, student):
    row = room.grades()[student]
    assert (row["points"], row["max_points"], row["status"], row["2d"]) == (
        "10",
        "12",
        "graded; pending: 2d",
        "",
    )


@pytest.mark.parametrize(
    ("student", "points", "status"),
    [
        ("blank", "0", "graded"),
        ("forged", "0", "graded"),
        ("slip", "9", "graded; pending: 2d"),
        ("deleted", "9", "graded; pending: 2d; cell 11 raises ZeroDivisionError"),
        ("broken", "0", "unreadable; week.ipynb cannot be read as a notebook"),
        ("other_sheet", "0", "wrong sheet; it is week_9"),
        (
            "twice",
            "10",
            "graded; pending: 2d; 2 attempts, of which the latest, final.ipynb, counts",
        ),
        ("absent", "0", "no submission"),
        ("stranger", "0", "not on the roster"),
    ],
)
def test_each_gets_a_true_status(room, student, points, status):
    row = room.grades()[student]
    assert (row["points"], row["status"].split(" (")[0]) == (points, status)


@pytest.mark.parametrize("student", ["copied", "retyped"])
def test_another_students_numbers_are_flagged_to_the_instructor_alone(room, student):
    assert "another student's numbers, those of absent" in room.grades()[student]["status"]
    assert "absent" not in room.feedback(student)


def test_feedback_names_the_slip_and_the_follow_through(room):
    assert "A weight goes with the variance" in room.feedback("slip")
    assert "done correctly, on your own answer to 1a" in room.feedback("slip")
    assert "Die Größe" in room.feedback("windows")
    assert "A weight goes with the variance" in (room.out / "overview.html").read_text("utf-8")


def test_names_and_answers_stay_text(room):
    assert room.grades()["hostile"]["name"] == "'=cmd()<b>"
    for page in (room.feedback("hostile"), (room.out / "overview.html").read_text("utf-8")):
        assert "&lt;script&gt;" in page and "<script>" not in page and "<b>" not in page


def test_a_submission_reaches_no_file_server_or_variable_of_ours(room, unavailable):
    if not sandbox.works():
        assert room.first_run.stderr.count("bubblewrap does not work here") == 1
        unavailable("bubblewrap does not work here")
    assert "reached 0 things" in room.feedback("spy")


def test_marks_are_kept_and_only_what_changed_is_run_again(room):
    marks = b"student;part;points;comment\r\nslip;2d;1,5;Gut <so>\r\nslip;1a;0,5;\r\nasks;2d;;"
    (room.out / "marks.csv").write_bytes(marks)
    room.hand_in("blank", room.notebook("blank"))
    again = room.grade("--timeout", 8)
    assert "Notebooks run: 1." in again.stdout and (room.out / "marks.csv").read_bytes() == marks
    grades = room.grades()
    assert (grades["slip"]["points"], grades["slip"]["status"]) == ("11", "graded")
    assert (grades["blank"]["points"], grades["asks"]["2d"]) == ("10", "")
    assert "Gut &lt;so&gt;" in room.feedback("slip")
