"""How long a student waits: from a key press on a lab's control to the new picture, decoded.

Run from the project's folder: .venv/bin/python -m benchmarks.browser (some four minutes)
"""

import re
import tempfile
from pathlib import Path
from statistics import median
from time import perf_counter

from playwright.sync_api import sync_playwright

from adjustlib.notebook import table
from tests.jupyter import Notebook, launch_browser, serving
from tests.workbook import NOTEBOOKS, cells, is_lab

WINDOW = {"width": 1200, "height": 1800}  # a lab is found by its code, so both must be in view

# Moves the first control there and back again, and returns the time of each move.
TIME_MOVES = """async lab => {
    const [picture, times] = [lab.querySelector("img"), []];
    const [handle, slider] = [lab.querySelector(".lab-handle"), lab.querySelector("[type=range]")];
    const reset = [...lab.querySelectorAll("button")].find(b => b.textContent == "Reset");
    function move() {
        if (handle) return handle.dispatchEvent(new KeyboardEvent("keydown", {key: "ArrowLeft"}));
        const button = lab.querySelector(".lab-target, [aria-pressed=false], [type=checkbox]");
        if (!slider) return button.click();
        slider.value == slider.max ? slider.stepDown() : slider.stepUp();
        slider.dispatchEvent(new Event("input"));
    }
    for (let i = 0; i < 16; i++) {
        const start = performance.now();
        const loaded = new Promise(done => picture.addEventListener("load", done, {once: true}));
        i % 2 ? reset.click() : move();
        await loaded;
        await picture.decode();
        times.push(performance.now() - start);
    }
    return times;
}"""


def main():
    times = {}
    with (
        tempfile.TemporaryDirectory() as folder,
        sync_playwright() as playwright,
        serving(Path(folder)) as address,
    ):
        browser = launch_browser(playwright)
        for path in NOTEBOOKS:
            if path.stem[:2] in ("00", "16"):  # the one hides its code, the other only picks files
                continue
            sources = [cell.source for cell in cells(path, "code") if is_lab(cell)]
            if not sources:
                continue
            notebook = Notebook(browser.new_page(viewport=WINDOW), address, path.stem)
            start = perf_counter()
            notebook.run_all()
            print(f"{path.stem}: Run All Cells takes {perf_counter() - start:.0f} s")
            for source in sources:
                name = re.search(r"@lab.*?^def (\w+)", source, re.S | re.M)[1]
                times[f"{path.stem[:2]} {name}"] = median(notebook.lab(name).evaluate(TIME_MOVES))
            notebook.page.close()
    times["median"] = median(times.values())
    print(table({"move to picture [ms]": list(map(float, times.values()))}, list(times), digits=0))


if __name__ == "__main__":
    main()
