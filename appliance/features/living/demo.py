"""A day of fictional life in a refuge, for the demo."""

from contextlib import ExitStack

from flask import Blueprint

from appliance.domain.positions import Point
from appliance.domain.presence import PRESENT
from appliance.features.living.rules.report_kinds import TAKEN
from appliance.features.living.rules.rounds import MEASURES
from appliance.features.living.store import (
    help_requests,
    incidents,
    message_board,
    notices,
    rounds,
    volunteers,
)
from appliance.store import Store
from appliance.store.people import intake, roster
from appliance.store.sync import hq_messages
from appliance.virtual.refuge import ACTOR, Behind

_NOTICES = {
    "meals": {
        "en": "Supper is at 18:00 by the stage. Bring your own bowl if you have one.",
        "ja": "夕食は18時からステージ前で配ります。食器がある方はお持ちください。",
        "id": "Makan malam pukul 18.00 di depan panggung. Bawalah mangkuk jika ada.",
    },
    "water": {"en": "A water lorry comes to the north gate at 15:00.", "ja": "15時に北門へ給水車が来ます。"},
    "buses": {
        "en": "The bus to the baths leaves at 10:00 and 14:00.",
        "ja": "入浴バスは10時と14時に出ます。",
    },
}
_INCIDENTS = (
    (
        "infrastructure_damage",
        "Fictional Bridge",
        "The east lane has dropped. Cars cannot cross.",
        incidents.URGENT,
    ),
    (
        "services_available",
        "Fictional Pharmacy",
        "Open until 17:00, and refilling prescriptions.",
        incidents.LOW,
    ),
    ("vital_lines", "Behind the fictional post office", "A smell of gas.", 0),
)
# By hours ago.
_READINGS = {6: (37.1, 128, 80, 78, 97), 3: (37.8, 136, 84, 88, 96), 0: (38.2, 142, 88, 96, 95)}
_SKILLS = ("nurse", "interpreter", "carer", "cooking", "driving")


def begin(store: Store, stack: ExitStack) -> list[Blueprint]:
    fill(store)
    return []


def in_town(hq: Store, refuge: Store, near: Point) -> None:
    post_notices(hq, hq_messages.EVERY_REFUGE)
    report_incidents(refuge, near)


def fill(store: Store) -> None:
    here = [
        each
        for each in roster.everyone(store)
        if each["presence"] in PRESENT and "name" in each and each["disclosure"] != "protected"
    ]
    fit = [each for each in here if each.get("colour") == "blue" and 20 <= each.get("age", 0) < 70]
    with store.transaction():
        post_notices(store)
        report_incidents(store)
        call = help_requests.call(
            store, "care", "Gym, by the stage", text="My father cannot get up from the floor."
        )
        help_requests.move(store, ACTOR, f"help:{store.refuge}:{call}", TAKEN)
        for person, skill in zip(fit, _SKILLS, strict=False):
            intake.update(store, ACTOR, person["id"], {"skills": [skill]})
            message_board.write(store, "safe", person["name"], "We are all here, and unhurt.", person["id"])
        for post in message_board.for_staff(store, "", 1, 3):
            message_board.judge(store, ACTOR, post.topic, message_board.SHOWN)
        for person in fit[:1]:
            volunteers.give(store, ACTOR, person["id"], "Help the medic with the evening round.")
    _take_readings(store, [each["id"] for each in here if each.get("colour") == "orange"][:3])


def _take_readings(store: Store, patients: list[str]) -> None:
    """Record readings over the last few hours, so that there is a line to chart."""
    clock = Behind()
    with Store(store.folder, clock) as earlier, earlier.transaction():
        for hours, figures in _READINGS.items():
            clock.seconds = hours * 3600
            for person in patients:
                rounds.measure(earlier, ACTOR, person, dict(zip(MEASURES, figures, strict=True)))


def post_notices(store: Store, audience: str = "") -> None:
    for subject, texts in _NOTICES.items():
        notices.post(store, ACTOR, subject, texts, audience=audience)


def report_incidents(store: Store, near: tuple[float, float] | None = None) -> None:
    for step, (category, place, text, rank) in enumerate(_INCIDENTS, 1):
        topic = incidents.report(store, ACTOR, category, place, text)
        if rank:
            position = near and (near[0] + 0.004 * step, near[1] - 0.012 * step)
            incidents.judge(store, ACTOR, topic, state=incidents.VERIFIED, rank=rank, position=position)
