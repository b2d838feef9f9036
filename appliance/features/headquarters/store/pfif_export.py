"""Telling other registries who is safe, and taking it back."""

from collections.abc import Iterator
from functools import cache
from typing import IO

import peewee

from appliance.domain import names
from appliance.domain.fields import Values
from appliance.domain.presence import EXPECTED
from appliance.domain.problems import Conflict
from appliance.features.headquarters import settings
from appliance.features.headquarters.formats import pfif
from appliance.features.headquarters.formats.pfif import writing
from appliance.formats.markup import Xml
from appliance.runtime.settings import box
from appliance.store import Store
from appliance.store.box import audit
from appliance.store.engine.database import Instant, Model
from appliance.store.engine.schema import Schema
from appliance.store.people import identity, roster
from appliance.store.people.exporting import Format
from appliance.store.people.roster import PersonRow as P
from appliance.store.sync import refuge_codes


class Published(Model):
    """The id of each person who was exported.

    It outlasts an erasure, so that the next export can withdraw them.
    """

    id = peewee.TextField(primary_key=True)
    expires = Instant()


SCHEMA = Schema("publishing", local=[Published])


def domain(store: Store) -> str:
    return store.settings[settings.PFIF_DOMAIN] or f"{store.refuge.lower()}.refuge.invalid"


def export(store: Store, actor: str, out: IO[bytes]) -> None:
    """Write as PFIF everyone who has arrived and agreed to be found."""
    if store.drill:
        raise Conflict("Nobody is published to other registries during a drill.")
    if not store.clock.trusted():
        raise Conflict("Set the box's clock first. Other registries go by the dates in the file.")
    now = store.now()
    expires = now + store.settings[settings.PFIF_DAYS] * 86400
    audit.note_reading(store, actor, audit.EXPORTED, "pfif")
    source = writing.Source(domain(store), store.settings[box.NAME], now, expires)
    writing.write_pfif(out, _records(store, source))


def _records(store: Store, source: writing.Source) -> Iterator[Xml]:
    refuge = cache(lambda code: refuge_codes.names_of(store, [code])[code])
    earlier = dict(store.db.rows(Published.select().where(Published.expires > source.time)))
    listed = {}
    for person in _consenting(store):
        listed[person["id"]] = source.expires
        yield writing.found(source, person, refuge(person.get("refuge") or store.refuge))
    for each in sorted(earlier.keys() - listed.keys()):
        yield writing.withdrawn(source, each)
    with store.transaction():
        standing = dict(store.db.rows(Published.select().where(Published.expires > source.time)))
        store.db.run(Published.delete())
        store.db.insert_many(Published, ({"id": k, "expires": v} for k, v in (standing | listed).items()))


def _consenting(store: Store) -> Iterator[Values]:
    hidden: dict[str, list[Values]] = {}
    for person in roster.where(store, P.row.contains('"disclosure":"protected"')):
        for key in _keys(person):
            hidden.setdefault(key, []).append(person)
    for person in roster.everyone(store):
        if person["disclosure"] == "yes" and person["presence"] != EXPECTED and "name" in person:
            namesakes = [each for key in _keys(person) for each in hidden.get(key, ())]
            if person in identity.findable([person, *namesakes]):
                yield person


def _keys(person: Values) -> set[str]:
    return {names.key(person[column]) for column in ("name", "reading") if column in person}


FORMAT = Format("pfif", pfif.MEDIA_TYPE, export)
