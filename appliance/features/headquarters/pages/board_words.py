"""How a refuge's standing is put into words and pictures."""

from collections.abc import Iterator, Mapping, Sequence
from urllib.parse import quote

from appliance.domain.fields import COLOURS
from appliance.domain.problems import N_
from appliance.features.headquarters.rules import refuge_summaries
from appliance.features.headquarters.rules.refuge_summaries import Summary
from appliance.store import Store
from appliance.web import charts, labels
from appliance.web.language import _
from appliance.web.staff.sync.reports import ITEM_WORDS
from appliance.web.staff.words import age

STATES = {
    refuge_summaries.WELL: N_("Reporting"),
    refuge_summaries.STRAINED: N_("Over capacity, or low battery"),
    refuge_summaries.SILENT: N_("Silent"),
    refuge_summaries.EMPTY: N_("Empty"),
    refuge_summaries.UNUSED: N_("Not in use"),
}
LOOKS = {
    refuge_summaries.WELL: "plain",
    refuge_summaries.STRAINED: "caution",
    refuge_summaries.SILENT: "silent",
    refuge_summaries.EMPTY: "faint",
    refuge_summaries.UNUSED: "faint",
}
HAZARDS = {
    "flood": N_("Flood"),
    "landslide": N_("Landslide"),
    "storm_surge": N_("Storm surge"),
    "earthquake": N_("Earthquake"),
    "tsunami": N_("Tsunami"),
    "fire": N_("Fire"),
    "inland_flood": N_("Inland flooding"),
    "volcano": N_("Volcano"),
}


def address(code: str) -> str:
    return f"/staff/refuges/{quote(code, safe='')}"


def heard(standing: Summary, now: float) -> str:
    return age(now - standing.time) if standing.report else _("No report yet")


def needs(standing: Summary) -> list[str]:
    return [f"{_(ITEM_WORDS[item])}: {quantity:,}" for item, quantity in standing.needs]


def summary(standing: Summary, state: str, now: float) -> Iterator[str]:
    """The lines under a refuge's name on the map."""
    capacity = standing.refuge.capacity
    yield f"{_(STATES[state])} · {heard(standing, now)}" if standing.in_use else _(STATES[state])
    if standing.report:
        yield f"{_('People')}: {standing.people:,}" + (f" / {capacity:,}" if capacity else "")
    elif capacity:
        yield f"{_('Capacity')}: {capacity:,}"
    if standing.is_triaged:
        for number, colour in enumerate(COLOURS[:2], 1):
            yield f"{number} {_(labels.COLOURS[colour])}: {standing.counts[colour]:,}"
        yield f"{_('Care needs')}: {standing.counts['care']:,}"
    if standing.battery is not None:
        yield f"{_('Battery')}: {standing.battery}%"
    yield from needs(standing)


def trends(
    store: Store, counts: Sequence[tuple[int, Mapping[str, int]]], capacity: int | None = None
) -> dict[str, charts.Chart]:
    """The charts of a refuge's counts over time, by title."""
    if len(counts) < 2:
        return {}
    first, last = counts[0][0], counts[-1][0]
    pattern = "%m-%d" if last - first > 3 * 86400 else "%d %H:%M" if last - first > 86400 else "%H:%M"
    times = (first + (last - first) * third / 3 for third in range(4))
    ticks = [(time, store.local(time).strftime(pattern)) for time in times]

    def line(label: str, name: str, look: str) -> charts.Series:
        return charts.Series(label, [(time, each[name]) for time, each in counts], look)

    limit = [(first, capacity), (last, capacity)] if capacity else []
    people = [line(_("People"), "people", "first"), charts.Series(_("Capacity"), limit, "limit")]
    urgent = [line(f"{n} {_(labels.COLOURS[each])}", each, each) for n, each in enumerate(COLOURS[:3], 1)]
    return {_("People"): charts.draw(people, ticks), _("Colours"): charts.draw(urgent, ticks)}
