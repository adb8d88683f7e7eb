"""Where bubblewrap works, a submission sees only Python, this library and a scratch folder."""

import os
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

import adjustlib

_SYSTEM = ("/usr", "/bin", "/lib", "/lib64", "/etc/ld.so.cache", "/etc/alternatives", "/etc/fonts")
_KEPT_VARIABLES = ("PATH", "SYSTEMROOT", "LD_LIBRARY_PATH", "LANG")


def confined(command: list[str], scratch: Path) -> list[str]:
    """With no network, and with nothing but the scratch folder to write to."""
    visible = [*_SYSTEM, sys.prefix, sys.base_prefix, str(Path(adjustlib.__file__).parent)]
    return [
        *("bwrap", "--unshare-all", "--die-with-parent", "--new-session", "--cap-drop", "ALL"),
        *(word for path in visible for word in ("--ro-bind-try", path, path)),
        *("--proc", "/proc", "--dev", "/dev", "--bind", str(scratch), str(scratch)),
        *("--unsetenv", "JPY_PARENT_PID"),  # a kernel that cannot see its parent would stop
        *("--remount-ro", "/", "--chdir", str(scratch), *command),
    ]


def variables(scratch: Path) -> dict[str, str]:
    """Little of ours is passed on, least of all the course secret."""
    kept = {k: v for k, v in os.environ.items() if k in _KEPT_VARIABLES or k.startswith("OPENBLAS")}
    homes = dict.fromkeys(["HOME", "USERPROFILE", "TMPDIR", "TEMP", "TMP"], str(scratch))
    return kept | homes | {"OPENBLAS_NUM_THREADS": "1", "PYTHONUTF8": "1"}


@cache
def works() -> bool:
    if not shutil.which("bwrap"):
        return False
    with tempfile.TemporaryDirectory() as scratch:
        command = confined([sys.executable, "-c", "import adjustlib"], Path(scratch))
        return (
            subprocess.run(command, capture_output=True, env=variables(Path(scratch))).returncode
            == 0
        )
