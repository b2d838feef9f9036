"""Who is at each refuge, by whichever is the best word of it: a roster, a text or a situation report."""

from appliance.domain.sync import headcounts as rules
from appliance.domain.sync.headcounts import Population
from appliance.domain.sync.reports import BY_TEXT, Report
from appliance.features.relief.rules.rations import SPECIAL
from appliance.store import Store
from appliance.store.people import roster_counts
from appliance.store.sync import exchange, reports


def listed(store: Store, refuge: str | None = None) -> dict[str, Population]:
    found = {code: Population(groups) for code, groups in roster_counts.counted(store, refuge).items()}
    counts = {
        code: each for by in reports.COUNTED_BY_TEXT.offered() for code, each in by(store, refuge).items()
    }
    others = [code for code in ([refuge] if refuge else reports.reporting(store)) if code != store.refuge]
    for code, (report, via) in reports.newest(store, others).items():
        if later := _later_word(report, via, found.get(code), counts.get(code)):
            found[code] = _with_special_needs(later, found.get(code))
    return found


def _later_word(
    report: Report, via: str, roster: Population | None, count: Population | None
) -> Population | None:
    """The head count of the newest report, if it should replace the roster's.

    A report by text, radio or voice brings numbers without people, so the roster may be behind it.
    """
    if via == BY_TEXT:
        # If text messages did not load, the report's coarser bands must do.
        return count if reports.COUNTED_BY_TEXT.offered() else rules.from_report(report.numbers, report.time)
    if roster and via not in (exchange.RADIO, exchange.VOICE):
        return None
    reported = rules.from_report(report.numbers, report.time)
    return None if roster and roster.total == reported.total else reported


def _with_special_needs(people: Population, roster: Population | None) -> Population:
    """Add the roster's allergies and special diets to a count that lacks them, as one by text does."""
    known = roster.groups.items() if roster else ()
    special = {
        group: size for group, size in known if group in SPECIAL or group.startswith(roster_counts.ALLERGY)
    }
    return people._replace(groups={**special, **people.groups})
