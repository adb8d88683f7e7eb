"""Numbers, matrices and expressions, set as formulas in a notebook."""

from typing import Any

import numpy as np
from IPython.display import display

from adjustlib.errors import InputError
from adjustlib.theory.algebra import is_exact
from adjustlib.views.numbers import number


def show(*names_and_values: Any, digits: int = 3) -> None:
    """Show values side by side, each after its name in LaTeX: show("N", N, "Q_{xx}", Qxx).

    Floats get `digits` decimals, and a vector stands as a column.
    """
    names, values = names_and_values[::2], names_and_values[1::2]
    if len(names) != len(values) or not all(isinstance(name, str) for name in names):
        raise InputError('show takes a name before each value: show("A", A, "F", f).')
    pairs = [
        (name, np.array(value, dtype=object)) for name, value in zip(names, values, strict=True)
    ]
    # Separate formulas, so that a narrow window can break the line between them.
    latex = " $\\qquad$ ".join(
        rf"$\displaystyle{{{name} = {_latex(value, digits)}}}$" for name, value in pairs
    )
    text = "\n".join(f"{name} = {_text(value, digits)}" for name, value in pairs)
    display({"text/latex": latex, "text/plain": text}, raw=True)


def _latex(array: np.ndarray, digits: int) -> str:
    if array.ndim:
        rows = (
            " & ".join(_latex(np.array(entry, dtype=object), digits) for entry in row)
            for row in array.reshape(len(array), -1)
        )
        columns = "r" * (array.size // len(array))
        return rf"\left[\begin{{array}}{{{columns}}}" + r" \\ ".join(rows) + r"\end{array}\right]"
    value = array.item()
    if is_exact(value):
        import sympy

        return sympy.latex(value)
    text = number(value, digits)
    return text if text[-1:].isdigit() else rf"\text{{{text}}}"


def _text(array: np.ndarray, digits: int) -> str:
    if not array.ndim:
        return number(array.item(), digits)
    return "[" + ", ".join(_text(np.array(part, dtype=object), digits) for part in array) + "]"
