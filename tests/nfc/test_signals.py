import pytest

from appliance.cli.services import gate as wiring
from appliance.domain.cards import Card, Trust
from appliance.domain.problems import Problem
from appliance.nfc import buzzer_and_leds
from appliance.runtime import pins
from appliance.store.box import services
from appliance.store.gate import taps
from appliance.store.gate.verdicts import Door
from tests.support.gate import serving, state
from tests.support.processes import eventually


@pytest.mark.slow
def test_each_verdict_has_its_own_beeps_and_lights(store, clock, monkeypatch):
    monkeypatch.setattr(buzzer_and_leds, "LIT_SECONDS", 0.05)

    def signalled(act, beeps):
        eventually(lambda: not any(pin.state for pin in wires))
        clock.advance(10)
        for pin in wires:
            pin.clear_states()
        act()
        eventually(lambda: [each.state for each in buzzer.states[1:]] == [True, False] * beeps)
        return tuple(any(each.state for each in pin.states[1:]) for pin in (green, red))

    door = Door(store, "door")
    with pins.virtual() as factory, serving(store, taps.SIGNALS, buzzer_and_leds.run):
        eventually(lambda: state(store, taps.SIGNALS) == "ok")
        wires = buzzer, green, red = [factory.pin(number) for number in (18, 23, 24)]
        assert signalled(lambda: door.enter("00000A1"), 3) == (True, True)
        assert signalled(lambda: door.tap(Card("08123456", Trust.CHANGING)), 1) == (False, True)
        assert signalled(lambda: door.enter("00000A1"), 2) == (True, False)
        assert signalled(lambda: taps.note_unsaved(store), 1) == (False, True)
        assert signalled(lambda: door.enter("00000A1"), 1) == (True, False)


def test_two_signals_on_one_pin_are_reported(store):
    store.settings.update({"gate.red_pin": "18"})
    with pins.virtual(), serving(store, taps.SIGNALS, buzzer_and_leds.run):
        problem = eventually(lambda: services.states(store)[taps.SIGNALS].problem)
    assert "a pin of their own" in str(problem)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({}, ["nfc"]),
        ({"gate.signals": "yes"}, ["nfc", "gate-signals"]),
        ({"nfc.reader": "off"}, []),
        ({"refuge.role": "hq"}, []),
    ],
)
def test_readers_are_looked_for_unasked_but_pins_are_not_touched(store, given, expected):
    store.settings.update(given)
    assert list(wiring.configured(store)) == expected


@pytest.mark.parametrize(
    ("key", "value"),
    [
        *(
            ("nfc.reader", each)
            for each in ("usbb", "udp:h:70000", "pn532:/dev/a b", "off; usb", ";", "usb:1:2:3")
        ),
        *(("nfc.modes", each) for each in ("in", "usb@1-1=sideways")),
    ],
)
def test_a_setting_that_makes_no_sense_is_refused(store, key, value):
    with pytest.raises(Problem, match=key):
        store.settings.update({key: value})
