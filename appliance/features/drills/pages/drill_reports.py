"""The after-action report, and the observers' questionnaire."""

from typing import Any

from flask import redirect, url_for
from flask.typing import ResponseReturnValue

from appliance.domain.roles import EVERYONE
from appliance.features.drills.pages import drill_words as words
from appliance.features.drills.pages import questionnaire
from appliance.features.drills.pages.drills import drill_page
from appliance.features.drills.rules.rundown import RunDown
from appliance.features.drills.store import conducting, drills, planning, questionnaires
from appliance.features.drills.store.drills import Drill, DrillRow
from appliance.web import charts
from appliance.web.access import allow, public
from appliance.web.charts import Series
from appliance.web.language import _
from appliance.web.site import AlwaysReal, the_store

blueprint = AlwaysReal("drill_reports", __name__)


@blueprint.get("/drills/report/<drill>")
@allow(EVERYONE)
def report(drill: str) -> ResponseReturnValue:
    store = the_store()
    if not (found := drills.require(store, drill)).report:
        return redirect(url_for("drills.listing"), 303)
    last, figures = _last_like(found), found.report
    return drill_page(
        "report",
        drill=found,
        plan=RunDown.of(found.plan),
        lines=conducting.lines(found),
        last=last,
        before={each["name"]: each["measured"] for each in last.report["targets"]} if last else {},
        curves=[(each, _curve(each, figures)) for each in figures["starts"] if each["expected"]],
        actions={key: each for key, each in planning.tasks(store).items() if each.under == drill},
        owed=[
            each
            for each in planning.tasks(store).values()
            if last and each.under == last.id and not each.done
        ],
        answers=[
            (_("Observers"), words.OBSERVED, questionnaires.summary(store, drill, questionnaires.OBSERVER)),
            (
                _("Participants"),
                questionnaire.ASKED,
                questionnaires.summary(store, drill, questionnaires.PARTICIPANT),
            ),
        ],
        is_open=(still := questionnaires.open_drill(store)) and still.id == drill,
    )


@blueprint.route("/drills/observe", methods=["GET", "POST"])
@public
def observe() -> str:
    """The observers' questionnaire. It is public, since they come from outside and have no account."""
    return drill_page("observe", **questionnaire.ask(questionnaires.OBSERVER, words.OBSERVED))


def _last_like(drill: Drill) -> Drill | None:
    """The earlier drill to compare this one with.

    Its people were also real, or also virtual, and it had the same run-down if any did.
    """
    earlier = drills.reported(the_store(), DrillRow.started <= drill.started, DrillRow.id != drill.id)
    alike = [
        each for each in earlier if bool(each.plan["virtual_people"]) == bool(drill.plan["virtual_people"])
    ]
    return next((each for each in alike if each.plan["name"] == drill.plan["name"]), next(iter(alike), None))


def _curve(start: dict[str, Any], figures: dict[str, Any]) -> charts.Chart:
    """A chart of arrivals from one starting point. All such charts span the same minutes."""
    golden = figures["golden_minutes"]
    end = max([golden, *(minute for each in figures["starts"] for minute, _count in each["curve"])])
    step = 10 * (int(end) // 50 + 1)
    ticks = range(0, int(end) + step + 1, step)
    points: list[charts.Point] = [(0, 0)]
    for minute, count in start["curve"]:
        points += [(max(minute - 1, 0), points[-1][1]), (minute, count)]
    arrived = Series(_("Arrived"), [*points, (ticks[-1], start["arrived"])])
    limit = Series(
        _("Within the golden time"),
        [(golden, start["expected"]), (golden, 0), (golden, start["in_time"])],
        "limit",
    )
    return charts.draw([arrived, limit], [(each, str(each)) for each in ticks])
