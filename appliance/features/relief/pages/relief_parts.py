"""What the relief pages share."""

import io
import threading
import time
from collections.abc import Iterable, Sequence
from typing import Any

from flask import send_file
from flask.typing import ResponseReturnValue

from appliance.domain import quantities
from appliance.domain.exercise import EXERCISE_MARK
from appliance.domain.problems import Problem
from appliance.features.relief.pages import relief_words
from appliance.features.relief.store import needs
from appliance.formats import tables
from appliance.formats.tables.writing import Cell
from appliance.web.forms import Form, Text
from appliance.web.site import site, the_store
from appliance.web.staff import layout

NUMBER = {"inputmode": "decimal", "class": "medium"}
# A survey that takes longer than this, in seconds, is used again for `_REUSE` times as long as it took.
_SLOW, _REUSE = 0.5, 20
_surveying = threading.Lock()


def page(template: str, **values: Any) -> str:
    return layout.page(f"relief/{template}", relief=relief_words, **values)


def survey(days: int) -> needs.Survey:
    """The needs of every refuge. A slow answer is reused for a while, since the public can ask for it."""
    with _surveying:
        kept: dict[int, tuple[float, needs.Survey]] = site.kept.setdefault("surveys", {})
        began = time.monotonic()
        if days in kept and began < kept[days][0]:
            return kept[days][1]
        found, took = needs.survey(the_store(), days), time.monotonic() - began
        for stale in [days, *list(kept)[:-1]]:
            kept.pop(stale, None)
        if took > _SLOW:
            kept[days] = began + _REUSE * took, found
        return found


def read_some(text: str) -> int:
    if not (quantity := quantities.read(text)):
        raise Problem("Give more than 0.")
    return quantity


def read_any(text: str) -> int:
    return quantities.read(text) if text.strip() else 0


def form_of(fields: dict[str, Text]) -> type[Form]:
    """A form whose questions depend on what is in stock."""
    return type("Quantities", (Form,), fields)


def workbook(name: str, headings: Sequence[str], rows: Iterable[Sequence[Cell]]) -> ResponseReturnValue:
    store, out = the_store(), io.BytesIO()
    tables.write_xlsx(out, f"{EXERCISE_MARK} {name}" if store.drill else name, headings, rows)
    out.seek(0)
    response = send_file(
        out,
        "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
        as_attachment=True,
        download_name=f"{name}-{store.refuge}-{store.local():%Y%m%d-%H%M}.xlsx",
    )
    response.headers["Cache-Control"] = "no-store"
    return response
