"""XML as a tree of elements that know their line. No entity is expanded, and nothing is fetched."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.parsers import expat

from adjustlib.errors import InputError
from adjustlib.files.sheets import read_bytes


@dataclass(slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    line: int
    children: list["Element"] = field(default_factory=list)
    text: list[str] = field(default_factory=list)

    def all(self, tag: str) -> list["Element"]:
        return [child for child in self.children if child.tag == tag]


def read_xml(path: Path) -> Element:
    parser = expat.ParserCreate()
    parser.buffer_text = True
    open_elements = [Element("", {}, 0)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag.rpartition(":")[2], attributes, parser.CurrentLineNumber)
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def refuse_entity(name: str, *_: Any) -> None:
        raise InputError(
            f"{path.name}, line {parser.CurrentLineNumber}: the file declares the entity "
            f"{name!r}. Entities are not expanded; write their text out."
        )

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.CharacterDataHandler = lambda text: open_elements[-1].text.append(text)
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(read_bytes(path), True)
    except InputError:
        raise
    except (expat.ExpatError, ValueError, LookupError) as error:
        hint = " If an accent stands there, save the file as UTF-8." * ("token" in str(error))
        raise InputError(f"{path.name} is not well-formed XML: {error}.{hint}") from None
    return open_elements[0].children[0]
