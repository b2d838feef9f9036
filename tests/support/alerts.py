"""Fictional alerts, written as an agency would, and a box with relays to hear them."""

import threading
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import partial

from appliance.cli.running import configured
from appliance.features.warnings.rules.warnings import PUSH
from appliance.features.warnings.store import alert_intake, held_alerts, relays
from appliance.features.warnings.store.alert_intake import Origin
from appliance.runtime.supervisor import Supervisor
from appliance.store.box import services
from tests.support.clock import START

SENDER = "agency@fictional.example"
HERE = {"refuge.lat": "38.25", "refuge.lon": "141.0"}
AROUND_HERE = "<polygon>38,140.5 38.5,140.5 38.5,141.5 38,141.5 38,140.5</polygon>"
FAR_AWAY = "<polygon>33,130 34,130 34,131 33,131 33,130</polygon>"
PUSHED = Origin(PUSH, trusted=True, live=True)
PINS = {"gas": 17, "doors": 27, "lifts": 22, "power": 25, "siren": 12}


def stamp(time):
    return datetime.fromtimestamp(int(time), UTC).isoformat()


def cap(
    identifier="A1",
    sent=START,
    lasts=3600,
    status="Actual",
    msg_type="Alert",
    refers=(),
    event="Tsunami Warning",
    severity="Severe",
    urgency="Immediate",
    headline="A 3 m tsunami is expected",
    area=AROUND_HERE,
    extra="",
    sender=SENDER,
):
    references = " ".join(f"{SENDER},{each},{stamp(START)}" for each in refers)
    info = f"""<info><language>en-GB</language><category>Geo</category><event>{event}</event>
    <urgency>{urgency}</urgency><severity>{severity}</severity><certainty>Likely</certainty>
    <expires>{stamp(sent + lasts)}</expires><headline>{headline}</headline>{extra}
    <area><areaDesc>Fictional Coast</areaDesc>{area}</area></info>"""
    return f"""<?xml version="1.0" encoding="UTF-8"?>
    <alert xmlns="urn:oasis:names:tc:emergency:cap:1.2"><identifier>{identifier}</identifier>
    <sender>{sender}</sender><sent>{stamp(sent)}</sent><status>{status}</status><msgType>{msg_type}</msgType>
    <scope>Public</scope><references>{references}</references>{"" if msg_type == "Cancel" else info}
    </alert>""".encode()


def quake(magnitude, centre="38.25,141.5", identifier="Q1", **options):
    """With an epicentre, by default 44 km from here, and no severity."""
    extra = f"<parameter><valueName>Magnitude</valueName><value>{magnitude} Mw</value></parameter>"
    usual = {"event": "Earthquake", "severity": "Unknown", "urgency": "Past", "headline": "An earthquake"}
    return cap(identifier, area=f"<circle>{centre} 0</circle>", extra=extra, **usual | options)


def take(store, data, origin=PUSHED):
    """Gives the alert's key."""
    return alert_intake.receive(store, data, origin).document.everything[0].key


def shown(store):
    return [each.alert.identifier for each in held_alerts.shown(store)]


def wire(store, **options):
    """One relay of each kind, by kind. The power cut is armed."""
    numbers = {
        kind: relays.save(store, "test", None, "Hall", kind, pin, **options) for kind, pin in PINS.items()
    }
    relays.arm(store, "test", numbers["power"], True)
    return numbers


def high(board):
    return {kind for kind, pin in PINS.items() if board.pin(pin).state}


@contextmanager
def running(store, *names):
    """These services, wired as `refuge serve` wires them."""
    supervisor = Supervisor(store.folder, partial(services.report, store))
    supervisor.start({name: configured(store)[name] for name in names})
    try:
        yield
    finally:
        supervisor.stop()


@contextmanager
def serving(server):
    """One of the standard library's servers."""
    threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
    try:
        yield server
    finally:
        server.shutdown()
        server.server_close()
