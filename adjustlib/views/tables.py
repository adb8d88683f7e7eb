"""Tables that show as plain text in a terminal and as HTML in Jupyter."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np

from adjustlib.errors import InputError
from adjustlib.views.numbers import number


@dataclass(frozen=True, repr=False)
class Table:
    """Rows of text under a header. The first column holds the rows' names."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def __repr__(self) -> str:
        lines = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        return "\n".join(
            "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip()
            for name, *cells in lines
        )

    def _repr_html_(self) -> str:
        body = "".join(_row(name, cells, "td") for name, *cells in self.rows)
        head = _row(self.header[0], self.header[1:], "th")
        return f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"


def _row(name: str, cells: Sequence[str], tag: str) -> str:
    entries = "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells)
    return f"<tr><th>{escape(name)}</th>{entries}</tr>"


@dataclass(frozen=True, repr=False)
class Report:
    """Sentences and tables, one below the other."""

    parts: Sequence[str | Table]

    def __repr__(self) -> str:
        return "\n\n".join(map(str, self.parts))

    def _repr_html_(self) -> str:
        return "".join(
            f"<p>{escape(part)}</p>" if isinstance(part, str) else part._repr_html_()
            for part in self.parts
        )


def table(
    columns: Mapping[str, Any], rows: Sequence[Any] | None = None, digits: int | Sequence[int] = 3
) -> Table:
    """A table from {heading: values}, with `digits` decimals for all columns or for each.

    `rows` names the rows; without it the first column does.
    """
    decimals = [digits] * len(columns) if isinstance(digits, int) else list(digits)
    if len(decimals) != len(columns):
        raise InputError(f"digits has {len(decimals)} entries, for {len(columns)} columns.")
    texts = {} if rows is None else {"": list(map(str, rows))}
    for (heading, values), places in zip(columns.items(), decimals, strict=True):
        texts[heading] = [number(value, places) for value in np.array(values, dtype=object).flat]
    if len({len(column) for column in texts.values()}) != 1:
        lengths = ", ".join(f"{name or 'rows'}: {len(column)}" for name, column in texts.items())
        raise InputError(f"The columns of a table must be equally long ({lengths}).")
    return Table(list(texts), list(zip(*texts.values(), strict=True)))
