"""Each lab's redraw time, beside the same function under plain `interact`.

Run from the project's folder: .venv/bin/python -m benchmarks.labs

Both columns are the kernel's work for one move, from the new values to the PNG. `interact` makes
a new figure, which the inline backend saves with a tight bounding box; here that is at the lab's
own resolution, and at the backend's coarser default.
"""

from contextlib import suppress
from statistics import median
from time import perf_counter

import matplotlib
import matplotlib.pyplot as plt
from IPython.core.pylabtools import print_figure

from adjustlib import NoSolutionError
from adjustlib.notebook import table
from adjustlib.views.style import DPI, STYLE
from adjustlib.views.widget import LabWidget
from tests.workbook import NOTEBOOKS, run_labs

MOVES = 15


def plain_interact(lab, state, dpi):
    ratios = lab.canvas.axes[0].get_gridspec().get_width_ratios()
    size = lab.canvas.figure.get_size_inches()
    with matplotlib.rc_context(STYLE):
        figure, axes = plt.subplots(
            1, len(ratios), figsize=size, dpi=dpi, width_ratios=ratios, squeeze=False
        )
        with suppress(NoSolutionError):
            lab.function(*axes[0], **lab.values(state))
        print_figure(figure, "png", bbox_inches="tight", base64=True)
    plt.close(figure)


def milliseconds(function, *arguments):
    start = perf_counter()
    function(*arguments)
    return 1000 * (perf_counter() - start)


def measure(lab):
    """Median times over moves of each control in turn to its ends."""
    states = [
        lab.start | {name: end}
        for name, control in lab.controls.items()
        for end in control.ends(lab.canvas)
    ]
    widget = LabWidget(lab)
    times = [
        (
            milliseconds(widget.answer, state),
            milliseconds(plain_interact, lab, state, DPI),
            milliseconds(plain_interact, lab, state, 100),
        )
        for state in (states * MOVES)[:MOVES]
    ]
    return [median(column) for column in zip(*times, strict=True)]


def main():
    matplotlib.use("agg")
    labs = {f"{p.stem[:2]} {lab.function.__name__}": lab for p in NOTEBOOKS for lab in run_labs(p)}
    rows = [measure(lab) for lab in labs.values()]
    rows = [[ours, same, coarse, ours / same, ours / coarse] for ours, same, coarse in rows]
    rows.append([median(column) for column in zip(*rows, strict=True)])
    headings = ["lab [ms]", "interact [ms]", "at 100 dpi [ms]", "ratio", "ratio at 100 dpi"]
    columns = dict(zip(headings, zip(*rows, strict=True), strict=True))
    print(table(columns, [*labs, "median"], digits=[0, 0, 0, 2, 2]))


if __name__ == "__main__":
    main()
