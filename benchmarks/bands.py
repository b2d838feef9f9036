"""How soon bands light, among 1,000, on the virtual 802.15.4 radio at 9600 baud.

Each time runs from storing the call to the band lighting, through the real service, digi-xbee and a pty.
"""

import random
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from appliance.domain.fields import COLOURS
from appliance.store import Store
from appliance.store.bands import lighting
from appliance.xbee import protocol
from benchmarks._figures import Figure, at_most
from tests.support.bands import Live
from tests.support.processes import eventually

BANDS, LOSS = 1000, 0.1
ONE_WITHIN, COLOUR_WITHIN = 0.5, 3.0
ACTOR = "benchmark"


@contextmanager
def hall_of(kind: str, loss: float) -> Iterator[Live]:
    with (
        tempfile.TemporaryDirectory() as folder,
        Store(Path(folder)) as store,
        Live(store, loss=loss) as hall,
    ):
        with hall.air.lock:
            hall.crowd(COLOURS * (BANDS // len(COLOURS)), kind)
        hall.start()
        yield hall


def timed(hall: Live, wanted: list, call: Callable[[], object]) -> float:
    """The seconds until the last of these bands lights."""
    began = time.monotonic()
    call()
    eventually(lambda: all(map(hall.shown, wanted)), 120)
    return max(band.lit_at for band in wanted) - began


def of_colour(hall: Live, colour: str) -> list:
    return list(hall.bands.values())[COLOURS.index(colour) :: len(COLOURS)]


def one_by_one(hall: Live, count: int, rest: float) -> list[float]:
    times, chance = [], random.Random(1)
    for band in of_colour(hall, "orange")[:count]:
        time.sleep(rest + chance.random() * 0.3)
        times.append(timed(hall, [band], partial(lighting.light_band, hall.store, ACTOR, band.number)))
    return times


def colour_call(hall: Live, colour: str) -> tuple[float, float]:
    """The seconds until all are lit, and until all are shown as confirmed."""
    began, wanted = time.monotonic(), of_colour(hall, colour)
    lit = timed(hall, wanted, partial(lighting.light_colour, hall.store, ACTOR, colour))
    call = lighting.calls(hall.store, limit=1)[0].id
    while set(hall.states(call).values()) != {"confirmed"} and time.monotonic() - began < 120:
        time.sleep(0.25)
    return lit, time.monotonic() - began


def singly(hall: Live, colour: str) -> float:
    def call_each() -> None:
        with hall.store.transaction():
            for band in of_colour(hall, colour):
                lighting.light_band(hall.store, ACTOR, band.number)

    return timed(hall, of_colour(hall, colour), call_each)


def spread(times: list[float]) -> str:
    return f"median {statistics.median(times):.2f} s, slowest {max(times):.2f} s of {len(times)}"


def idle_cpu(seconds: float = 10) -> float:
    began = time.process_time()
    time.sleep(seconds)
    return (time.process_time() - began) / seconds


def figures() -> Iterator[Figure]:
    lost = f"{LOSS:.0%} lost"
    with hall_of("awake", 0) as hall:
        yield Figure("Idle, the virtual hall included", f"{idle_cpu():.1%} of a core")
        awake = one_by_one(hall, 20, 0.1)
        yield Figure("One awake band", spread(awake), f"≤ {ONE_WITHIN} s", max(awake) <= ONE_WITHIN)
        hall.module.unplug()
        noticed = hall.until("failed")
        hall.module.plug_in()
        yield Figure("Module unplugged", f"noticed in {noticed:.2f} s, back in {hall.until('ok'):.1f} s")
        hall.module.mute = True
        yield Figure("Module silent, its port still there", f"noticed in {hall.until('failed'):.1f} s")
    with hall_of("awake", LOSS) as hall:
        yield Figure(f"One awake band, {lost}", spread(one_by_one(hall, 60, 0.1)))
        group, confirmed = colour_call(hall, "purple")
        yield at_most(f"250 awake, {lost}", group, COLOUR_WITHIN, " s", f"confirmed in {confirmed:.0f} s")
        singles = singly(hall, "blue")
        yield Figure("The same as 250 single commands", f"{singles:.1f} s, {singles / group:.0f}× as long")
    with hall_of("published", LOSS) as hall:
        call = partial(lighting.light_colour, hall.store, ACTOR, "blue")
        published = timed(hall, of_colour(hall, "blue"), call)
        yield Figure(f"250 of the published design, {lost}", f"{published:.1f} s")
        yield Figure("One orange band during that call", spread(one_by_one(hall, 5, 0)))
    with hall_of("sleeps", LOSS) as hall:
        yield Figure(f"One sleeping band, {lost}", spread(one_by_one(hall, 8, protocol.STAYS_AWAKE)))
        time.sleep(protocol.STAYS_AWAKE)
        sleepers, confirmed = colour_call(hall, "purple")
        yield Figure(f"250 asleep, {lost}", f"{sleepers:.2f} s (confirmed in {confirmed:.0f} s)")
