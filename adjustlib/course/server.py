"""JupyterLab, set up for the workbook."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

START_PAGE = "notebooks/00_start_here.ipynb"


def settings(folder: Path) -> dict[str, dict[str, Any]]:
    """What the workbook sets. Jupyter's own default protects the server with a token."""
    return {
        "ServerApp": {
            "ip": "127.0.0.1",
            "root_dir": str(folder.resolve()),
            "allow_root": True,  # in a container there is often no other user
            # Browsers that are sandboxed, as on Ubuntu, may not read Jupyter's redirect file.
            "use_redirect_file": False,
        },
        "LabApp": {
            "default_url": f"/lab/tree/{START_PAGE}",
            "app_settings_dir": str(Path(__file__).with_name("lab_settings")),
            "extension_manager": "readonly",  # the default one goes online
        },
        "ContentsManager": {"pre_save_hook": "adjustlib.views.storing.pre_save_hook"},
    }


def serve(folder: Path, arguments: Sequence[str]) -> None:
    """Run JupyterLab until it is stopped. The arguments win over the workbook's settings."""
    # Otherwise a kernel called python3 from some other installation may be taken.
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"
    from jupyterlab.labapp import LabApp
    from traitlets.config import Config

    LabApp.launch_instance(list(arguments), config=Config(settings(folder)))
