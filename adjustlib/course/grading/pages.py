"""What grading writes: the table of grades, each student's feedback, and the class overview."""

from collections import Counter
from collections.abc import Sequence
from statistics import mean

from adjustlib.course.grading.grades import Grade
from adjustlib.course.grading.marks import Mark
from adjustlib.course.grading.senders import Delivery
from adjustlib.course.sheets.judging import State, Verdict
from adjustlib.files.page import html_page
from adjustlib.files.sheets import csv_bytes
from adjustlib.views.numbers import counted
from adjustlib.views.tables import Heading, Part, Report, Table

_PROSE = "th, td { text-align: left; white-space: pre-line; vertical-align: top; max-width: 34rem }"


def _points(value: float | None, otherwise: str = "") -> str:
    return otherwise if value is None else f"{value:g}"


def _out_of(points: str, verdict: Verdict) -> str:
    return f"{points}\N{NO-BREAK SPACE}of\N{NO-BREAK SPACE}{_points(verdict.part.points)}"


def stray_status(delivery: Delivery) -> str:
    if delivery.candidates:
        return f"not identified: it may be {' or '.join(s.student for s in delivery.candidates)}"
    return "not on the roster"


def grades_csv(grades: Sequence[Grade], strays: Sequence[Delivery]) -> bytes:
    """Whoever is not on the roster has no numbers to be graded by, but gets a row all the same."""
    parts, most = list(grades[0].by_part), _points(grades[0].max_points)
    rows = [
        [
            g.student.student,
            g.student.name,
            _points(g.points),
            most,
            g.status,
            *map(_points, g.by_part.values()),
        ]
        for g in grades
    ]
    rows += [[str(d.sender), "", "0", most, stray_status(d), *[""] * len(parts)] for d in strays]
    return csv_bytes(
        [["student", "name", "points", "max_points", "status", *parts], *rows], stamp=False
    )


def _comment(verdict: Verdict, mark: Mark) -> str:
    sentences = [f"{verdict.state.capitalize()}.", verdict.diagnosis, mark.comment]
    if verdict.state is State.WRITTEN:
        sentences = ["Not marked yet." * (mark.points is None), mark.comment]
    elif mark.points is not None:
        automatic = f"The automatic check said: {verdict.state}."
        sentences = ["Marked by the instructor.", mark.comment, automatic, verdict.diagnosis]
    return " ".join(filter(None, sentences))


def _flowing(text: str) -> str:
    return " ".join(text.split())


def feedback_html(name: str, grade: Grade) -> str:
    waiting = f" Not marked yet, and not counted so far: {', '.join(grade.pending)}." * bool(
        grade.pending
    )
    parts: list[Part] = [f"{_points(grade.points)} of {_points(grade.max_points)} points.{waiting}"]
    parts += [f"Not graded: {grade.outcome}."] * (grade.outcome != "graded")
    parts += [
        f"Note: {text.removesuffix('.')}." for text in [*grade.notes, *grade.examination.troubles]
    ]
    parts += [grade.marks[""].comment] if "" in grade.marks else []
    rows = [
        [
            part,
            _out_of(_points(points, "?"), verdict),
            verdict.answer.shown if verdict.answer else "",
            "" if verdict.state is State.RIGHT else _flowing(verdict.part.shown),
            _comment(verdict, grade.marks.get(part, Mark())),
        ]
        for (part, verdict), points in zip(
            grade.examination.verdicts.items(), grade.by_part.values(), strict=True
        )
    ]
    # Someone who has yet to hand in does not get the answers.
    parts += [Table(["part", "points", "your answer", "expected", "comment"], rows)] * bool(
        grade.file
    )
    title = f"{name}: feedback for {grade.student.name or grade.student.student}"
    return html_page(title, Report(parts)._repr_html_(), _PROSE)


def summary(grades: Sequence[Grade]) -> str:
    graded = [grade for grade in grades if grade.file]
    average = (
        f", with a mean of {mean(g.points for g in graded):.1f} of {grades[0].max_points:g} points"
        if graded
        else ""
    )
    pending = sum(len(grade.pending) for grade in grades)
    return (
        f"{len(graded)} of {counted(len(grades), 'student')} graded{average}. "
        f"{counted(pending, 'written answer')} to mark in marks.csv."
    )


def overview_html(name: str, grades: Sequence[Grade], strays: Sequence[Delivery]) -> str:
    graded = [grade for grade in grades if grade.file]
    looks = [
        [g.student.student, g.student.name, "; ".join([g.outcome, *g.remarks])]
        for g in grades
        if g.remarks or not g.file
    ]
    looks += [[str(delivery.sender), "", stray_status(delivery)] for delivery in strays]
    parts: list[Part] = [summary(grades), Heading("Needs a look")]
    parts.append(Table(["student", "name", "why"], looks) if looks else "Nothing.")
    if graded:
        parts += [Heading("Points per part"), _per_part(graded), *_slips(graded), *_written(graded)]
    return html_page(f"{name}: the class", Report(parts)._repr_html_(), _PROSE)


def _per_part(graded: Sequence[Grade]) -> Table:
    rows, states = [], [State.RIGHT, State.FOLLOWED, State.WRONG, State.BLANK]
    for name, first in graded[0].examination.verdicts.items():
        counts = Counter(grade.examination.verdicts[name].state for grade in graded)
        marked = [points for grade in graded if (points := grade.by_part[name]) is not None]
        pending = len(graded) - len(marked)
        average = _out_of("?" if pending else f"{mean(marked):.1f}", first)
        rows.append([name, average, *(str(counts[s]) for s in states), str(pending)])
    return Table(["part", "mean", *states, "to mark"], rows)


def _slips(graded: Sequence[Grade]) -> list[Part]:
    counts = Counter(
        (name, verdict.diagnosis)
        for grade in graded
        for name, verdict in grade.examination.verdicts.items()
        if verdict.state is State.WRONG and verdict.diagnosis
    )
    rows = [[name, str(count), text] for (name, text), count in counts.most_common(15)]
    return [
        Heading("The commonest slips"),
        Table(["part", "students", "slip"], rows) if rows else "None.",
    ]


def _written(graded: Sequence[Grade]) -> list[Part]:
    parts: list[Part] = []
    for name, first in graded[0].examination.verdicts.items():
        if first.part.form.kind == "text":
            rows = [
                [
                    g.student.student,
                    answer.shown,
                    _points(g.by_part[name], "?"),
                    g.marks.get(name, Mark()).comment,
                ]
                for g in graded
                if (answer := g.examination.verdicts[name].answer)
            ]
            parts += [Heading(f"Written answers to {name}, of {_points(first.part.points)} points")]
            parts += [
                f"The solution says: {_flowing(first.part.shown)}",
                Table(["student", "answer", "points", "comment"], rows),
            ]
    return parts
