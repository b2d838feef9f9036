"""The health watch on simulated stays: how soon an outbreak is flagged, and how often nothing is.

Each stay goes through a real store. The rates below are assumptions, not observations.
"""

import random
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

from appliance.features.living.rules.syndromes import THRESHOLD, Signal
from appliance.features.living.store import outbreaks
from appliance.runtime.clock import Clock
from appliance.store import Store
from appliance.store.people import intake
from benchmarks._figures import Figure, at_most

SIZES, STAYS, DAYS, ROOM = (100, 400, 1000), 20, 30, 100
# Of each person: the chance of coming with it, and of falling ill with it on any day, with no outbreak.
BACKGROUND = {"abdominal_pain": (0.005, 0.002), "cough": (0.02, 0.008)}
REPORTED, ILL_DAYS = 0.7, 3
# An outbreak begins with three people in one room. Each infects three more, who fall ill 1 to 3 days later.
SEEDS, SPREAD, SAME_ROOM, BEGINS_ON, WATCHED = 3, 3, 0.7, (2, 15), 14


class Days(Clock):
    day = 0

    def now(self) -> float:
        return 1_800_000_000 + self.day * 86400


def outbreak(chance: random.Random, size: int, begins: int) -> dict[int, int]:
    """From each person to the day on which they fall ill."""
    onsets = dict.fromkeys(range(SEEDS), begins)
    for day in range(begins, begins + WATCHED):
        for source in [person for person, onset in onsets.items() if onset == day]:
            for _ in range(SPREAD):
                near = source // ROOM * ROOM + chance.randrange(ROOM)
                met = near if chance.random() < SAME_ROOM else chance.randrange(size)
                onsets.setdefault(met, day + chance.randint(1, 3))
    return onsets


def stay(seed: str, size: int, begins: int | None = None) -> Iterator[list[Signal]]:
    chance, clock = random.Random(seed), Days()
    onsets = {} if begins is None else outbreak(chance, size, begins)
    with tempfile.TemporaryDirectory() as folder, Store(Path(folder), clock) as store:
        with store.transaction():
            ids = [intake.add(store, "", {"name": str(n), "room": str(n // ROOM)}) for n in range(size)]
        well_on: dict[tuple[int, str], int] = {}
        for clock.day in range(DAYS):
            day = clock.day
            ill = [
                (person, symptom)
                for symptom, rates in BACKGROUND.items()
                for person in range(size)
                if chance.random() < rates[day > 0] or (symptom != "cough" and onsets.get(person) == day)
            ]
            well_on |= {each: day + ILL_DAYS for each in ill if chance.random() < REPORTED}
            with store.transaction():
                for person in {each[0] for each, end in well_on.items() if end in (day, day + ILL_DAYS)}:
                    symptoms = [each for each in BACKGROUND if well_on.get((person, each), 0) > day]
                    intake.update(store, "", ids[person], {"symptoms": symptoms or ["none"]})
            yield outbreaks.raised(store, 1)


def false_signals(size: int) -> float:
    """Days of a stay on which a syndrome was flagged anywhere in the refuge."""
    days = (day for n in range(STAYS) for day in stay(f"quiet {size} {n}", size))
    return sum(len({each.syndrome for each in day}) for day in days) / STAYS


def flagged(size: int, begins: int, n: int) -> dict[bool, int]:
    """The days until a signal, with EARS and without."""
    found: dict[bool, int] = {}
    for number, day in enumerate(stay(f"outbreak {size} {begins} {n}", size, begins)):
        for signal in day if number >= begins else ():
            if signal.syndrome == "gastrointestinal":
                found.setdefault(True, number - begins)
                if signal.method == THRESHOLD:
                    found.setdefault(False, number - begins)
        if False in found or number == begins + WATCHED:
            break
    return found


def days_until(runs: list[dict[bool, int]], with_ears: bool) -> str:
    days = [run[with_ears] for run in runs if with_ears in run]
    unflagged = f", {len(runs) - len(days)} never" * (len(days) < len(runs))
    return f"{statistics.median(days):g} ({max(days)}{unflagged})"


def figures() -> Iterator[Figure]:
    for size in SIZES:
        yield at_most(f"{size:,} people: false signals a month", false_signals(size), 2)
        early, late = ([flagged(size, begins, n) for n in range(STAYS)] for begins in BEGINS_ON)
        what = "Days to flag one from day {}; day {}; and that with no EARS".format(
            *(n + 1 for n in BEGINS_ON)
        )
        measured = f"{days_until(early, True)}; {days_until(late, True)}; {days_until(late, False)}"
        yield Figure(what, measured, "all flagged", all(early + late))
