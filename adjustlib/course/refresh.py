"""Run notebooks and store their outputs, in a form that is the same each time."""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import click
import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

from adjustlib.course.working_copy import FOLDERS, PROJECT
from adjustlib.files.saving import write_whole
from adjustlib.views.storing import strip_lab_widgets

# No version of Python is named, so that the file does not depend on who refreshed it.
_METADATA = {
    "kernelspec": {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}


def refresh(path: Path) -> bool:
    """Whether the file has changed. If a cell fails, the file stays as it is."""
    before = path.read_bytes()
    notebook = nbformat.reads(before.decode("utf-8"), as_version=4)
    if any(cell.cell_type == "code" for cell in notebook.cells):
        NotebookClient(
            notebook,
            kernel_name="python3",
            extra_arguments=["--log-level=ERROR"],
            resources={"metadata": {"path": str(path.parent)}},
            record_timing=False,
            store_widget_state=False,
            coalesce_streams=True,
        ).execute()
    strip_lab_widgets(notebook)
    notebook.metadata = nbformat.from_dict(_METADATA)
    for cell in notebook.cells:
        cell.metadata.pop("execution", None)
    after = (nbformat.writes(notebook) + "\n").encode("utf-8")
    if after != before:
        write_whole(path, after)
    return after != before


def _outcome(path: Path) -> tuple[bool, str]:
    try:
        return True, "refreshed" if refresh(path) else "unchanged"
    except (CellExecutionError, ValueError, nbformat.ValidationError) as error:
        return False, f"failed, and is left as it was:\n{error}"


@click.command()
@click.argument("notebooks", nargs=-1, type=click.Path(exists=True, dir_okay=False, path_type=Path))
def main(notebooks: tuple[Path, ...]) -> None:
    """Run the NOTEBOOKS, or all of the workbook's, and store their outputs."""
    paths = notebooks or sorted(p for name in FOLDERS for p in (PROJECT / name).glob("*.ipynb"))
    failures = 0
    with ProcessPoolExecutor() as pool:
        for path, (ran, outcome) in zip(paths, pool.map(_outcome, paths), strict=True):
            click.echo(f"{path.name}: {outcome}", err=not ran)
            failures += not ran
    sys.exit(bool(failures))


if __name__ == "__main__":
    main(prog_name="python start.py refresh")
