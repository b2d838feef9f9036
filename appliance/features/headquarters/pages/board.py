"""Every refuge on one map and in one table."""

import gzip
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import orjson
from flask import Blueprint, Response, abort, request
from markupsafe import Markup, escape

from appliance.domain.fields import COLOURS
from appliance.domain.problems import N_
from appliance.domain.roles import ANY_ACCOUNT, EVERYONE
from appliance.features.headquarters.pages import board_words as said
from appliance.features.headquarters.pages.kept_board import the_board
from appliance.features.headquarters.rules.refuge_summaries import ORDERS, SILENT, Summary
from appliance.features.headquarters.store import refuge_summaries
from appliance.web import maps
from appliance.web.access import allow
from appliance.web.language import _
from appliance.web.site import site, the_store
from appliance.web.staff import layout, words
from appliance.web.staff.layout import MAIN, Item, page
from appliance.web.staff.paging import page_number

blueprint = Blueprint("board", __name__)

MENU = [Item(N_("Refuges"), "overview.overview", MAIN, 10, "hq")]

PAGE = 50
_UNKNOWN = Markup("–")


class Row(NamedTuple):
    address: str
    name: str
    silent: bool
    heard: str
    # The rest of the table's cells.
    cells: Markup


@blueprint.get("/board")
@allow(ANY_ACCOUNT)
def listing() -> str:
    given, number = request.args, page_number()
    asked = {name: given[name][:100] for name in ("order", "reverse", "q") if given.get(name)}
    order = asked["order"] if asked.get("order") in ORDERS else ""
    part = slice((number - 1) * PAGE, number * PAGE)
    view = the_board().view(order, "reverse" in asked, asked.get("q", ""), part)
    values = {"asked": asked, "order": order, "number": number, "has_more": view.matching > part.stop}
    return page("headquarters/board", rows=rows(view), totals=view.totals, said=said, **values)


def rows(view: refuge_summaries.View) -> Iterator[Row]:
    """The table's rows. They are built here, because a template takes several times as long."""
    now, aged, silence = the_store().now(), cache(words.age), _("No report yet")
    for each in view.rows:
        heard = aged((now - each.time) // 60 * 60) if each.report else silence
        silent = each.state(view.heard_since) == SILENT
        yield Row(said.address(each.refuge.code), each.refuge.name, silent, heard, _cells(each))


def _cells(each: Summary) -> Markup:
    people = f"{each.people:,}" if each.report else _UNKNOWN
    people += f"<small>/ {each.refuge.capacity:,}</small>" if each.refuge.capacity and each.report else ""
    figures = [
        people,
        _percent(None if each.fullness is None else round(each.fullness * 100), each.over_capacity),
        *(f"{each.counts[line]:,}" if each.is_triaged else _UNKNOWN for line in (*COLOURS, "care")),
        _percent(each.battery, each.low_battery),
    ]
    needs = "".join(f"<small>{escape(need)}</small>" for need in said.needs(each))
    return Markup("".join(f'<td class="number">{figure}</td>' for figure in figures) + f"<td>{needs}</td>")


def _percent(percent: int | None, worrying: bool) -> str:
    if percent is None:
        return _UNKNOWN
    return f'<span class="tag">{percent}%</span>' if worrying else f"{percent}%"


@blueprint.get("/board/refuges.json")
@allow(ANY_ACCOUNT)
def places() -> Response:
    """The map's dots, as GeoJSON. It holds no figures, so that it changes less often than the reports do."""
    edition = the_board().edition()
    kept = site.kept.get("board")
    if kept is None or kept[0] != edition:
        plain = orjson.dumps(maps.collection(_places(the_board().everything())))
        kept = site.kept["board"] = edition, plain, gzip.compress(plain, 4)
    if request.accept_encodings["gzip"]:
        return Response(kept[2], mimetype="application/json", headers={"Content-Encoding": "gzip"})
    return Response(kept[1], mimetype="application/json")


def _places(view: refuge_summaries.View) -> Iterator[maps.Place]:
    # Those in use are drawn last, and so on top.
    for each in sorted(view.rows, key=lambda each: each.in_use):
        if position := each.refuge.position:
            look, link = said.LOOKS[each.state(view.heard_since)], said.address(each.refuge.code)
            yield maps.Place(maps.point(*position), each.refuge.name, link=link, look=look, asks=True)


@blueprint.get("/refuges/<code>/lines")
@allow(ANY_ACCOUNT)
def lines(code: str) -> list[str]:
    store = the_store()
    standing = refuge_summaries.find(store, code) or abort(404)
    return list(said.summary(standing, standing.state(refuge_summaries.heard_since(store)), store.now()))


@blueprint.get("/board/layers.json")
@allow(EVERYONE)
def layers() -> dict[str, Any]:
    return maps.collection(layout.places())
