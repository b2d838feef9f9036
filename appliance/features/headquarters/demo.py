"""A fictional town for the demo: refuges with stores of their own, whose couriers feed one headquarters."""

import io
import random
import threading
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import islice
from pathlib import Path

import orjson

from appliance.domain.fields import Values
from appliance.features.headquarters.store import base_map, missing
from appliance.runtime.settings import box
from appliance.store import Store
from appliance.store.people import intake, roster
from appliance.store.sync import exchange, hq_messages, peers, refuges, transfers
from appliance.virtual import demos
from appliance.virtual import people as fictional
from appliance.virtual.refuge import ACTOR, Behind

HOUR = 3600
ROUND_SECONDS = 20
# Out at sea, so that it is nobody's town.
_LAT, _LON = 38.2, 142.2
# Name, hundredths of a degree north and east, share of the people, places for each of them, and its need.
_REFUGES = (
    ("Hilltop School", 2.1, -2.6, 0.30, 1.5, "water"),
    ("Riverside Hall", 0.2, -0.9, 0.24, 0.8, "blankets"),
    ("North Gym", 3.4, 0.3, 0.20, 1.8, "formula"),
    ("Temple Annex", -1.6, -3.2, 0.14, 1.3, ""),
    ("Cape Library", -2.7, 1.5, 0.12, 1.2, "medicine"),
)
_UNUSED = (("West Park", 0.6, -4.6, 300), ("Station Square", -0.9, -1.7, 120))
_LAND = (
    (6, -9),
    (6, 2.5),
    (3.6, 1.9),
    (1.6, 0.7),
    (0, 0.2),
    (-1.4, 0.9),
    (-2.4, 2.9),
    (-3.6, 2),
    (-5, -1),
    (-5, -9),
)
_RIVER = ((3, -9), (1.4, -5), (0.9, -2.2), (0.7, 0.4))
# Hours ago. The last refuge has not been heard since the third.
_ROUNDS = (30, 22, 14, 7, 0.2)


class Town:
    def __init__(self, hq: Store, count: int, stack: ExitStack) -> None:
        self._hq, self._clock = hq, Behind()
        self._arriving: Iterator[list[Values]] = fictional.households(count + 10_000, hq.today())
        named = {box.CODE.key: "HQ", box.NAME.key: "Fictional Town Hall", box.ROLE.key: "hq"}
        hq.settings.update(
            named | {box.ZONE.key: "Asia/Tokyo", box.LAT.key: str(_LAT), box.LON.key: str(_LON)}
        )
        self._list_sites(count)
        self._boxes = [self._open(number, stack) for number in range(len(_REFUGES))]
        for turn, hours in enumerate(_ROUNDS):
            self._clock.seconds = hours * HOUR
            for store, (*_, share, _, need) in list(zip(self._boxes, _REFUGES, strict=True))[
                : 5 if turn < 3 else 4
            ]:
                self._admit(store, round(count * share * (5 - turn) / 15))
                if need and turn == 2:
                    hq_messages.ask(store, ACTOR, need, 20 + round(count * share))
                self._carry(store)
        self._clock.seconds = 0
        for add_to in hq.offered(demos.TOWN_LIFE):
            add_to(hq, self._boxes[1], (_LAT - 0.01, _LON - 0.01))
        self._move_someone()

    def run(self, stop: threading.Event) -> None:
        chance = random.Random(1)
        while not stop.wait(ROUND_SECONDS):
            self._admit(chance.choice(self._boxes[:-1]), 1)
            for store in self._boxes[:-1]:
                self._carry(store)

    def _list_sites(self, count: int) -> None:
        used = [(name, y, x, 5 + round(count * share * room)) for name, y, x, share, room, _ in _REFUGES]
        for number, (name, north, east, capacity) in enumerate((*used, *_UNUSED)):
            lon, lat = _place(north, east)
            refuges.save(self._hq, ACTOR, _code(number), name=name, lat=lat, lon=lon, capacity=capacity)
        land = {"type": "Polygon", "coordinates": [[_place(*at) for at in (*_LAND, _LAND[0])]]}
        river = {"type": "LineString", "coordinates": [_place(*at) for at in _RIVER]}
        drawn = orjson.dumps({"type": "GeometryCollection", "geometries": [land, river]})
        base_map.load(self._hq, io.BytesIO(drawn), "A fictional coast")

    def _open(self, number: int, stack: ExitStack) -> Store:
        store = stack.enter_context(Store(Path(self._hq.folder, "town", _code(number)), self._clock))
        store.settings.update({box.CODE.key: _code(number), box.NAME.key: _REFUGES[number][0]})
        store.settings.update({box.ZONE.key: "Asia/Tokyo"})
        exchange.accept(store, ACTOR, peers.own_card(self._hq))
        exchange.accept(self._hq, ACTOR, peers.own_card(store))
        return store

    def _admit(self, store: Store, count: int) -> None:
        with store.transaction():
            while count > 0 and (members := next(self._arriving, None)):
                count -= len([intake.add(store, ACTOR, member) for member in members[:count]])

    def _carry(self, store: Store) -> None:
        for sender, recipient in ((store, self._hq), (self._hq, store)):
            peer = peers.get(sender, peers.identity(recipient).key)
            exchange.take(recipient, exchange.bundle(sender, peer), exchange.STICK)

    def _move_someone(self) -> None:
        """Move one person, with a card, from the crowded hall to the school.

        A relative is looking for them.
        """
        school, hall = self._boxes[:2]
        for person in islice((each for each in roster.everyone(hall) if each["disclosure"] == "yes"), 1):
            card = {"card": "04A1B2C3D4E5F6"}
            self._clock.seconds = 300
            intake.update(hall, ACTOR, person["id"], card | {"presence": "left"})
            self._carry(hall)
            self._clock.seconds = 0
            transfers.confirm(school, ACTOR, intake.add(school, ACTOR, card | {"name": person["name"]}))
            for _ in range(2):
                self._carry(school)
            missing.add(self._hq, names=[person["name"]], author="A fictional sister")


def start(hq: Store, count: int, stack: ExitStack) -> None:
    town, stop = Town(hq, count, stack), threading.Event()
    couriers = threading.Thread(target=town.run, args=(stop,), daemon=True)
    couriers.start()
    stack.callback(couriers.join)
    stack.callback(stop.set)


def _code(number: int) -> str:
    return f"F{number + 1:02}"


def _place(north: float, east: float) -> list[float]:
    return [round(_LON + east / 100, 5), round(_LAT + north / 100, 5)]
