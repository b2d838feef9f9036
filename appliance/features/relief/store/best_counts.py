"""Who is at each refuge, by whichever is the best word of it: a roster, a text or a situation report."""

from appliance.domain import headcounts as rules
from appliance.domain.headcounts import Population
from appliance.domain.reports import Report
from appliance.features.relief.rules.rations import SPECIAL
from appliance.features.sms.store import headcounts
from appliance.features.sms.store.headcounts import HeadCount
from appliance.store import Store
from appliance.store.people import roster_counts
from appliance.store.sync import exchange, reports


def listed(store: Store, refuge: str | None = None) -> dict[str, Population]:
    found = {code: Population(groups) for code, groups in roster_counts.counted(store, refuge).items()}
    counts = headcounts.in_force(store, refuge)
    others = [code for code in ([refuge] if refuge else reports.reporting(store)) if code != store.refuge]
    for code, (report, via) in reports.newest(store, others).items():
        if later := _later_word(report, via, found.get(code), counts.get(code)):
            found[code] = _with_special_needs(later, found.get(code))
    return found


def _later_word(
    report: Report, via: str, roster: Population | None, count: HeadCount | None
) -> Population | None:
    """A text, the radio and a voice bring numbers without people, so the roster may be behind them."""
    if via == headcounts.VIA:
        return rules.from_text(count.numbers, count.time) if count else None
    if roster and via not in (exchange.RADIO, exchange.VOICE):
        return None
    reported = rules.from_report(report.numbers, report.time)
    return None if roster and roster.total == reported.total else reported


def _with_special_needs(people: Population, roster: Population | None) -> Population:
    """An allergy is not forgotten because a newer count came by text."""
    known = roster.groups.items() if roster else ()
    special = {
        group: size for group, size in known if group in SPECIAL or group.startswith(roster_counts.ALLERGY)
    }
    return people._replace(groups={**special, **people.groups})
