"""Whose file it is, by the names that Moodle, Canvas and ILIAS give, or by a student's folder."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from adjustlib.course.grading.collecting import File
from adjustlib.course.grading.roster import Student

_MOODLE = re.compile(r"(.*)_(\d+)_assignsubmission_file")
_CANVAS = re.compile(r"(\D.*?)(?:_late)?_(\d+)_(\d+)_.+", re.I)
_ILIAS = re.compile(r"(.+_.+_.+)_(\d+)")
_ANONYMOUS = re.compile(r"participant|teilnehmer", re.I)


@dataclass(frozen=True)
class Sender:
    """As the file names have it. `name` may hold a login too."""

    name: str
    lms_id: str = ""

    def __str__(self) -> str:
        return f"{self.name} {self.lms_id}".strip()


@dataclass
class Delivery:
    """What one sender handed in. `candidates` are the students that it may be."""

    sender: Sender
    files: list[File] = field(default_factory=list)
    candidates: list[Student] = field(default_factory=list)


def upload_order(file: File) -> tuple[float, float]:
    """Canvas numbers its uploads; elsewhere the file's time must do."""
    found = _CANVAS.fullmatch(file.path.name)
    return int(found[3]) if found else 0, file.modified


def _sender(file: File, logins: set[str]) -> Sender:
    *folders, name = file.path.parts
    for part in file.path.parts:
        if found := _MOODLE.match(part):
            return Sender(found[1], found[2])
    for folder in reversed(folders):
        if folder.casefold() in logins:
            return Sender(folder)
        if found := _ILIAS.fullmatch(folder):
            return Sender(found[1], found[2])
    if found := _CANVAS.fullmatch(name):
        return Sender(found[1], found[2])
    return Sender(folders[-1] if folders else file.path.stem)


def _spellings(name: str) -> set[str]:
    """Letters only, in each order of given and family names, with ü as ü, u, ue or nothing."""
    text = unicodedata.normalize("NFC", name).casefold()
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    german = text.translate(str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"}))
    spellings = set()
    for variant in (text, plain, german, text.encode("ascii", "ignore").decode()):
        words = re.findall(r"[^\W_]+", variant)
        spellings |= {"".join(words[i:] + words[:i]) for i in range(len(words))}
    return spellings


def candidates(sender: Sender, students: Sequence[Student]) -> list[Student]:
    """By the roster's id, by login, by name, and last by the platform's id as the login."""
    name, spelled = sender.name.casefold(), _spellings(sender.name)
    ilias = _spellings(sender.name.rpartition("_")[0])
    named = [s for s in students if sender.lms_id and _spellings(s.name) & (spelled | ilias)]
    by_id = [s for s in named or students if sender.lms_id and s.student == sender.lms_id]
    return (
        [s for s in students if s.lms_id and s.lms_id == sender.lms_id]
        or [s for s in students if name == s.student.casefold()]
        or [s for s in students if sender.lms_id and name.endswith("_" + s.student.casefold())]
        or by_id
        or [s for s in named if not s.lms_id]
    )


def deliveries(files: Sequence[File], students: Sequence[Student]) -> list[Delivery]:
    logins, by_sender = {s.student.casefold() for s in students}, defaultdict(list)
    for file in files:
        by_sender[_sender(file, logins)].append(file)
    found = [
        Delivery(sender, own, candidates(sender, students)) for sender, own in by_sender.items()
    ]
    # Between namesakes, and under blind marking, the sheet's own first cell decides, unless two
    # senders claim the same student.
    claims = defaultdict(list)
    for delivery in found:
        blind = not delivery.candidates and _ANONYMOUS.match(delivery.sender.name)
        possible = students if blind else delivery.candidates
        declared = [s for s in possible if s.student in {file.student for file in delivery.files}]
        if len(declared) == 1:
            claims[declared[0]].append(delivery)
    for student, claiming in claims.items():
        if len(claiming) == 1:
            claiming[0].candidates = [student]
    return found
