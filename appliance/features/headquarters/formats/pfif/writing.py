"""PFIF 1.4, a person at a time."""

import zlib
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import IO, NamedTuple

from appliance.domain.fields import Values
from appliance.domain.presence import PRESENT
from appliance.features.headquarters.formats.pfif import PERSON, STAY
from appliance.formats.markup import DECLARATION, Xml, tag, tags


class Source(NamedTuple):
    domain: str
    name: str
    time: int
    expires: int


def write_pfif(out: IO[bytes], records: Iterable[Xml]) -> None:
    out.write(f'{DECLARATION}<pfif:pfif xmlns:pfif="http://zesty.ca/pfif/1.4">\n'.encode())
    for record in records:
        out.write(f"{record}\n".encode())
    out.write(b"</pfif:pfif>\n")


def found(source: Source, person: Values, refuge: str) -> Xml:
    """The record of someone who is safe.

    It leaves out the birth date, address and phone number, since a safety enquiry uses those as proof.
    """
    here = person["presence"] in PRESENT
    text = f"Registered at {refuge}." if here else f"Was at {refuge}, and has left."
    # A note never changes, so each day's word is a new one.
    edition = f"{_moment(source.time)[:10]}.{zlib.crc32(text.encode()):08x}"
    note = {
        "note_record_id": f"{source.domain}{STAY}{person['id']}.{edition}",
        **_dated(source, person["id"]),
        "author_name": source.name,
        "author_made_contact": "true",
        "status": "believed_alive",
        "last_known_location": refuge,
        "text": text,
    }
    values = {
        **_dated(source, person["id"]),
        "expiry_date": _moment(source.expires),
        "author_name": source.name,
        "source_name": source.name,
        "full_name": person["name"],
        "alternate_names": person.get("reading"),
        "sex": person.get("sex"),
        "age": person.get("age"),
    }
    return tag("pfif:person", *tags("pfif:", values), tag("pfif:note", *tags("pfif:", note)))


def withdrawn(source: Source, person: str) -> Xml:
    """An empty record that has expired, which is how PFIF asks every other registry to delete its copy."""
    values = {**_dated(source, person), "expiry_date": _moment(source.time)}
    return tag("pfif:person", *tags("pfif:", values), tag("pfif:full_name"))


def _dated(source: Source, person: str) -> dict[str, object]:
    now = _moment(source.time)
    return {"person_record_id": f"{source.domain}{PERSON}{person}", "entry_date": now, "source_date": now}


def _moment(time: int) -> str:
    return f"{datetime.fromtimestamp(time, UTC):%Y-%m-%dT%H:%M:%SZ}"
