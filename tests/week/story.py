"""A week after an earthquake. It keeps its own list of what the boxes acknowledged."""

import random
import shutil
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

from appliance.runtime import doorbell
from appliance.virtual.nfc import Felica
from appliance.virtual.xbee.band import Band
from tests.support.alerts import cap
from tests.support.processes import eventually
from tests.support.web import code_on, register
from tests.week.town import IN_USE, RESTING

HOUR, DAY = 3600, 86400
COMPARED = ("age", "allergens", "card", "band", "colour", "presence", "refuge")
WELL = {
    "symptoms": ["none"],
    "walking": "independent",
    "meals": "independent",
    "toilet": "independent",
    "emergency": "no",
}
WELL |= {"pregnancy": "no", "infant": "no", "treatment": "none"}
# What a clerk is told, and the colour that the triage rules give for it.
AILMENTS = [
    ({}, "blue"),
    ({"emergency": "yes"}, "orange"),
    ({"walking": "full_help", "toilet": "full_help"}, "pink"),
    ({"symptoms": ["cough"]}, "purple"),
]


class Week:
    def __init__(self, town, arrivals, kills, seed=1, say=lambda _: None):
        self.town, self.arrivals, self.kills, self.say = town, arrivals, kills, say
        self.chance, self.acknowledged, self.ids, self.codes = random.Random(seed), {}, {}, {}
        self.events, self._numbers = Counter(), iter(range(1, 10**6))

    def live(self):
        days = (
            self.the_first_hour,
            self.cards_and_bands,
            self.a_lost_stick_and_a_flat_battery,
            self.an_aftershock_and_transfers,
            self.an_outbreak,
            self.failing_cards,
            self.a_dead_box,
            self.going_home,
        )
        for number, day in enumerate(days, 1):
            began = time.monotonic()
            day()
            self.say(f"Day {number}, {day.__name__.replace('_', ' ')}: {time.monotonic() - began:.0f} s")
            self.town.calendar.skip(DAY - 2 * HOUR)

    def differences(self):
        """Between the list and headquarters, and between the list and each refuge."""
        town = self.town
        self.sync()
        for site, rows in zip(
            sites := [town.hq, *town.refuges], town.each(lambda s: s.roster(), sites), strict=True
        ):
            ours = {
                name: each for name, each in self.acknowledged.items() if site.code in ("HQ", each["refuge"])
            }
            rows = [row for row in rows if site is town.hq or self._lives_at(site, row)]
            yield from (
                f"{site.code} has {name} twice"
                for name, n in Counter(r["name"] for r in rows).items()
                if n > 1
            )
            theirs = {row["name"]: {column: row[column] or None for column in COMPARED} for row in rows}
            for name in sorted(ours.keys() | theirs.keys()):
                if ours.get(name) != theirs.get(name):
                    yield f"{site.code}, {name}: acknowledged {ours.get(name)}, but it has {theirs.get(name)}"
            yield from site.faults()
        town.each(lambda site: site.run("check"), sites)

    def the_first_hour(self):
        self.arrive(self.arrivals, self.town.refuges, self.kills)
        self.sync()

    def cards_and_bands(self):
        town = self.town
        for turn, name in enumerate(self.pick(town.north, 2 + self.arrivals // 50, card=True)):
            town.reader.put(Felica(bytes.fromhex(self.acknowledged[name]["card"])))
            if turn == 1:
                town.north.crash()
            eventually(partial(self._is, town.north, name, "outside"), 120)
            town.reader.put()
            self.note("taps", name, presence="outside")
        worn = {self.acknowledged[name]["band"]: name for name in self.pick(town.north, 10**6, band=True)}
        bands = {number: Band(number, time.monotonic()) for number in worn}
        with town.air.lock:
            for band in bands.values():
                town.air.add(band)
        colour = self.acknowledged[next(iter(worn.values()))]["colour"]
        town.north.api("/bands/light", {"colour": colour, "seconds": 600})
        wanted = {number for number, name in worn.items() if self.acknowledged[name]["colour"] == colour}
        eventually(lambda: {n for n, band in bands.items() if band.shown(time.monotonic())} == wanted, 180)
        self.events["bands lit"] += len(wanted)

    def a_lost_stick_and_a_flat_battery(self):
        town = self.town
        self.arrive(3 + self.arrivals // 20, [town.east], self.kills // 4)
        town.east.run("bundle", "write", town.stick("lost"))
        for name in self.pick(town.east, 2):
            self.change(town.east, name, allergens=["buckwheat", "egg"])
        for flat, fresh in ("AB", "BA"):
            town.units |= {flat: {"V": 11900, **RESTING}, fresh: {"V": 12700, **IN_USE}}
            eventually(lambda fresh=fresh: self._in_use(town.east) == [fresh], 240)
            self.events["battery swaps"] += 1
        town.courier()

    def an_aftershock_and_transfers(self):
        town, headline = self.town, "A strong aftershock: stay away from walls"
        town.hq.api("/alerts", cap("aftershock", town.calendar.now(), event="Earthquake", headline=headline))
        self.sync()
        for refuge in town.refuges:
            eventually(lambda refuge=refuge: town.network() or headline in refuge.phone().get("/").text, 120)
        movers = self.pick(town.east, 1 + self.arrivals // 100, card=True)
        for name in movers:
            self.change(town.east, name, presence="left")
        town.calendar.skip(2 * HOUR)
        manager = town.north.manager()
        for name in movers:
            told = {"card": self.acknowledged[name]["card"], "band": f"{next(self._numbers):07X}"}
            self.ids[name] = town.north.api("/people", {"name": name, **told})["id"]
            self.note("transfers", name, presence="inside", refuge="N", **told)
        self.sync()
        for name in movers:
            if "I have checked who this is" in (page := manager.get(f"/staff/people/{self.ids[name]}")).text:
                page.press("I have checked who this is")
        self.sync()

    def an_outbreak(self):
        """Households say so on their own phones. Nobody tells headquarters."""
        town = self.town
        here = sorted(name for name in self.codes if self.acknowledged[name]["refuge"] == "S")
        for name in self.chance.sample(here, max(5, len(here) // 10)):
            home = town.south.phone().get("/code").press("Continue", code=self.codes[name])
            home.follow("Something changed").press("Continue", symptoms="nausea")
            self.note("fell ill", name, colour="purple")
        town.radio()
        for site in (town.south, town.hq):
            assert "gastrointestinal" in [each["syndrome"] for each in site.api("/status")["signals"]], (
                site.code
            )

    def failing_cards(self):
        """East loses its log, North gets an old database, and South an old copy of its whole card."""
        town, few = self.town, 2 + self.arrivals // 100
        saved = dict(zip(town.refuges, town.each(lambda site: site.save_card(), town.refuges), strict=True))
        self.arrive(3 * few, town.refuges, 0)
        self.sync()
        before = set(self.acknowledged)
        self.arrive(2, [town.east], 0)
        only_on_the_card = set(self.acknowledged) - before
        database = town.north.folder / "refuge.db"
        town.east.go_back()
        town.north.go_back({database: saved[town.north][database]})
        town.south.go_back(saved[town.south])
        self.arrive(3 * few + 3, town.refuges, 0)
        with town.east.full():
            headers = {"Authorization": f"Bearer {town.east.token}"}
            status, _, said = town.east.ask("POST", "/api/v1/people", '{"name": "Refused"}', headers)
            assert (status, b"not saved" in said) == (503, True), said
        self.sync()
        for site in town.refuges:
            assert "lost its latest changes" in site.manager().get("/staff/").text, site.code
            there = {row["name"]: row["id"] for row in site.roster()}
            self.ids |= {name: there[name] for name in self.pick(site, 10**6) if name in there}
            if gone := only_on_the_card - set(there) if site is town.east else ():
                # No backup had them yet. Staff are told how much is missing, and take them from paper.
                assert site.api("/status")["lost_entries"] >= len(gone)
                for name in gone:
                    del self.acknowledged[name]
                    self.events["lost, and said to be"] += 1

    def a_dead_box(self):
        """Its backup is from before the last arrivals, whom only headquarters can give the spare."""
        town, old, backup = self.town, self.town.south, self.town.stick("backups") / "south.backup"
        old.run("backup", backup, "--encrypt")
        self.arrive(3 + self.arrivals // 50, [old], 0)
        town.radio()
        old.pull_the_plug()
        assert old.faults() == []
        shutil.rmtree(old.folder)
        town.south = spare = town.site("S", "spare")
        spare.run("restore", backup, "--key", town.keys[old])
        spare.token, spare.kills, spare.retries = old.token, old.kills, old.retries
        spare.switch_on()
        self.arrive(3 + self.arrivals // 50, [spare], self.kills // 4)
        town.radio()

    def going_home(self):
        town = self.town
        with self.crashing(
            [town.hq, *town.refuges], self.kills // 2, expected := 1 + self.arrivals // 15
        ) as step:
            for refuge in town.refuges:
                for name in self.pick(refuge, expected):
                    self.change(refuge, name, presence="left")
                    town.network()
                    step(1 / 3)
        # It turns up under a seat, and must not undo what has happened since.
        town.hq.run("bundle", "read", town.stick("lost"))

    def arrive(self, count, refuges, kills):
        """Within an hour. Half use their own phones, and a clerk takes the rest."""
        queue = [self._newcomer(refuges[turn % len(refuges)], turn // len(refuges)) for turn in range(count)]
        with self.crashing(refuges, kills, count) as step, ThreadPoolExecutor(6) as pool:
            for _ in pool.map(lambda each: (self._admit(*each), step(1)), queue):
                self.town.calendar.skip(HOUR / count)

    @contextmanager
    def crashing(self, sites, kills, steps):
        """Gives a function to call as the work goes on, which pulls plugs amid other requests."""
        plan = sorted(
            (self.chance.uniform(0.1, 0.9) * steps, self.chance.randrange(len(sites))) for _ in range(kills)
        )
        lock, done = threading.Lock(), [0.0]

        def step(size):
            with lock:
                done[0] += size
                while plan and plan[0][0] <= done[0]:
                    sites[plan.pop(0)[1]].crash()

        yield step

    def sync(self):
        town = self.town
        town.each(lambda way: way(), [town.courier, town.radio])
        manager = town.north.manager()
        for _ in range(2):
            eventually(
                lambda: town.network() or "confirmed everything" in manager.get("/staff/headquarters").text,
                300,
            )

    def pick(self, site, count, **having):
        here = (
            name
            for name, each in self.acknowledged.items()
            if (each["refuge"], each["presence"]) == (site.code, "inside")
        )
        names = sorted(
            name for name in here if name in self.ids and all(self.acknowledged[name][k] for k in having)
        )
        assert names, f"nobody at {site.code} fits {having}"
        return self.chance.sample(names, min(count, len(names)))

    def change(self, site, name, **values):
        site.api("/people", {"id": self.ids[name], **values})
        self.note("changes", name, **values)

    def note(self, event, name, **values):
        self.acknowledged[name] = self.acknowledged.get(name, dict.fromkeys(COMPARED)) | values
        self.events[event] += 1

    def _newcomer(self, site, turn):
        number = next(self._numbers)
        person = {"age": self.chance.randint(18, 95), "colour": "blue"}
        if turn % 2:
            return site, f"Fictional 避難者 {number}", person, None
        answers, colour = self.chance.choices(AILMENTS, (12, 1, 2, 3))[0]
        person |= {"card": f"0114B3D1{number:08X}", "band": f"{number:07X}", "colour": colour}
        person |= {"allergens": ["peanut"]} if self.chance.random() < 0.3 else {}
        return site, f"Fictional 避難者 {number}", person, WELL | answers

    def _admit(self, site, name, person, answers):
        if answers is None:
            self.codes[name] = code_on(register(site.phone(), name, age=str(person["age"])))
        else:
            told = {column: value for column, value in person.items() if column != "colour"}
            self.ids[name] = site.api("/people", {"name": name, **told, **answers})["id"]
        self.note("arrivals", name, **person, presence="inside", refuge=site.code)

    def _is(self, site, name, presence):
        return site.api(f"/people/{self.ids[name]}")["presence"] == presence

    def _lives_at(self, site, row):
        """A refuge keeps the record of someone who moved on, as left."""
        moved = self.acknowledged.get(row["name"], {}).get("refuge", site.code) != site.code
        return not (moved and row["presence"] == "left")

    def _in_use(self, site):
        """The box judges a battery over minutes, so let one pass."""
        time.sleep(0.5)
        self.town.calendar.skip(60)
        doorbell.ring(site.folder, "power")
        return [each["name"] for each in site.api("/status")["batteries"] if each["state"] == "in_use"]
