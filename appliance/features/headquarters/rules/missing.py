"""Someone whom another registry, or a relative, has told us of. They are not on the roster."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from appliance.domain import names

MISSING, ALIVE, DEAD = "missing", "alive", "dead"


class Note(NamedTuple):
    id: str
    # The id of the record that it is about.
    record: str
    time: int
    # `MISSING`, `ALIVE`, `DEAD`, or empty where it says nothing of that.
    status: str = ""
    text: str = ""
    place: str = ""
    # The writer, and how to reach them.
    author: str = ""


class Record(NamedTuple):
    id: str
    time: int
    # The usual one first.
    names: Sequence[str] = ()
    sex: str = ""
    # ISO, and perhaps only a year or a month.
    born: str = ""
    # Years, or a range such as 35-45.
    age: str = ""
    address: str = ""
    description: str = ""
    author: str = ""
    # 0 is never.
    expires: int = 0

    @property
    def keys(self) -> set[str]:
        return set(filter(None, map(names.key, self.names)))


def status(notes: Sequence[Note]) -> str:
    """The status in the latest note. With none, the person is missing, since someone is looking for them."""
    said = [each for each in notes if each.status]
    return max(said, key=lambda each: (each.time, each.id)).status if said else MISSING


def may_be(record: Record, person: Mapping[str, Any]) -> bool:
    """Whether a namesake on the roster may be the person sought. A guessed age may be two years out."""
    if record.sex and person.get("sex") and record.sex != person["sex"]:
        return False
    if record.born and "birth_date" in person:
        return bool(person["birth_date"].startswith(record.born))
    ages = [int(each) for each in record.age.split("-") if each]
    return not ages or "age" not in person or bool(min(ages) - 2 <= person["age"] <= max(ages) + 2)
