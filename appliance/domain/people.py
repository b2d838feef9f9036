"""A person, as the events about them add up."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta, timezone

from appliance.domain import fields, presence
from appliance.domain.colour_in_force import ColourInForce
from appliance.domain.events import Event
from appliance.domain.fields import Values
from appliance.domain.sync import transfers
from appliance.domain.triage import Colour, Review, word_for

ADDED = "person.added"
EDITED = "person.edited"
PHOTO = "person.photo"
MERGED = "person.merged"
# Takes back the entries that it names: a merge, and what followed from it.
UNDONE = "person.undone"
# Staff have said that another record is of someone else.
APART = "person.apart"
ANSWERED = "triage.answered"
LOOKED = "triage.looked"
DECIDED = "triage.decided"
HELD = "triage.held"
REPEATED = "triage.repeated"

# In the body of an entry that follows from a merge: that merge's id.
BECAUSE = "because"
# The actor of what evacuees type themselves.
HOUSEHOLD = "(household)"
ADULT = 18
_DETAILS = frozenset(fields.DETAILS)
_ANSWERS = frozenset(fields.ANSWERS)


@dataclass(slots=True)
class Person:
    id: str
    events: Sequence[Event]
    # Days are counted where the person registered, so that every box works out the same deadlines.
    zone: timezone
    today: date
    refuge: str
    details: Values = field(default_factory=dict)
    standing: ColourInForce = field(default_factory=ColourInForce)
    moves: list[presence.Move] = field(default_factory=list)
    photo: bytes = b""
    age_given_on: date | None = None
    # The move that says where they are now.
    whereabouts: presence.Move | None = None
    # For each list, the events that gave it and that no later writer had seen.
    listers: dict[str, list[Event]] = field(default_factory=dict)

    @property
    def presence(self) -> str:
        return self.whereabouts.presence if self.whereabouts else presence.EXPECTED

    def age(self, today: date) -> int | None:
        return age_on(today, self.details.get("birth_date"), self.details.get("age"), self.age_given_on)

    def reviews(self, today: date) -> list[Review]:
        return self.standing.reviews(today, bool(self.details.get("care")))

    def values(self, today: date) -> Values:
        """The roster columns that are not blank."""
        standing, last = self.standing, self.whereabouts
        self_report = standing.self_report(today)
        values = {
            "id": self.id,
            "disclosure": "no",
            **self.details,
            **standing.answers,
            "age": self.age(today),
            "first_look": word_for(standing.first_look),
            "decision": word_for(standing.decision),
            "decision_reason": standing.decision_reason,
            "self_report": word_for(self_report),
            "colour": word_for(standing.colour(today)),
            "presence": self.presence,
            "destination": last.destination if last else "",
            "refuge": last.refuge if last else self.refuge,
        }
        return {column: value for column, value in values.items() if value or value == 0}


def age_on(today: date, birth_date: str | None, age: int | None, given_on: date | None) -> int | None:
    """Whole years. A stated age grows too: someone may enrol years before they arrive."""
    if birth_date:
        return _years(date.fromisoformat(birth_date), today)
    if age is None or given_on is None:
        return age
    return min(age + _years(given_on, today), fields.OLDEST)


def fold(person_id: str, events: Sequence[Event]) -> Person | None:
    """The person whom these ordered events describe; nobody, until the one that adds them has come."""
    added = next((event for event in events if event.kind == ADDED), None)
    if added is None:
        return None
    zone = timezone(timedelta(minutes=max(-1439, min(added.number("utc_offset"), 1439))))
    registered = datetime.fromtimestamp(added.time, zone)
    person = Person(person_id, events, zone, registered.date(), added.text("refuge"))
    person.details = {"household": added.person, "registered_at": registered.isoformat()}
    for event in events:
        person.today = datetime.fromtimestamp(event.time, zone).date()
        _apply(person, event)
    person.standing.age = person.age(person.today)
    person.moves = transfers.without_stale_notices(presence.moves(events))
    person.whereabouts = transfers.whereabouts(person.moves)
    return person


def _apply(person: Person, event: Event) -> None:
    if event.kind in (ADDED, EDITED):
        _edit(person, event)
    elif event.kind == ANSWERED:
        person.standing.answer(fields.usable(event.body, _ANSWERS), person.today)
    elif event.kind == HELD and (colour := Colour.named(event.text("colour"))):
        person.standing.hold(colour)
    elif event.kind == REPEATED:
        person.standing.repeated = True
    elif event.kind == LOOKED and (colour := Colour.named(event.text("colour"))):
        person.standing.look(colour)
    elif event.kind == DECIDED and (colour := Colour.named(event.text("colour"))):
        person.standing.decide(colour, event.text("reason"), person.today)
    elif event.kind == transfers.HANDED_OVER:
        _take_over(person, event)
    elif event.kind == PHOTO and isinstance(jpeg := event.body.get("jpeg"), bytes):
        person.photo = jpeg


def _edit(person: Person, event: Event) -> None:
    given = fields.usable(event.body, _DETAILS)
    if event.kind == ADDED and person.details.get("disclosure") == "protected":
        # Registering a second time, then being merged, must not expose someone.
        given.pop("disclosure", None)
    _set(person, given | _lists(person, event, given))


def _lists(person: Person, event: Event, given: Values) -> Values:
    """A list replaces only those that its writer had seen. Otherwise it could drop an allergen unawares."""
    joined = {}
    for name in given.keys() & fields.LISTS.keys():
        own_too = event.kind != transfers.HANDED_OVER
        unseen = [
            each
            for each in person.listers.get(name, ())
            if not (event.follows(each) and (own_too or each.person != event.person))
        ]
        person.listers[name] = [*unseen, event]
        joined[name] = list(dict.fromkeys(item for each in person.listers[name] for item in each.body[name]))
    return joined


def _take_over(person: Person, event: Event) -> None:
    """What another refuge knew fills gaps. It replaces nothing that was recorded here."""
    offered, standing = fields.usable(event.body, _DETAILS), person.standing
    _set(person, transfers.filling(person.details, offered) | _lists(person, event, offered))
    answers = fields.usable(event.body, _ANSWERS)
    if unanswered := {name: value for name, value in answers.items() if name not in standing.answers}:
        standing.answer(unanswered, person.today)
    colour, own = Colour.named(event.text("colour")), standing.colour(person.today)
    if colour and not standing.decision and (own is None or colour < own):
        standing.look(colour)


def _set(person: Person, given: Values) -> None:
    merged = person.details | given
    person.details = {name: value for name, value in merged.items() if value or value == 0}
    if "age" in given:
        person.age_given_on = person.today
    if "age" in given or "birth_date" in given:
        person.standing.set_age(person.age(person.today))
    if "care" in given:
        person.standing.care_changed = True


def _years(start: date, end: date) -> int:
    return max(0, end.year - start.year - ((end.month, end.day) < (start.month, start.day)))
