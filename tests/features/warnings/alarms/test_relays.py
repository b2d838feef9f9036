import pytest

from appliance.domain.problems import Problem, Unavailable
from appliance.features.drills.rules.rundown import VIRTUAL
from appliance.features.warnings.formats.alerts import reading
from appliance.features.warnings.rules.relays import Rule
from appliance.features.warnings.rules.warnings import CONFIRMED, DISMISSED, FEED, FILE, MAIL
from appliance.features.warnings.services.alarms.service import Switchboard
from appliance.features.warnings.store import alert_intake, computers, relays, switching
from appliance.features.warnings.store.alert_intake import Origin
from appliance.runtime import pins
from appliance.store.box import services
from appliance.store.people import intake
from tests.support.alerts import FAR_AWAY, HERE, PINS, PUSHED, cap, high, quake, running, shown, take, wire
from tests.support.clock import START
from tests.support.drills import begin
from tests.support.processes import eventually
from tests.support.web import bearer

FOR_A_TSUNAMI = {"gas", "doors", "siren"}


@pytest.fixture
def board():
    with pins.virtual() as mock:
        yield mock


@pytest.fixture
def wired(store):
    store.settings.update(HERE)
    return wire(store)


@pytest.fixture
def moved(store, board, wired):
    """Gives the kinds of relay whose pins are high, once the service has had its turn."""
    switchboard = Switchboard(store)

    def look():
        assert switchboard.step() is None
        return high(board)

    yield look
    switchboard.close()


def test_a_push_moves_the_pins_of_the_running_service(store, app, board, wired):
    with running(store, "alarms"):
        eventually(lambda: services.states(store)["alarms"].state == "ok")
        assert high(board) == set()
        assert (
            app.test_client().post("/api/v1/alerts", data=quake(6.5), headers=bearer(store)).status_code
            == 201
        )
        eventually(lambda: high(board) == set(PINS))
        eventually(lambda: sum(line.action == "Switched by a warning" for line in relays.log(store)) == 5)


@pytest.mark.parametrize(
    ("alert", "origin"),
    [
        (cap(status="Test"), PUSHED),
        (cap(status="Exercise"), PUSHED),
        (cap(status="Draft"), PUSHED),
        (cap(status="Actuel"), PUSHED),
        (cap(msg_type="Ack"), PUSHED),
        (cap(sent=START - 7200), PUSHED),
        (cap(area=FAR_AWAY), PUSHED),
        (cap(area=""), PUSHED),
        (cap(urgency="Future"), PUSHED),
        (cap(severity="Moderate"), PUSHED),
        (cap(extra="<responseType>AllClear</responseType>"), PUSHED),
        (cap(extra="<effective>2027-03-11T15:30:00+09:00</effective>"), PUSHED),
        (quake(5.9), PUSHED),
        (quake(6.5, "38.25,142.3"), PUSHED),
        (quake(7, sent=START - 7200, lasts=7 * 86400), PUSHED),
        (cap(), Origin(MAIL, trusted=False)),
    ],
    ids=lambda each: "",
)
def test_nothing_moves_for_what_is_not_a_real_and_present_danger_here(store, moved, alert, origin):
    take(store, alert, origin)
    assert moved() == set()
    take(store, cap("REAL"))
    assert moved() == FOR_A_TSUNAMI


def test_the_siren_stops_and_doors_close_but_gas_and_lifts_wait_for_a_person(store, clock, moved, wired):
    take(store, quake(6.5))
    assert moved() == set(PINS)
    assert switching.steady_for(store) == 180
    clock.advance(180)
    assert moved() == set(PINS) - {"siren"}
    take(store, cap("C", msg_type="Cancel", refers=["Q1"]))
    clock.advance(30 * 86400)
    assert moved() == {"gas", "lifts", "power"}
    relays.switch(store, "test", wired["gas"], "")
    assert moved() == {"lifts", "power"}


