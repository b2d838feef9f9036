from itertools import permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.features.warnings.rules import areas
from appliance.features.warnings.rules.warnings import CONFIRMED, DISMISSED, FEED, FILE, MAIL
from appliance.features.warnings.store import alert_intake, held_alerts, hq_warnings
from appliance.features.warnings.store.alert_intake import Origin
from appliance.store.sync import exchange, outbox, refuges
from tests.support import needs
from tests.support.alerts import FAR_AWAY, HERE, cap, quake, shown, take
from tests.support.clock import START
from tests.support.links import Town, as_peer, bundle, carry

FORGED = Origin(MAIL, trusted=False)

pytestmark = pytest.mark.both_databases


@pytest.fixture(autouse=True)
def placed(store):
    store.settings.update(HERE)
    if not store.db.is_remote:
        store.db.run("PRAGMA synchronous = off")


def states(store):
    return {each.alert.identifier: each.state for each in held_alerts.newest_first(store)}


def start_afresh(store):
    held_alerts.forget(store, [each.alert.key for each in held_alerts.newest_first(store)])


@pytest.mark.parametrize("last", ["Update", "Cancel"])
def test_every_order_of_alert_update_and_cancel_ends_in_the_same_state(store, last):
    messages = [
        cap("A"),
        cap("U", START + 1, msg_type="Update", refers=["A"]),
        cap("Z", START + 2, msg_type=last, refers=["U"]),
        cap("B"),
    ]
    ending = {"U": "replaced", "Z": "active"} if last == "Update" else {"U": "cancelled", "Z": "notice"}
    for order in permutations(messages):
        start_afresh(store)
        for message in (*order, order[0]):
            take(store, message)
            # Pages are read in between, and must not go on showing what they saw.
            shown(store)
        assert states(store) == {"A": "replaced", "B": "active", **ending}
        assert shown(store) == (["Z", "B"] if last == "Update" else ["B"])


@pytest.mark.parametrize(
    ("cancel", "origin"),
    [
        ({}, FORGED),
        ({"status": "Test"}, Origin(FEED, True)),
        ({"status": "Exercise"}, Origin(FEED, True)),
        ({"msg_type": "Error"}, Origin(FEED, True)),
    ],
)
def test_a_forged_or_practice_cancellation_silences_nothing(store, cancel, origin):
    take(store, cap())
    take(store, cap("C", **{"msg_type": "Cancel"} | cancel, refers=["A1"]), origin)
    take(store, cap("A1", START + 5, area=FAR_AWAY), FORGED)
    assert shown(store) == ["A1"]


def test_a_cancellation_sent_as_an_update_ends_the_warning(store):
    take(store, cap())
    take(store, cap("U", msg_type="Update", refers=["A1"], extra="<responseType>AllClear</responseType>"))
    assert (shown(store), states(store)) == ([], {"A1": "replaced", "U": "notice"})


def test_a_forgery_that_comes_first_neither_blocks_nor_alters_the_real_alert(store):
    key = take(store, cap(headline="All is well"), FORGED)
    alert_intake.decide(store, "test", key, DISMISSED)
    take(store, cap())
    take(store, cap(headline="All is well"), FORGED)
    assert [each.info().headline for each in held_alerts.shown(store)] == ["A 3 m tsunami is expected"]


def test_a_flood_of_forgeries_is_bounded_and_pushes_out_no_real_alert(store, monkeypatch):
    monkeypatch.setattr(held_alerts, "MOST_UNTRUSTED", 5)
    take(store, cap())
    for number in range(20):
        take(store, cap(f"F{number}"), FORGED)
    assert (len(states(store)), shown(store)) == (6, ["A1"])


def test_an_alert_begins_and_ends_with_the_clock(store, clock):
    take(store, cap(extra="<effective>2027-03-11T15:10:00+09:00</effective>"))
    for seconds, state in ((599, "pending"), (1, "active"), (2999, "active"), (1, "expired")):
        clock.advance(seconds)
        assert (states(store)["A1"], shown(store)) == (state, ["A1"] * (state == "active"))


