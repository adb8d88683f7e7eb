"""One reader and one writer for tables, whether they are CSV files or sheets of a workbook."""

import codecs
import csv
import io
import re
import zipfile
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from adjustlib.errors import InputError

FORMAT = 1
STAMP = f"# adjustlib tables, format {FORMAT}"

Rows = list[tuple[int, list[str]]]  # each with its number, as an editor shows it
# Text that a spreadsheet would run as a formula. An apostrophe before it keeps it text.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
# A point called #4 and a spreadsheet's #N/A are no comments: their rows must not vanish.
_COMMENT = re.compile(r"#(?!\d|[A-Z/0]+[!?]$|N/A$)")
_THOUSANDS = re.compile(r"(?<=\d)['’](?=\d{3}(?!\d))")
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")


@dataclass(frozen=True)
class Sheet:
    """`units` has the units that the header names. A row maps column names to text."""

    name: str
    columns: list[str]
    units: dict[str, str]
    rows: list[tuple[str, dict[str, str]]]  # each after its place, for messages


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def decode(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")  # as Excel saves on a western Windows


def _column(heading: str) -> tuple[str, str]:
    """ "Sigma [mm]" is the column sigma, in mm."""
    name, _, unit = heading.strip().lower().replace("(", "[").partition("[")
    return re.sub(r"[\s-]+", "_", name.strip()), unit.strip(" ])")


def _csv_readings(path: Path) -> Iterator[tuple[str, Rows]]:
    """The file's rows, as each of the usual separators would split them."""
    text = decode(read_bytes(path))
    for separator in ",;\t":
        reader = csv.reader(
            io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True
        )
        try:
            rows = [(reader.line_num, cells) for cells in reader]
        except csv.Error as error:
            raise InputError(f"{path.name}, row {reader.line_num} is no CSV: {error}.") from None
        yield path.name, rows


def _xlsx_readings(path: Path) -> Iterator[tuple[str, Rows]]:
    """The rows of each sheet."""
    import openpyxl

    content = read_bytes(path)
    try:
        values, formulas = (
            openpyxl.load_workbook(io.BytesIO(content), data_only=only) for only in (True, False)
        )
    except (zipfile.BadZipFile, KeyError, SyntaxError, TypeError) as error:
        raise InputError(f"{path.name} is not an .xlsx workbook ({error}).") from None
    for sheet in values.worksheets:
        pairs = zip(sheet.values, formulas[sheet.title].values, strict=True)
        rows = [list(map(_cell_text, *pair)) for pair in pairs]
        yield f"{path.name}, sheet {sheet.title}", list(enumerate(rows, 1))


def _cell_text(value: Any, formula: Any) -> str:
    """A formula that was never computed stays as it is written, and so is refused as a number."""
    if value is None and formula is not None and '""' not in str(formula):
        return str(formula)
    return "" if value is None else str(value)


def readings(path: Path) -> list[tuple[str, Rows]]:
    """Each way of reading the file as a table, with a name for messages."""
    return list(_xlsx_readings(path) if path.suffix.lower() == ".xlsx" else _csv_readings(path))


def find_sheet(
    readings: Sequence[tuple[str, Rows]],
    needed: Collection[str],
    aliases: Mapping[str, str],
    numeric: Collection[str],
) -> Sheet | None:
    """The first table whose header has the needed columns. Rows above that are titles."""
    for name, rows in readings:
        for i, (number, cells) in enumerate(rows[:50]):
            _refuse_newer(name, cells)
            header = [(aliases.get(column, column), unit) for column, unit in map(_column, cells)]
            if set(needed) <= {column for column, _ in header}:
                return _sheet(name, number, header, rows[i + 1 :], numeric)
    return None


def _refuse_newer(name: str, cells: list[str]) -> None:
    found = re.match(r"# adjustlib tables\W+format (\d+)", ",".join(cells))
    if found and int(found[1]) > FORMAT:
        raise InputError(f"{name} was written by a newer adjustlib. Update this one: git pull.")


def _sheet(
    name: str, top: int, header: list[tuple[str, str]], rows: Rows, numeric: Collection[str]
) -> Sheet:
    columns = [column for column, _ in header]
    if twice := [column for column in columns if column and columns.count(column) > 1]:
        raise InputError(f"{name}, row {top}: two columns both mean {twice[0]!r}.")
    table = []
    for number, cells in rows:
        cells = [cell.strip() for cell in cells]
        if not any(cells) or _COMMENT.match(cells[0]):
            continue
        if any(cells[len(columns) :]):
            raise InputError(
                f"{name}, row {number} has more cells than the header. If the numbers have "
                "decimal commas, separate the cells by semicolons."
            )
        row = {
            column: _plain_numbers(cell) if column in numeric else _unguarded(cell)
            for column, cell in zip(columns, cells, strict=False)
            if cell
        }
        table.append((f"{name}, row {number}", row))
    return Sheet(name, columns, {column: unit for column, unit in header if unit}, table)


def _plain_numbers(text: str) -> str:
    """With a plain minus, a decimal point, and no Swiss apostrophes between the thousands."""
    text = _THOUSANDS.sub("", text.replace("−", "-"))
    return text if "." in text else _DECIMAL_COMMA.sub(".", text)


def _needs_guard(text: str) -> bool:
    return bool(_FORMULA.match(text)) or text.lstrip("'").startswith("#")


def _guarded(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and _needs_guard(cell) else cell


def _unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _needs_guard(text[1:]) else text


def csv_bytes(rows: Sequence[Sequence[Any]], stamp: bool = True) -> bytes:
    text = io.StringIO()
    text.write(f"{STAMP}\n" * stamp)
    csv.writer(text, lineterminator="\n").writerows([map(_guarded, row) for row in rows])
    plain = text.getvalue().isascii()  # Excel needs a byte-order mark to see UTF-8
    return text.getvalue().encode("utf-8" if plain else "utf-8-sig")


def xlsx_bytes(tables: Mapping[str, Sequence[Sequence[Any]]]) -> bytes:
    import openpyxl

    book, content = openpyxl.Workbook(write_only=True), io.BytesIO()
    for title, rows in tables.items():
        sheet = book.create_sheet(title)
        sheet.append([STAMP])
        for row in rows:
            sheet.append([_guarded(cell) for cell in row])
    book.save(content)
    return content.getvalue()
