"""The notebooks that students get: to practise, to hand in, and the latter solved."""

import ast
import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from adjustlib.course.sheets.parts import Part
from adjustlib.course.sheets.program import Run, fingerprint, parts_of, sheet_call
from adjustlib.course.sheets.solution import assignments, practice_seed
from adjustlib.course.sheets.source import Source, with_sheet
from adjustlib.course.sheets.student import SHEET_FORMAT
from adjustlib.files.notebooks import notebook_bytes

_HOW = (
    "Replace each `...` by your work or your result, and run the cell. Use as many cells as you "
    "like; the line `sheet.answer(…)` is what names an answer. "
)
_HOW_TO_PRACTISE = _HOW + (
    'It tells you at once how you did, and `sheet.hint("1a")` gives hints one at a time. '
    "For fresh numbers, change `variant` below and run all the cells again."
)
_HOW_TO_HAND_IN = _HOW + (
    "Here it checks only the form. **These numbers are your own**, so leave the first cell as it "
    "is. Before you hand in, choose Kernel ▸ Restart Kernel and Run All Cells: the notebook is "
    "graded by running it. A step done correctly on an earlier wrong answer earns its points."
)


def practice_files(source: Source) -> dict[Path, bytes]:
    """The practice sheet and its key, by their paths within exercises/."""
    program = source.program
    runs = program.runs(practice_seed(0))
    declaration = f'sheet = Practice("{program.key_name}", variant=0)'

    def numbers(exercise: str) -> str:
        return f"{', '.join(runs[exercise].numbers)} = sheet.numbers({exercise})"

    cells = _cells(source, runs, ("Practice", declaration), _HOW_TO_PRACTISE, numbers, solved=False)
    return {
        Path(f"{source.name}.ipynb"): notebook_bytes(cells),
        Path(program.key_name): program.packed(),
    }


def assignment_cells(
    source: Source, student: str, runs: Mapping[str, Run], solved: bool = False
) -> list[tuple[str, str]]:
    """One student's sheet, with the numbers written out and no key."""
    forms = [f"{name!r}: {tuple(part.form)}," for name, part in parts_of(runs).items()]
    lines = "\n        ".join(" ".join(forms[i : i + 3]) for i in range(0, len(forms), 3))
    declaration = (
        f"sheet = Assignment(\n    {source.name!r}, student={student!r}, "
        f"numbers={fingerprint(runs)!r}, format={SHEET_FORMAT},\n"
        f"    forms={{\n        {lines}\n    }},\n)"
    )
    cells = _cells(
        source,
        runs,
        ("Assignment", declaration),
        _HOW_TO_HAND_IN,
        lambda n: assignments(runs[n].numbers),
        solved,
    )
    # The sheet travels alone, so a link to a chapter would lead nowhere.
    return [
        (kind, re.sub(r"\[([^][]*)\]\(\.\./[^)]*\)", r"\1", text) if kind == "markdown" else text)
        for kind, text in cells
    ]


def _cells(
    source: Source,
    runs: Mapping[str, Run],
    sheet: tuple[str, str],
    instructions: str,
    numbers: Callable[[str], str],
    solved: bool,
) -> Iterator[tuple[str, str]]:
    parts, instructed = parts_of(runs), False
    for cell in source.cells:
        if cell.role == "setup" and not instructed:
            instructed = True
            yield "markdown", instructions
        if cell.role == "text" or (cell.role == "explanation" and solved):
            yield "markdown", cell.source
        elif cell.role in ("setup", "given"):
            yield "code", with_sheet(cell.source, *sheet)
        elif cell.role == "numbers":
            yield "code", numbers(cell.exercise)
        elif cell.role == "work" and solved:
            yield "code", _without_options(cell.source)
        elif cell.role == "work":
            yield from (("code", stub) for stub in _stubs(cell.source, parts))
    yield "code", "sheet.progress()"


def _answer_calls(source: str) -> Iterator[tuple[ast.Call, str, str]]:
    for statement in ast.parse(source).body:
        if call := sheet_call(statement, "answer"):
            yield call, ast.literal_eval(call.args[0]), ast.unparse(call.args[1])


def _without_options(source: str) -> str:
    result = source
    for call, part, variable in _answer_calls(source):
        written = ast.get_source_segment(source, call) or ""
        result = result.replace(written, f'sheet.answer("{part}", {variable})')
    return result


def _stubs(source: str, parts: Mapping[str, Part]) -> Iterator[str]:
    functions = {
        node.name: node for node in ast.parse(source).body if isinstance(node, ast.FunctionDef)
    }
    for _, name, variable in _answer_calls(source):
        part = parts[name]
        blank = f'{variable} = """\n...\n"""' if part.form.kind == "text" else f"{variable} = ..."
        if function := functions.get(variable):
            doc = (
                f'    """{text}"""\n' if (text := ast.get_docstring(function, clean=False)) else ""
            )
            blank = f"def {variable}({ast.unparse(function.args)}):\n{doc}    ...\n\n"
        points = f"{part.points:g} point{'s' * (part.points != 1)}"
        yield f'# {name} ({points}): {part.wanted}\n{blank}\nsheet.answer("{name}", {variable})'