def test_a_clock_that_was_set_hours_slow_hides_no_warning(store, clock):
    take(store, cap(sent=START + 9 * 3600))
    assert held_alerts.shown(store)[0].acts
    clock.advance(3600)
    assert shown(store) == []


def test_an_old_alert_that_was_shown_for_want_of_a_clock_goes_when_the_clock_is_trusted(store, clock):
    clock.trusted = lambda: False
    take(store, cap(sent=START - 86400))
    take(store, cap("OLD", START - 86400), Origin(FEED, True, True, told=START))
    assert shown(store) == ["A1"]
    clock.trusted = lambda: True
    assert shown(store) == []


def geocode(name, value):
    return f"<geocode><valueName>{name}</valueName><value>{value}</value></geocode>"


@pytest.mark.parametrize(
    ("alert", "expected"),
    [
        (cap(area="<circle>38.25,141.5 44</circle>"), "here"),
        (cap(area="<circle>38.25,141.5 43</circle>"), "elsewhere"),
        (cap(area="<polygon>38.25,141 39,141 39,142 38.25,141</polygon>"), "here"),
        (cap(area="<polygon>38,140 39,140 39,142 38.9,140.1 38,140</polygon>"), "elsewhere"),
        (cap(area="<polygon>30,140 40,140 40,-170 30,-170 30,140</polygon>"), "here"),
        (cap(area="<polygon>30,170 40,170 40,-170 30,-170 30,170</polygon>"), "elsewhere"),
        (cap(area="<polygon>30,-220 40,-220 40,-170 30,-170</polygon>"), "here"),
        (cap(area="<polygon>-90,-180 90,-180 90,180 -90,180 -90,-180</polygon>"), "here"),
        (cap(area=FAR_AWAY + "<polygon>38,x 39,141 39,142</polygon>"), "unknown"),
        (cap(area=geocode("ugc", "X1 X2")), "here"),
        (cap(area=geocode("UGC", "X3")), "elsewhere"),
        (cap(area=geocode("EMMA_ID", "X2")), "unknown"),
        (cap(area=FAR_AWAY + geocode("UGC", "X2")), "elsewhere"),
        (cap(area="<circle>-30,-72 0</circle>"), "unknown"),
        (quake(4), "here"),
        (quake(3), "elsewhere"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_an_alert_is_matched_by_shape_code_or_distance(store, alert, expected):
    store.settings.update({"warnings.geocodes": "UGC=X2"})
    found = held_alerts.standing(store, take(store, alert))
    assert (found.match, found.shown, found.asks) == (expected, expected == "here", expected == "unknown")


@given(st.floats(-80, 80), st.floats(-180, 180), st.floats(-3, 3), st.floats(-3, 3))
def test_a_diamond_holds_the_same_points_anywhere_on_earth(lat, lon, north, east):
    def moved(up, right):
        return lat + up, (lon + right + 180) % 360 - 180

    if abs(abs(north) + abs(east) - 2) > 1e-6:
        diamond = [moved(2, 0), moved(0, 2), moved(-2, 0), moved(0, -2), moved(2, 0)]
        assert areas.contains(diamond, moved(north, east)) == (abs(north) + abs(east) < 2)


def test_correcting_the_position_brings_up_what_was_taken_for_elsewhere(store):
    take(store, cap(area=FAR_AWAY))
    store.settings.update({"refuge.lat": "33.5", "refuge.lon": "130.5"})
    assert shown(store) == ["A1"]


def test_staffs_word_on_the_area_carries_through_updates(store):
    alert_intake.decide(store, "test", take(store, cap(area="")), CONFIRMED)
    take(store, cap("U1", START + 1, msg_type="Update", refers=["A1"], area=""))
    take(store, cap("U2", START + 2, msg_type="Update", refers=["U1"], area=""))
    assert shown(store) == ["U2"]


@pytest.mark.parametrize("order", [1, -1])
def test_the_agencys_tsunami_advisory_is_for_its_coasts_until_it_is_lifted(store, clock, order):
    files = [needs.public_data(f"cap/jma/VTSE41-tsunami-{name}.xml") for name in ("advisory", "lifted")]
    clock.time, clock.trusted = 1696820500, lambda: True
    store.settings.update({"warnings.geocodes": "jma-tsunami=320"})
    first = held_alerts.standing(store, take(store, files[::order][0].read_bytes()))
    assert (first.shown, first.info().severity) == (True, {1: "Moderate", -1: "Minor"}[order])
    take(store, files[::order][1].read_bytes())
    assert [each.info().headline for each in held_alerts.shown(store)] == ["津波注意報を解除しました。"]
    store.settings.update({"warnings.geocodes": "jma-tsunami=100"})
    assert shown(store) == []


@pytest.mark.slow
def test_a_shape_too_large_to_keep_still_warns_those_in_it(store):
    edge = " ".join(f"{38 - (n * n % 9973) / 1e5:.5f},{140 + n / 4e4:.5f}" for n in range(80_000))
    take(store, cap(area=f"<polygon>{edge} 39,142 39,140</polygon>"))
    assert shown(store) == ["A1"]


@pytest.fixture
def town(tmp_path):
    with Town(tmp_path / "town") as made:
        made.coast, made.hill = made.refuge("COAST"), made.refuge("HILL")
        for box, lat in ((made.coast, 38.25), (made.hill, 39.5)):
            box.settings.update({"refuge.lat": str(lat), "refuge.lon": "141"})
            refuges.save(made.hq, "test", box.refuge, lat=lat, lon=141.0)
        yield made


def test_headquarters_passes_on_a_warning_and_its_cancellation_by_stick(town):
    key = take(town.hq, cap())
    take(town.hq, cap("FAR", area=FAR_AWAY))
    take(town.hq, cap("FORGED"), FORGED)
    assert (
        next(outbox.batches(town.hq, as_peer(town.hq, town.coast), outbox.Size(1, 9999)))[0].kind
        == "warning.sent"
    )
    carry(town.hq, town.coast)
    carry(town.hq, town.hill)
    assert (list(states(town.coast)), held_alerts.shown(town.coast)[0].acts, shown(town.hill)) == (
        ["A1"],
        True,
        [],
    )
    hq_warnings.note_read(town.coast, "test", key)
    carry(town.coast, town.hq)
    assert [(each.has, each.read) for each in hq_warnings.reach(town.hq, key)] == [
        (True, True),
        (False, False),
    ]
    take(town.hq, cap("C", msg_type="Cancel", refers=["A1"]))
    carry(town.hq, town.coast)
    assert shown(town.coast) == []


def test_no_refuge_can_warn_headquarters_or_another_refuge(town):
    key = take(town.coast, cap(area=geocode("refuge", "*")), Origin(FILE, True))
    hq_warnings.send(town.coast, "thief", held_alerts.get(town.coast, key).alert, ["*"])
    carry(town.coast, town.hq, town.hill)
    assert (states(town.hq), states(town.hill)) == ({}, {})


@pytest.mark.parametrize(("via", "acts"), [(exchange.STICK, False), (exchange.NETWORK, True)])
def test_with_no_clock_only_a_live_link_shows_that_a_warning_is_new(town, via, acts):
    town.coast.clock.time = 1000
    take(town.hq, cap("OLD", lasts=60))
    town.hq.clock.advance(120)
    take(town.hq, cap())
    exchange.take(town.coast, bundle(town.hq, town.coast), via)
    assert [(each.alert.identifier, each.acts) for each in held_alerts.shown(town.coast)] == [("A1", acts)]


def test_a_clock_that_was_set_hours_fast_does_not_hide_headquarters_live_warning(town):
    town.coast.clock.advance(9 * 3600)
    take(town.hq, cap())
    exchange.take(town.coast, bundle(town.hq, town.coast), exchange.NETWORK)
    assert [(each.asks, each.acts) for each in held_alerts.shown(town.coast)] == [(True, False)]
