"""JupyterLab, set up for the workbook."""

import os
from collections.abc import Sequence
from pathlib import Path

START_PAGE = "notebooks/00_start_here.ipynb"

_SHORT_NAMES = {
    "--ip": "--ServerApp.ip",
    "--notebook-dir": "--ServerApp.root_dir",
    "--allow-root": "--ServerApp.allow_root",
}


def options(folder: Path, arguments: Sequence[str]) -> list[str]:
    """The workbook's options, then the user's. Jupyter itself protects the server with a token.

    They go on the command line to win over configuration files that were meant for other work.
    """
    ours = {
        "--ServerApp.ip": "127.0.0.1",
        "--ServerApp.root_dir": folder.resolve(),
        "--ServerApp.allow_root": True,  # in a container there is often no other user
        "--ServerApp.use_redirect_file": False,  # a sandboxed browser may not read that file
        "--LabApp.default_url": f"/lab/tree/{START_PAGE}",
        "--LabApp.app_settings_dir": Path(__file__).with_name("lab_settings"),
        "--LabApp.extension_manager": "readonly",  # the default one goes online
        "--ContentsManager.pre_save_hook": "adjustlib.views.storing.pre_save_hook",
    }
    # Jupyter refuses an option that is given twice.
    for argument in arguments:
        name = argument.split("=")[0]
        ours.pop(_SHORT_NAMES.get(name, name), None)
    return [*(f"{name}={value}" for name, value in ours.items()), *arguments]


def serve(folder: Path, arguments: Sequence[str]) -> None:
    """Run JupyterLab until it is stopped."""
    # Otherwise a kernel called python3 from some other installation may be taken.
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"
    # The labs' matrices are small, and waking threads for them can double the time of a move.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from jupyterlab.labapp import LabApp

    LabApp.launch_instance(options(folder, arguments))
