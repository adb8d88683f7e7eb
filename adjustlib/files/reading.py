"""A network from a file, whichever of the formats it has."""

from os import PathLike
from pathlib import Path

from adjustlib.errors import InputError
from adjustlib.files.gama import read_gama
from adjustlib.files.sheets import readings
from adjustlib.files.tables import network_from_sheets, observations_sheet, points_sheet
from adjustlib.network.network import Network

XML_SUFFIXES = (".gkf", ".xml")


def read_network(path: str | PathLike[str], points: str | PathLike[str] | None = None) -> Network:
    """Read two CSV tables, an .xlsx with both tables, or gama-local XML (.gkf or .xml).

    All the faults that are found come in one InputError, each with its file and row.
    """
    path = Path(path)
    if path.suffix.lower() in XML_SUFFIXES:
        if points is not None:
            raise InputError(f"{path.name} holds its own points. Leave the table of points out.")
        return read_gama(path)
    tables = readings(path)
    if not (observations := observations_sheet(tables)):
        hint = (
            " This is the table of points; name the observations first."
            if points_sheet(tables)
            else ""
        )
        raise InputError(
            f"{path.name} has no header with all of the columns kind, to and sigma.{hint}"
        )
    if points is None and path.suffix.lower() != ".xlsx":
        raise InputError(
            f'{path.name} needs its table of points: points="points.csv" in Python, '
            "or --points points.csv on the command line."
        )
    if not (known := points_sheet(tables if points is None else readings(Path(points)))):
        name = Path(points or path).name
        raise InputError(f"{name} has no header with the two columns point and role.")
    return network_from_sheets(known, observations, path.name)
