"""One unit's charge as lines for an SVG: the last two days, and the forecast with no sun."""

from typing import NamedTuple

from appliance.domain.power import Battery, State
from appliance.store import Store
from appliance.store.power import supply

PAST_HOURS, FUTURE_HOURS = 48, 24
LEFT, RIGHT, TOP, BOTTOM = 44, 312, 8, 108
# The line is broken where nothing was read for this long.
_GAP = 45 * 60


class Chart(NamedTuple):
    past: str
    forecast: str
    now: float
    # Where to put each label, and its text.
    rules: list[tuple[float, str]]
    midnights: list[tuple[float, str]]


def draw(store: Store, battery: Battery) -> Chart | None:
    now = store.now()
    points = supply.history(store, battery.name, now - PAST_HOURS * 3600)
    if battery.percent is not None:
        points.append((now, battery.percent))
    if not points:
        return None
    rules = [(_y(percent), f"{percent}%") for percent in (0, 50, 100)]
    return Chart(_path(points, now), _forecast(battery), _x(0), rules, _midnights(store, now))


def _path(points: list[tuple[int, int]], now: int) -> str:
    steps, last = [], -_GAP
    for time, percent in points:
        # A step of no length draws a lone reading as a dot.
        place = f"{_x((time - now) / 3600)} {_y(percent)}"
        steps.append(f"L{place}" if time - last < _GAP else f"M{place}h0")
        last = time
    return "".join(steps)


def _forecast(battery: Battery) -> str:
    if battery.state != State.IN_USE or not (battery.percent and battery.hours_left):
        return ""
    hours = min(FUTURE_HOURS, battery.hours_left)
    return (
        f"M{_x(0)} {_y(battery.percent)}L{_x(hours)} {_y(battery.percent * (1 - hours / battery.hours_left))}"
    )


def _midnights(store: Store, now: int) -> list[tuple[float, str]]:
    today = store.local(now).replace(hour=0, minute=0, second=0).timestamp()
    days = (today + day * 86400 for day in (-1, 0, 1))
    return [(_x((day - now) / 3600), f"{store.local(day + 7200):%m-%d}") for day in days]


def _x(hours: float) -> float:
    return round(LEFT + (RIGHT - LEFT) * (hours + PAST_HOURS) / (PAST_HOURS + FUTURE_HOURS), 1)


def _y(percent: float) -> float:
    return round(BOTTOM - (BOTTOM - TOP) * percent / 100, 1)
