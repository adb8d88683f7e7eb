"""Files are written whole or not at all."""

import os
from collections.abc import Mapping
from pathlib import Path

from adjustlib.errors import InputError


def refuse_overwriting(*paths: Path) -> None:
    if taken := [str(path) for path in paths if path.exists()]:
        raise InputError(f"{' and '.join(taken)} would be lost. Say overwrite=True to replace it.")


def write_whole(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_new(files: Mapping[Path, bytes]) -> None:
    """Write all of the files, or none if one of them exists with other content."""
    for path, content in files.items():
        if path.exists() and path.read_bytes() != content:
            raise InputError(
                f"{path} exists and differs. It may be someone's work, so nothing was written. "
                "Name another folder."
            )
    for path, content in files.items():
        write_whole(path, content)