def test_a_repeat_or_a_like_update_does_not_overrule_staff_but_a_graver_one_does(store, moved, wired):
    take(store, cap())
    assert moved() == FOR_A_TSUNAMI
    for kind in FOR_A_TSUNAMI:
        relays.switch(store, "test", wired[kind], "")
    take(store, cap(), Origin(FEED, trusted=True, live=True))
    take(store, cap(sent=START + 1))
    take(store, cap("U1", START + 2, msg_type="Update", refers=["A1"]))
    assert moved() == set()
    take(store, cap("U2", START + 3, msg_type="Update", refers=["U1"], severity="Extreme"))
    assert moved() == FOR_A_TSUNAMI


def test_an_alert_that_comes_after_its_cancellation_moves_nothing(store, moved):
    take(store, cap("C", msg_type="Cancel", refers=["A1"]))
    take(store, cap())
    assert moved() == set()


def test_a_restart_never_lets_the_gas_back_on_even_for_an_instant(store, board, clock, wired):
    relays.save(store, "test", wired["gas"], "Kitchen", "gas", 17, active_high=False)
    for level_that_must_never_be_seen, alert in ((False, None), (None, cap()), (True, None)):
        if alert:
            take(store, alert)
        pin, levels = board.pin(17), []
        pin._set_state = lambda value, levels=levels: levels.append(bool(value))
        switchboard = Switchboard(store)
        switchboard.step()
        switchboard.close()
        clock.advance(86400 if alert else 0)
        assert levels
        assert level_that_must_never_be_seen not in levels


def test_a_valve_that_shut_while_the_box_was_off_stays_shut(store, board, wired):
    relays.save(store, "test", wired["gas"], "Kitchen", "gas", 17, held_open=True)
    switchboard = Switchboard(store)
    for _ in range(2):
        switchboard.step()
        assert high(board) == {"gas"}
    relays.switch(store, "test", wired["gas"], "")
    switchboard.step()
    assert high(board) == set()


def test_pins_move_and_stay_when_the_card_cannot_be_written(store, clock, moved, board, monkeypatch):
    def full(*_):
        raise Unavailable("full")

    take(store, cap())
    with monkeypatch.context() as patch:
        patch.setattr(switching, "carry_out", full)
        for _ in range(2):
            with pytest.raises(Unavailable):
                moved()
            assert "gas" in high(board)
            clock.advance(7200)
    moved()
    assert moved() == {"gas"}


def test_one_dead_pin_does_not_stop_the_others(store, board, wired):
    from gpiozero import LED

    take(store, cap())
    switchboard = Switchboard(store)
    with LED(PINS["gas"], pin_factory=board):
        assert "cannot be switched" in str(switchboard.step())
        assert high(board) == {"doors", "siren"}
    assert (switchboard.step(), high(board)) == (None, FOR_A_TSUNAMI)


def test_power_is_cut_only_while_a_managers_word_covers_every_device_user(store, moved, wired):
    intake.add(store, "test", {"name": "On Oxygen", "care": ["powered_device"]})
    take(store, quake(7))
    assert "power" not in moved()
    assert switching.NOT_ARMED in [line.action for line in relays.log(store)]
    for cause in (relays.HAND, relays.TEST):
        with pytest.raises(Problem, match="no medical device"):
            relays.switch(store, "test", wired["power"], cause)
    relays.arm(store, "test", wired["power"], True)
    assert "power" not in moved()
    take(store, quake(7, identifier="Q2"))
    assert "power" in moved()


@pytest.mark.parametrize(("registrar", "is_cut"), [("desk", False), (VIRTUAL, True)])
def test_a_real_device_user_known_only_to_a_drill_holds_back_the_cut(store, moved, registrar, is_cut):
    intake.add(begin(store), registrar, {"name": "On Oxygen", "care": ["powered_device"]})
    take(store, quake(7))
    assert ("power" in moved()) == is_cut


def test_rewiring_a_power_cut_disarms_it(store, moved, wired):
    relays.save(store, "test", wired["power"], "Clinic", "power", PINS["power"])
    take(store, quake(7))
    assert moved() == set(PINS) - {"power"}


