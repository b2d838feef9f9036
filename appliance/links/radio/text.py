"""The report or the roster as plain text, for a far end that has only a serial terminal."""

import io
import json
import time
from typing import Any

from appliance.domain.exercise import EXERCISE_MARK
from appliance.formats import terminal
from appliance.formats.roster.columns import WHOLE
from appliance.formats.roster.writing import write_roster
from appliance.formats.tables import write_csv
from appliance.links.radio import caller, modem
from appliance.runtime.settings import links as settings
from appliance.store import Store
from appliance.store.box import audit
from appliance.store.people import roster
from appliance.store.sync import reports

_AT_ONCE = 128


def of_report(store: Store, form: str) -> bytes:
    report, out = reports.current(store), io.BytesIO()
    made = store.local(report.time).isoformat() if report.time else ""
    row: dict[str, str | int] = {"refuge": report.refuge, "time": made, **report.numbers}
    row = {"exercise": EXERCISE_MARK, **row} if store.drill else row
    if form == "json":
        out.write(json.dumps(row).encode() + b"\n")
    else:
        write_csv(out, list(row), [list(row.values())])
    return _framed(store, "report", form, out)


def of_roster(store: Store, actor: str, form: str) -> bytes:
    """The roster as plain text. It is not sealed, so protected people stay out even on a private link."""
    caller.check_private(store)
    audit.note_reading(store, actor, audit.EXPORTED, f"radio {form}")
    out = io.BytesIO()
    write_roster(
        out, form, (each for each in roster.everyone(store) if each["disclosure"] != "protected"), WHOLE
    )
    return _framed(store, "roster", form, out)


def send(store: Store, port: Any, text: bytes) -> None:
    """Write text to the port. Nothing at the far end can say "wait", so this goes no faster than the air."""
    for start in range(0, len(text), _AT_ONCE):
        time.sleep(_AT_ONCE * 10 / store.settings[settings.BAUD] if start else 0)
        port.write(text[start : start + _AT_ONCE])
    port.flush()


def _framed(store: Store, what: str, form: str, out: io.BytesIO) -> bytes:
    return terminal.framed(
        f"{what} {form} {store.refuge} de {modem.callsign(store.settings)}", out.getvalue()
    )
