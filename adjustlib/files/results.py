"""Saving a result."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from adjustlib.errors import InputError
from adjustlib.files.document import json_text
from adjustlib.files.page import html_text, report_text
from adjustlib.files.saving import refuse_overwriting, write_whole
from adjustlib.network.result import NetworkResult
from adjustlib.network.snooping import Snooping

FORMATS = {".html": html_text, ".json": json_text, ".txt": report_text}
# External reliability costs a solution for each point, so a large network gets it on request.
_MOST_POINTS_UNASKED = 1000


def result_text(
    result: NetworkResult | Snooping,
    suffix: str,
    pairs: Sequence[tuple[str, str]],
    reliability: bool | None,
) -> str:
    rejected = result.rejected if isinstance(result, Snooping) else ()
    result = result.result if isinstance(result, Snooping) else result
    if reliability is None:
        reliability = len(result.network._points) <= _MOST_POINTS_UNASKED
    return FORMATS[suffix](result, rejected, pairs, reliability)


def write_result(
    result: NetworkResult | Snooping,
    path: str | PathLike[str],
    *,
    pairs: Sequence[tuple[str, str]] = (),
    reliability: bool | None = None,
    overwrite: bool = False,
) -> None:
    """Write an .html page, a .json document or a .txt report, as `adjustlib adjust` does.

    `pairs` of points get their distance and relative ellipse. External `reliability` is included
    up to 1000 points, unless it is True or False.
    """
    path = Path(path)
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"{path.name} must end in one of {', '.join(FORMATS)}.")
    if not overwrite:
        refuse_overwriting(path)
    write_whole(path, result_text(result, path.suffix.lower(), pairs, reliability).encode())