def test_a_test_lasts_three_seconds_except_that_gas_stays_off(store, clock, moved, wired):
    for kind in ("gas", "siren", "lifts"):
        relays.switch(store, "test", wired[kind], relays.TEST)
    assert moved() == {"gas", "siren", "lifts"}
    clock.advance(3)
    assert moved() == {"gas"}
    with pytest.raises(Problem, match="Put it back"):
        relays.remove(store, "test", wired["gas"])


def test_staff_can_block_a_relay_and_their_own_switching_outlasts_a_warning(store, clock, moved, wired):
    relays.block(store, "test", wired["siren"], True)
    relays.switch(store, "test", wired["doors"], relays.HAND)
    take(store, cap())
    assert moved() == {"gas", "doors"}
    clock.advance(3600)
    assert moved() == {"gas", "doors"}


def test_staffs_word_lets_a_doubtful_alert_act_and_takes_a_false_one_down(store, moved):
    key = take(store, cap(area=""), Origin(MAIL, trusted=False))
    alert_intake.decide(store, "test", key, CONFIRMED)
    assert moved() == FOR_A_TSUNAMI
    alert_intake.decide(store, "test", key, DISMISSED)
    assert (moved(), shown(store)) == ({"gas"}, [])


def test_rules_go_by_magnitude_and_distance(store, moved):
    relays.set_rules(
        store, "test", [Rule(("doors",), magnitude=5, km=50), Rule(("gas",), magnitude=5, km=40)]
    )
    take(store, quake(5))
    assert moved() == {"doors"}


@pytest.mark.parametrize(
    ("now", "origin", "expected"),
    [
        (1000, PUSHED, FOR_A_TSUNAMI),
        (1000, Origin(FILE, trusted=True), set()),
        (1000, Origin(FEED, trusted=True, live=True, told=START + 60), FOR_A_TSUNAMI),
        (START + 86400, PUSHED, set()),
    ],
)
def test_with_no_clock_an_alert_is_shown_and_acts_only_if_it_is_surely_new(
    store, clock, moved, now, origin, expected
):
    clock.time, clock.trusted = now, lambda: False
    take(store, cap(), origin)
    assert (shown(store), moved()) == (["A1"], expected)
    clock.advance(3600)
    assert shown(store) == []


def test_a_drill_moves_only_marked_relays_and_gives_way_to_a_real_warning(store, moved, wired):
    for kind in ("siren", "lifts"):
        relays.save(store, "test", wired[kind], "Hall", kind, PINS[kind], in_drills=True)
    with pytest.raises(Problem, match="Only doors"):
        relays.save(store, "test", wired["gas"], "Hall", "gas", 17, in_drills=True)
    take(store, quake(8, identifier="THEIRS", status="Exercise"))
    assert moved() == set()
    alert_intake.rehearse(store, reading.read(quake(8)).alerts[0])
    assert (moved(), shown(store)) == ({"siren", "lifts"}, ["Q1"])
    take(store, cap())
    assert (moved(), shown(store)) == (FOR_A_TSUNAMI, ["A1"])
    alert_intake.end_rehearsal(store)
    assert moved() == FOR_A_TSUNAMI


@pytest.mark.parametrize("pin", [17, 2, 14, 16])
def test_a_pin_that_has_another_use_is_refused(store, wired, pin):
    store.settings.update({"usb.lamp_pin": "16"})
    with pytest.raises(Problem, match="in use"):
        relays.save(store, "test", None, "Yard", "siren", pin)


def test_enrolled_computers_are_told_for_two_minutes_and_strangers_never(store, app, clock, moved):
    def ask(secret):
        return app.test_client().get("/api/v1/shutdown", headers={"Authorization": f"Bearer {secret}"}).json

    secret = computers.enrol(store, "test", "Office")
    assert ask(secret) == {"shut_down": False, "enrolled": True}
    take(store, quake(7))
    moved()
    assert (ask(secret)["shut_down"], ask("guess")) == (True, {"shut_down": False, "enrolled": False})
    assert relays.log(store)[0].action == computers.TOLD
    clock.advance(120)
    assert not ask(secret)["shut_down"]
