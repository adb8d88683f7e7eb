"""The student's own copy of the workbook, which updates reach but never overwrite.

A record in the copy keeps two digests of each file as it was delivered: of its bytes, to see
whether there is a newer one, and of its sources, to see whether the student has changed it.
"""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from adjustlib.errors import InputError
from adjustlib.files.notebooks import parse_cells
from adjustlib.files.saving import write_whole

PROJECT = Path(__file__).resolve().parents[2]
FOLDERS = ("notebooks", "exercises", "solutions")
RECORD = ".adjustlib.json"
FORMAT = 1


@dataclass
class Changes:
    """Paths within the copy. `kept` are changed by the student, and have a newer version."""

    added: list[str] = field(default_factory=list)
    refreshed: list[str] = field(default_factory=list)
    kept: list[str] = field(default_factory=list)


def update(copy: Path, source: Path = PROJECT) -> Changes:
    """Add what is missing, and refresh what the student has not changed. Nothing is deleted."""
    _check_folders(copy.resolve(), source.resolve())
    record, changes = _read_record(copy / RECORD), Changes()
    for original in _originals(source):
        name = original.relative_to(source).as_posix()
        target, content = copy / name, original.read_bytes()
        new = {"bytes": _digest(content), "sources": _sources_digest(name, content)}
        old = record.get(name, {})
        if not target.exists():
            changes.added.append(name)
        elif old.get("bytes") == new["bytes"]:
            continue
        elif _sources_digest(name, target.read_bytes()) in (old.get("sources"), new["sources"]):
            changes.refreshed.append(name)
        else:
            if old.get("sources") != new["sources"]:
                changes.kept.append(name)
            continue
        write_whole(target, content)
        record[name] = new
    write_whole(copy / RECORD, json.dumps({"format": FORMAT, "files": record}, indent=1).encode())
    return changes


def _check_folders(copy: Path, source: Path) -> None:
    if not (source / "notebooks").is_dir():
        raise InputError(
            f"There are no notebooks in {source}. Run `python start.py` in a clone of the project."
        )
    if copy == source or any(copy.is_relative_to(source / folder) for folder in FOLDERS):
        raise InputError(f"{copy} holds the originals. Name another folder for your own copy.")


def _originals(source: Path) -> Iterator[Path]:
    for folder in FOLDERS:
        for path in sorted((source / folder).rglob("*")):
            hidden = any(part.startswith((".", "__")) for part in path.relative_to(source).parts)
            if path.is_file() and not hidden:
                yield path


def _read_record(path: Path) -> dict[str, dict[str, str]]:
    """A lost or damaged record is an empty one: then every file that differs is the student's."""
    try:
        record = json.loads(path.read_bytes())
        newer = record["format"] > FORMAT
        files = {} if newer else {name: dict(entry) for name, entry in record["files"].items()}
    except (FileNotFoundError, ValueError, LookupError, TypeError, AttributeError):
        return {}
    if newer:
        raise InputError(f"{path.parent} was made by a newer workbook. Update this one: git pull.")
    return files


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _sources_digest(name: str, content: bytes) -> str:
    """Running a notebook changes its outputs, and may add an empty cell. Neither is an edit."""
    if not name.endswith(".ipynb"):
        return _digest(content)
    try:
        cells = parse_cells(content, name)
    except InputError:
        return _digest(content)
    return _digest(json.dumps([cell for cell in cells if cell[1].strip()]).encode())
