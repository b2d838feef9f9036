"""A busy refuge of fictional people, for the demo."""

from appliance.domain.fields import Values
from appliance.domain.triage import assess, word_for
from appliance.runtime.clock import Clock
from appliance.runtime.settings import box, site
from appliance.store import Store
from appliance.store.people import intake, rooms
from appliance.virtual import people

ACTOR = "demo"


class Behind(Clock):
    """Lets a refuge live through yesterday in a moment."""

    seconds = 0.0

    def now(self) -> float:
        return super().now() - self.seconds


def fill(store: Store, count: int) -> None:
    named = {box.CODE.key: "DEMO", box.NAME.key: "Fictional School", site.WIFI_NAME.key: "Refuge-Demo"}
    store.settings.update(named | {box.ZONE.key: "Asia/Tokyo"})
    everyone = [member for members in people.households(count, store.today()) for member in members]
    with store.transaction():
        for name, share in (("Gym", 0.8), ("Classroom 1", 0.18), ("Nurse's room", 0.05)):
            rooms.set_room(store, ACTOR, name, max(4, round(count * share)))
        for number, person in enumerate(everyone, 1):
            intake.add(store, ACTOR, _placed(person, number))


def _placed(person: Values, number: int) -> Values:
    band = f"{0xA0 + number:07X}"
    if number % 60 == 0:
        return {"band": band, "first_look": "purple" if number % 120 else "blue"}
    if int(person["household"][1:]) % 25 == 0:
        return person | {"presence": "expected"}
    colour = word_for(assess(person, person["age"]).colour)
    room = {"orange": "Nurse's room", "pink": "Nurse's room", "purple": "Classroom 1"}.get(colour, "Gym")
    return person | {"band": band} | ({"room": room} if person["stay"] == "refuge" else {})
