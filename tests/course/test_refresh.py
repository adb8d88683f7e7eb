import subprocess
import sys

import nbformat
import pytest
from nbclient.exceptions import CellExecutionError

from adjustlib.course.refresh import refresh

LAB = """from adjustlib.notebook import Slider, lab
@lab(k=Slider(6, 0, 9))
def line(ax, k):
    ax.plot([0, k])
    return f"slope {k * 7.25}"
"""


def write(path, *sources):
    cells = [nbformat.v4.new_code_cell(source) for source in sources]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), path)


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    path = tmp_path_factory.mktemp("refresh") / "sample.ipynb"
    write(
        path,
        LAB,
        "import adjustlib\nadjustlib.adjust_mediating([[1], [1]], [8.25, 8.5])",
        "print(6 * 7.125)",
    )
    assert refresh(path)
    return path


def test_a_second_refresh_changes_no_byte(stored):
    before = stored.read_bytes()
    assert not refresh(stored) and stored.read_bytes() == before
    assert b"image/png" in before and b"model_id" not in before


def test_a_failing_notebook_is_left_alone(tmp_path):
    write(path := tmp_path / "broken.ipynb", "1 / 0")
    before = path.read_bytes()
    with pytest.raises(CellExecutionError):
        refresh(path)
    assert path.read_bytes() == before


def test_nbval_fails_on_one_wrong_digit_in_a_lab_a_result_or_a_print(stored, pytestconfig):
    text = stored.read_text("utf-8")
    for right, wrong in [("slope 43.5", "slope 43.6"), ("8.375", "8.376"), ("42.75", "42.76")]:
        assert right in text
        text = text.replace(right, wrong)
    stored.with_name("wrong.ipynb").write_text(text, "utf-8")
    command = [sys.executable, "-m", "pytest", "-c", pytestconfig.inipath, "--rootdir=.", "-v", "."]
    report = subprocess.run(command, cwd=stored.parent, capture_output=True).stdout.decode()
    assert "3 failed, 3 passed" in report
    assert "sample.ipynb::Cell 0 FAILED" not in report and "wrong.ipynb::Cell 0" in report
