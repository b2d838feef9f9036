"""PFIF 1.1 to 1.4, bare or inside an Atom or RSS feed."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from xml.etree.ElementTree import Element

from appliance.domain import fields
from appliance.domain.problems import Problem, excerpt
from appliance.features.headquarters.rules.missing import ALIVE, DEAD, MISSING, Note, Record
from appliance.formats import xml_trees
from appliance.formats.packed import Packed
from appliance.formats.tables import MAX_BYTES

MAX_ELEMENTS = 1_000_000
_LONGEST = 2000
_MOST_NAMES = 8
_KINDS = ("person", "note")
_STATUSES = {
    "information_sought": MISSING,
    "believed_missing": MISSING,
    "believed_alive": ALIVE,
    "is_note_author": ALIVE,
    "believed_dead": DEAD,
}
_HOME = ("street", "neighborhood", "city", "state", "postal_code", "zip", "country")


@dataclass
class Registry:
    records: Sequence[Record] = field(default_factory=list)
    notes: Sequence[Note] = field(default_factory=list)
    flaws: list[Problem] = field(default_factory=list)


def read_pfif(data: bytes) -> Registry:
    reader = _Reader()
    root, flaws = xml_trees.parse(data, MAX_BYTES, MAX_ELEMENTS, reader.take)
    if root.tag != "pfif" and not reader.has_ids:
        raise Problem("This XML is not PFIF: it holds no person and no note.")
    every_flaw = [*map(Problem, flaws), *reader.people.flaws, *reader.notes.flaws]
    return Registry(reader.records.unless_short(), reader.read_notes.unless_short(), every_flaw)


class _Reader:
    """Reads each person and note as it ends, so that the whole tree is never in memory."""

    def __init__(self) -> None:
        self.records, self.read_notes = Packed[Record](make=Record._make), Packed[Note](make=Note._make)
        # Each holds only the flaws of its kind.
        self.people, self.notes, self.has_ids = Registry(), Registry(), False
        self._counts = Counter[str]()

    def take(self, element: Element, within: list[Element]) -> bool:
        if any(each.tag in _KINDS for each in within):
            return False
        if element.tag in _KINDS:
            self._read(element)
        return True

    def _read(self, element: Element) -> None:
        people, notes = list(element.iter("person")), list(element.iter("note"))
        self.has_ids |= any(each.find("person_record_id") is not None for each in people + notes)
        owners = {note: _text(each, "person_record_id") for each in people for note in each.iter("note")}
        for number, person in enumerate(people, self._counts["people"] + 1):
            if (record := _record(person, self.people)).id:
                self.records.append(record)
            else:
                flaw = Problem("Person %(number)s has no id, and was passed over.", number=number)
                self.people.flaws.append(flaw)
        for number, each in enumerate(notes, self._counts["notes"] + 1):
            if (note := _note(each, owners.get(each, ""), self.notes)).id and note.record:
                self.read_notes.append(note)
            else:
                flaw = Problem("Note %(number)s has no id, and was passed over.", number=number)
                self.notes.flaws.append(flaw)
        self._counts.update(people=len(people), notes=len(notes))


def _record(person: Element, found: Registry) -> Record:
    given = _text(person, "given_name") or _text(person, "first_name")
    family = _text(person, "family_name") or _text(person, "last_name")
    # Japanese, Chinese and Korean names have the family name first.
    joined = " ".join((family, given) if re.search("[\u3040-\ud7af]", family) else (given, family)).strip()
    names = [*(_lines(person, "full_name") or [joined]), *_lines(person, "alternate_names"), joined]
    sex = _text(person, "sex").lower()
    return Record(
        _text(person, "person_record_id")[:200],
        _time(person, "source_date", found) or _time(person, "entry_date", found),
        list(dict.fromkeys(filter(None, names)))[:_MOST_NAMES],
        sex if sex in fields.CHOICES["sex"] else "",
        _shaped(person, "date_of_birth", r"[0-9]{4}(-[0-9]{2}){0,2}"),
        _shaped(person, "age", r"[0-9]{1,3}(-[0-9]{1,3})?"),
        ", ".join(filter(None, (_text(person, f"home_{part}") for part in _HOME))),
        _text(person, "description") or _text(person, "other").removeprefix("description: "),
        _author(person),
        _time(person, "expiry_date", found),
    )


def _note(note: Element, owner: str, found: Registry) -> Note:
    # Before 1.2 a note had no status, only whether the person had been reached.
    reached = ALIVE if _text(note, "found").lower() == "true" else ""
    return Note(
        _text(note, "note_record_id")[:200],
        (_text(note, "person_record_id") or owner)[:200],
        _time(note, "source_date", found) or _time(note, "entry_date", found),
        _STATUSES.get(_text(note, "status").lower(), reached),
        _text(note, "text"),
        _text(note, "last_known_location"),
        _author(note),
    )


def _author(parent: Element) -> str:
    return " · ".join(filter(None, (_text(parent, f"author_{part}") for part in ("name", "phone", "email"))))


def _text(parent: Element, name: str) -> str:
    return xml_trees.text(parent, name)[:_LONGEST]


def _lines(parent: Element, name: str) -> list[str]:
    lines = (parent.findtext(name) or "")[:_LONGEST].splitlines()
    return [" ".join(line.split())[:200] for line in lines if line.strip()]


def _shaped(parent: Element, name: str, pattern: str) -> str:
    text = unicodedata.normalize("NFKC", _text(parent, name)).replace(" ", "")
    return text if re.fullmatch(pattern, text) else ""


def _time(parent: Element, name: str, found: Registry) -> int:
    """The time in a child element, or 0 if it is missing or cannot be read."""
    if not (text := _text(parent, name)):
        return 0
    try:
        moment = datetime.fromisoformat(text)
        return max(1, int(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()))
    except (ValueError, OverflowError):
        found.flaws.append(Problem("The time “%(value)s” was not understood.", value=excerpt(text)))
        return 0
