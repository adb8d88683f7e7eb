"""Reading a solution notebook: which cells students see, and which are the solution."""

import ast
import re
from dataclasses import dataclass
from pathlib import Path

from adjustlib.course.sheets.program import Program, sheet_call
from adjustlib.errors import InputError
from adjustlib.files.notebooks import read_cells

_HEADING = re.compile(r"^## +(?:Exercise +)?(\d+)\b", re.M)
_DECLARATION = re.compile(r"""^sheet = Solution\((["'])([\w.-]+)\1\)$""", re.M)
_IMPORT = re.compile(r"^from adjustlib\.sheets import Solution$", re.M)


@dataclass(frozen=True)
class Cell:
    """`role` is "text", "setup" or "given" for what students see as it is, "numbers" for the cell
    that draws theirs, and "explanation" or "work" for the solution's text and code.
    """

    role: str
    source: str
    exercise: str


@dataclass(frozen=True)
class Source:
    name: str
    cells: tuple[Cell, ...]

    @property
    def program(self) -> Program:
        code: dict[str, list[str]] = {}
        for cell in self.cells:
            if cell.role not in ("text", "explanation"):
                code.setdefault(cell.exercise, []).append(cell.source)
        setup = with_sheet("\n".join(code.pop("")), "", "")
        return Program(
            self.name, setup, {number: "\n".join(cells) for number, cells in code.items()}
        )


def with_sheet(setup: str, kind: str, declaration: str) -> str:
    """The setup code with another class in place of Solution."""
    setup = _IMPORT.sub(kind and f"from adjustlib.sheets import {kind}", setup)
    return _DECLARATION.sub(lambda _: declaration, setup)


def read_source(path: Path) -> Source:
    cells, exercise, parts = [], "", set[str]()
    for number, (kind, source) in enumerate(read_cells(path), 1):
        place = f"{path.name}, cell {number}"
        if not source.strip() or kind == "raw":
            continue
        if kind == "markdown":
            exercise = (_HEADING.findall(source) or [exercise])[-1]
            if "**Solution" in source.lstrip()[2:]:
                raise InputError(f"{place}: **Solution** must begin a cell, or students see it.")
            role = "explanation" if source.lstrip().startswith("**Solution") else "text"
        else:
            role = _code_role(source, exercise, parts, place)
        cells.append(Cell(role, source, exercise))
    setup = "\n".join(cell.source for cell in cells if cell.role == "setup")
    if not (declared := _DECLARATION.search(setup)) or not _IMPORT.search(setup) or not parts:
        raise InputError(
            f"{path.name} is no solution notebook. It needs `from adjustlib.sheets import "
            'Solution`, `sheet = Solution("name")` and exercises: see `adjustlib sheet new`.'
        )
    if declared[2] != path.stem:
        raise InputError(f'{path.name} must call itself Solution("{path.stem}"), like its file.')
    return Source(declared[2], tuple(cells))


def _code_role(source: str, exercise: str, parts: set[str], place: str) -> str:
    try:
        statements = ast.parse(source).body
    except SyntaxError as error:
        raise InputError(f"{place} is not plain Python: {error.msg}.") from None
    answers = [call for statement in statements if (call := sheet_call(statement, "answer"))]
    gives = any(sheet_call(statement, "give") for statement in statements)
    visible = not exercise or source.lstrip().startswith("# Given")
    if len(answers) != source.count("sheet.answer("):
        raise InputError(f"{place}: sheet.answer must be a statement of its own, not indented.")
    if visible + gives + bool(answers) > 1 or (visible and "sheet.rng" in source):
        raise InputError(
            f"{place}: keep what students see, the drawing of numbers and the answers in separate "
            "cells, below a heading such as `## 1 Title`."
        )
    for call in answers:
        part = getattr(call.args[0], "value", None) if len(call.args) == 2 else None
        if not re.fullmatch(f"{exercise}[a-z]", str(part)) or not isinstance(
            call.args[1], ast.Name
        ):
            raise InputError(f'{place}: write sheet.answer("{exercise}a", variable, …) here.')
        if part in parts:
            raise InputError(f"{place}: part {part} is declared twice.")
        parts.add(str(part))
    return "setup" if not exercise else "given" if visible else "numbers" if gives else "work"
