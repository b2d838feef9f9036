"""The daily report, for the mayor and other agencies, and the same figures as files."""

from datetime import timedelta

from flask import Blueprint, Response, abort

from appliance.domain.problems import N_
from appliance.domain.roles import ANY_ACCOUNT
from appliance.domain.sync.headcounts import Population
from appliance.features.headquarters.formats.geo import features
from appliance.features.headquarters.pages import board_words as said
from appliance.features.headquarters.pages.board import rows
from appliance.features.headquarters.pages.kept_board import the_board
from appliance.features.headquarters.store import refuge_summaries
from appliance.store.people import roster_counts
from appliance.store.sync import reports
from appliance.web.access import allow
from appliance.web.site import the_store
from appliance.web.staff.layout import PAPER, Item, page
from appliance.web.staff.sync.reports import ITEM_WORDS, LINE_WORDS

blueprint = Blueprint("situation", __name__)

MENU = [Item(N_("Daily report and trends"), "situation.daily", PAPER, 5, "hq")]

DAY = 86400
_MOST_POINTS = 15


@blueprint.get("/situation")
@allow(ANY_ACCOUNT)
def daily() -> str:
    store, view = the_store(), the_board().view()
    now = store.now()
    first = min(reports.first_time(store) or now, now - 1)
    times = sorted({now - (now - first) * step // (_MOST_POINTS - 1) for step in range(_MOST_POINTS)})
    before, *history = refuge_summaries.totals_at(store, [now - DAY, *times])
    own = roster_counts.counted(store, store.refuge).get(store.refuge) if store.is_hq else None
    return page(
        "headquarters/situation",
        rows=rows(view),
        totals=view.totals,
        before=before,
        untriaged=sum(each.people for each in view.rows if not each.is_triaged),
        at_hq=Population(own).total if own else 0,
        needs=[(ITEM_WORDS[item], *figures) for item, *figures in refuge_summaries.needs(view.rows)],
        lines=LINE_WORDS,
        charts=said.trends(store, list(zip(times, history, strict=True)) if now - first > 600 else []),
        yesterday=store.local() - timedelta(days=1),
    )


@blueprint.get("/situation/refuges.<form>")
@allow(ANY_ACCOUNT)
def download(form: str) -> Response:
    media_type, write = features.WRITERS.get(form) or abort(404)
    name = f"refuges-{the_store().local():%Y%m%d-%H%M}.{form}"
    headers = {"Content-Disposition": f"attachment; filename={name}"}
    return Response(
        write(refuge_summaries.features(the_board().everything())), mimetype=media_type, headers=headers
    )
