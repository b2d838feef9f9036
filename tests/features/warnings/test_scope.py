"""Alerts that their sender did not mean for the public."""

import pytest

from appliance.features.warnings.rules.warnings import CONFIRMED
from appliance.features.warnings.store import alert_intake, held_alerts, hq_warnings
from tests.support.alerts import HERE, cap, shown, take
from tests.support.clock import START


def scoped(scope="Restricted", **options):
    return cap(**options).replace(b">Public<", f">{scope}<".encode())


@pytest.mark.parametrize("scope", ["Restricted", "Private"])
def test_it_moves_relays_but_reaches_evacuees_only_once_confirmed(store, app, scope):
    store.settings.update(HERE)
    key = take(store, scoped(scope))
    found = held_alerts.standing(store, key)
    assert (found.acts, found.asks) == (True, True)
    assert "3 m tsunami" not in app.test_client().get("/warnings?lang=en").text
    alert_intake.decide(store, "test", key, CONFIRMED)
    assert "3 m tsunami" in app.test_client().get("/warnings?lang=en").text
    take(store, scoped(scope, identifier="A2", sent=START + 1, msg_type="Update", refers=["A1"]))
    assert shown(store) == ["A2"]


def test_headquarters_passes_it_on_once_confirmed_and_then_its_cancellation(store, monkeypatch):
    store.settings.update(HERE)
    store.settings.update({"refuge.role": "hq"})
    monkeypatch.setattr(hq_warnings, "positions", lambda _: [held_alerts.position(store)])
    key = take(store, scoped())
    assert hq_warnings.audience(store, key) == []
    alert_intake.decide(store, "test", key, CONFIRMED)
    cancel = take(store, scoped(identifier="A2", sent=START + 1, msg_type="Cancel", refers=["A1"]))
    assert hq_warnings.audience(store, cancel) == hq_warnings.audience(store, key) != []
