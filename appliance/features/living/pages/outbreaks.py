"""The health watch: new cases by day, and the signals that they raise."""

from datetime import timedelta

from flask import Blueprint, url_for

from appliance.domain.problems import N_
from appliance.domain.roles import EVERYONE, Role
from appliance.features.living.pages.staff_parts import refuge_names
from appliance.features.living.rules.syndromes import Signal
from appliance.features.living.store import outbreaks
from appliance.web import charts
from appliance.web.access import allow, staff
from appliance.web.language import _
from appliance.web.site import site, the_store
from appliance.web.staff.layout import LIVING, Banner, Item, Panels, page

blueprint = Blueprint("signals", __name__)

MENU = [Item(N_("Health watch"), "signals.watch", LIVING, 40)]

DAYS = 14
_MOST_IN_A_PANEL = 20
SYNDROMES = {"gastrointestinal": N_("Stomach symptoms"), "respiratory": N_("Respiratory symptoms")}


@blueprint.get("/watch")
@allow(EVERYONE)
def watch() -> str:
    store = the_store()
    if store.is_hq:
        return _page("watch", outbreaks.heard(store, days=outbreaks.WORTH_TELLING))
    days = [store.today() - timedelta(days=back) for back in reversed(range(DAYS))]
    counts = outbreaks.counts(store, DAYS)
    series = [
        charts.Series(_(word), [(n, counts[syndrome, ""][day]) for n, day in enumerate(days)], look)
        for (syndrome, word), look in zip(SYNDROMES.items(), ("first", "second"), strict=True)
    ]
    drawn = charts.draw(series, charts.spread([(n, f"{day:%m-%d}") for n, day in enumerate(days)]))
    return _page("watch", _own(), drawn=drawn, rule=outbreaks.rule(store))


def _own() -> list[tuple[str, Signal]]:
    """This refuge's signals.

    A banner asks on every page, so they are kept for a minute or until a new case.
    """
    store = the_store()
    edition = outbreaks.recent_cases(store), store.now() // 60
    kept = site.kept.get("signals")
    if kept is None or kept[0] != edition:
        kept = site.kept["signals"] = edition, [(store.refuge, each) for each in outbreaks.raised(store)]
    return list(kept[1])


def _page(template: str, found: list[tuple[str, Signal]], **values: object) -> str:
    refuges = refuge_names(code for code, _signal in found)
    return page(f"living/{template}", signals=found, syndromes=SYNDROMES, refuges=refuges, **values)


def _panel(refuge: str = "") -> str:
    found = outbreaks.heard(the_store(), refuge) if the_store().is_hq else _own()
    return (
        _page("signal_panel", found[:_MOST_IN_A_PANEL], more=len(found) - _MOST_IN_A_PANEL) if found else ""
    )


def banner() -> Banner | None:
    """Tell medics of a signal on every page. They work from the queue, and may never open the overview."""
    if staff().role != Role.MEDIC or the_store().is_hq or not _own():
        return None
    return Banner(_("More people than usual have fallen ill."), url_for("signals.watch"), _("Health watch"))


PANELS: Panels = dict.fromkeys(("overview", "report", "refuge", "situation"), _panel)
