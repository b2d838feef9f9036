"""Ending a drill: its report is kept, its real people are taken in if need be, and its stage is erased."""

from contextlib import suppress

from appliance.domain import presence
from appliance.domain.fields import Values
from appliance.domain.people import ADDED, Person
from appliance.domain.problems import N_, Conflict
from appliance.features.drills.rules.rundown import VIRTUAL
from appliance.features.drills.store import drills, measuring, mode
from appliance.features.drills.store import stage as stages
from appliance.features.warnings.store import alert_intake
from appliance.runtime.settings import site
from appliance.store import Store
from appliance.store.box import audit
from appliance.store.engine import current
from appliance.store.engine.current import FACT
from appliance.store.engine.database import Damaged
from appliance.store.people import intake, roster, visits

ENDED, MADE_REAL = N_("Ended a drill"), N_("Turned a drill into a real operation")
# Who someone is. An allergy is kept too: if it was only played, that does less harm than losing a true one.
_KEPT = (
    *("household", "name", "reading", "sex", "birth_date", "age", "address", "phone", "emergency_contact"),
    *("nationality", "language", "stay", "allergens", "diet", "disclosure", "card", "band"),
)
# Likewise: the box cannot tell an answer from a part played, and this one cannot wait to be asked again.
_KEPT_CARE = "powered_device"


def end(real: Store, actor: str, drill: str, make_real: bool = False) -> int:
    """End a drill, and give the number of people taken in.

    After a power cut it is all done, or can be done again.
    """
    mode.stop(real, drill, current.MADE_REAL if make_real else current.ENDED)
    found, stage, kept = drills.require(real, drill), None, 0
    if (real.fact(FACT) or {}).get("id") != drill:
        if make_real and found.cause != current.MADE_REAL:
            raise Conflict("This drill's records have been erased, so nobody can be taken from them.")
        return 0
    if found.stopped is None:
        # The core stopped it, while this feature did not load.
        found.stopped, found.cause = real.now(), current.LOST
        alert_intake.end_rehearsal(real)
    with suppress(Damaged):
        stage = stages.of(real, drill)
        found.report = measuring.report(stage, found)
    if make_real:
        if stage is None or not found.report:
            raise Conflict("The drill's records can no longer be read.")
        real.settings.update({site.OPEN.key: "yes"})
    with real.transaction():
        if (real.fact(FACT) or {}).get("id") == drill:
            if make_real and stage:
                found.cause = current.MADE_REAL
                kept = sum(_take_in(real, stage, actor, each) for each in measuring.participants(stage))
            drills.save(real, found)
            real.set_fact(FACT, None)
            audit.note(real, actor, MADE_REAL if make_real else ENDED)
    if stage:
        stage.close()
    real.stage = None
    mode.tidy(real)
    return kept


def end_any(real: Store, actor: str) -> None:
    """End whatever drill there is. Its stage is a copy of the roster, so it must not outlast the roster."""
    if fact := real.fact(FACT):
        end(real, actor, fact["id"])


def _take_in(real: Store, stage: Store, actor: str, person: Person) -> bool:
    added, move = [each for each in person.events if each.kind == ADDED], person.whereabouts
    is_here = move is not None and move.presence in presence.PRESENT and move.event.box == stage.box
    if not (move and is_here and move.refuge == real.refuge) or all(each.actor == VIRTUAL for each in added):
        return False
    given = {name: person.details[name] for name in _KEPT if name in person.details}
    if _KEPT_CARE in person.details.get("care", ()):
        given["care"] = [_KEPT_CARE]
    known = _known(real, [str(each.person) for each in added], given)
    if known is None and any(each.box != stage.box for each in added):
        # They were enrolled, and have been erased since.
        return False
    for column in ("card", "band"):
        if any(
            each["id"] != (known or {}).get("id") for each in roster.by(real, column, given.get(column, ""))
        ):
            del given[column]
    if known is None:
        taken = intake.add(real, actor, given | {"id": person.id, "presence": move.presence})
    else:
        taken = known["id"]
        intake.update(real, actor, taken, _news(real, known, given, move))
    for code, member, trusted in _codes(stage, person.id):
        if (code, member, trusted) not in _codes(real, taken):
            real.db.insert(visits.Holder, code=code, person=taken, member=member, trusted=bool(trusted))
    return True


def _known(real: Store, ids: list[str], given: Values) -> Values | None:
    """A participant's real record: their enrolled one, or the one that their card or band has made since."""
    since = (each for column in ("card", "band") for each in roster.by(real, column, given.get(column, "")))
    own = filter(None, (roster.get(real, each) for each in ids))
    return next(own, None) or next((e for e in since if e.get("name") in (None, given.get("name"))), None)


def _news(real: Store, known: Values, given: Values, move: presence.Move) -> Values:
    """What to write to a real record from the drill's. It only fills gaps, and undoes no later real move."""
    news = given if "name" not in known else {name: each for name, each in given.items() if name not in known}
    if given.get("disclosure") == "protected":
        news["disclosure"] = "protected"
    last = (story := roster.load(real, known["id"])) and story.whereabouts
    is_stale = not last or last.event.time < move.event.time
    return news | {"presence": move.presence if is_stale else known["presence"]}


def _codes(store: Store, person: str) -> list[tuple[str, str, bool]]:
    H = visits.Holder
    return store.db.rows(H.select(H.code, H.member, H.trusted).where(H.person == person))
