import threading
from contextlib import closing

import pytest

from appliance.domain.power import Level
from appliance.domain.problems import Unavailable
from appliance.power import panel, upkeep
from appliance.store.backups import shelf
from appliance.store.box import services
from appliance.store.people import intake
from appliance.store.power import supply
from tests.support.power import Rig, SystemCommand, Victron
from tests.support.processes import eventually

pytestmark = pytest.mark.slow


@pytest.fixture
def system(store, tmp_path):
    command = SystemCommand(tmp_path)
    store.settings.update(command.setting)
    return command


@pytest.fixture
def rig(store):
    with Rig(store) as made:
        yield made


def pulses(rig, pin):
    return any(each.state for each in rig.pins.pin(pin).states)


def test_a_swap_is_asked_for_on_every_page_and_by_lamp_and_buzzer_then_noticed(rig, desk):
    rig.run(2)
    assert "Swap the battery" not in desk.get("/staff/").text
    assert not pulses(rig, 5)
    rig.volts["A"] = 11.64
    rig.run(10)
    assert all("Swap the battery. Time left" in desk.get(url).text for url in ("/staff/", "/staff/more"))
    eventually(lambda: pulses(rig, 5) and pulses(rig, 6))
    steps = [step.get_text() for step in desk.get("/staff/").follow("How to swap").soup.select(".steps li")]
    assert "ON the breaker of battery B" in steps[0]
    assert "OFF the breaker of battery A" in steps[1]
    rig.on = {"A", "B"}
    rig.run(1)
    rig.on = {"B"}
    assert [each.state for each in rig.run(1).batteries] == ["flat", "in_use"]
    assert "Swap the battery" not in desk.get("/staff/").text
    assert not rig.pins.pin(5).state
    assert rig.log() == ["Asked for a swap of battery A", "Swapped to battery B"]


def test_where_no_sensor_sees_the_breakers_staff_silence_the_buzzer_and_say_they_swapped(rig, store, desk):
    store.settings.update({"power.mcp3008": "0,1"})
    rig.start()
    rig.volts["A"] = 11.64
    rig.run(5)
    page = desk.get("/staff/batteries").press("Silence the buzzer")
    rig.run(0.5)
    rig.pins.pin(6).clear_states()
    assert (rig.run(5).level, pulses(rig, 6)) == (Level.SWAP, False)
    page.press("I have swapped to battery B")
    assert (rig.run(0.5).level, rig.log()[-1]) == (Level.OK, "Swapped to battery B")
    rig.start()
    assert [each.state for each in rig.run(1).batteries] == ["flat", "in_use"]


def test_with_no_charged_unit_the_page_does_not_send_staff_to_a_flat_one(rig, desk):
    rig.volts = {"A": 11.64, "B": 11.6}
    rig.run(5)
    page = desk.get("/staff/batteries")
    assert ("no charged battery" in page.text, page.soup.select(".steps")) == (True, [])


def test_a_sinking_battery_sheds_work_then_backs_up_and_shuts_down_once(rig, store, system):
    intake.add(store, "a", {"name": "Aya"})
    rig.volts["A"] = 11.53
    rig.run(8)
    assert system.asked == ["save-power on"]
    assert upkeep.back_up(store, rig.life) == 3600
    intake.add(store, "a", {"name": "Ken"})
    while "shutdown" not in system.asked:
        assert rig.run(0.5, falling=0.4).batteries[0].volts > 11.3
    assert shelf.own(store).newest().label.people == 2
    rig.run(3, falling=0.4)
    assert system.asked == ["save-power on", "shutdown"]
    assert rig.log()[-1] == "Shut down because the battery was empty"
    rig.start()
    assert rig.run(30, falling=0.4).level == Level.CRITICAL
    assert system.asked.count("shutdown") == 1


def test_without_a_system_command_the_box_warns_and_carries_on(rig, desk):
    rig.volts["A"] = 11.45
    rig.run(15, falling=0.4)
    assert "about to stop" in desk.get("/staff/").soup.select_one(".banner.urgent").text
    assert not any("Shut down" in line for line in rig.log())


def test_a_full_disk_stops_neither_the_lamp_nor_the_shutdown(rig, store, system, monkeypatch):
    def full():
        raise Unavailable("Full.")

    monkeypatch.setattr(store, "transaction", full)
    rig.volts["A"] = 11.45
    rig.run(13, falling=0.4)
    assert (pulses(rig, 5), system.asked[-1]) == (True, "shutdown")


def test_a_tap_on_the_button_silences_the_buzzer_and_a_long_press_shuts_down(rig, system, monkeypatch):
    rig.volts["A"] = 11.64
    rig.run(5)
    eventually(lambda: pulses(rig, 6))
    button = rig.pins.pin(26)
    button.drive_low()
    button.drive_high()
    rig.run(1)
    rig.pins.pin(6).clear_states()
    rig.run(25)
    assert (pulses(rig, 6), system.asked) == (False, [])
    rig.run(5)
    eventually(lambda: pulses(rig, 6))
    monkeypatch.setattr(panel, "HOLD_SECONDS", 0.05)
    button.drive_low()
    eventually(lambda: rig.run(0.5) and system.asked)
    rig.run(1)
    assert (system.asked, rig.log()[-1]) == (["shutdown"], "Shut down by staff")


def test_a_missing_sensor_is_said_in_words_and_a_stopped_service_shows_no_old_reading(
    rig, store, desk, clock
):
    rig.run(1)
    clock.advance(1000)
    assert [each.volts for each in supply.current(store).batteries] == [None, None]
    rig.chip.close()
    rig.chip.miso_pin.drive_low()
    rig.run(2)
    assert services.states(store)["power"].state == "failed"
    assert "does not mean it is empty" in desk.get("/staff/batteries").text
    assert "The MCP3008 does not answer. Check its wires." in desk.get("/staff/status").text


def test_steady_batteries_are_written_once_in_five_minutes(rig, store, monkeypatch):
    rig.run(1)
    written, publish = [], supply.publish
    monkeypatch.setattr(supply, "publish", lambda *given: written.append(publish(*given)))
    rig.run(30)
    assert len(written) == 6
    assert len(supply.history(store, "A", 0)) == 4


def test_a_manager_calibrates_a_unit_from_a_multimeter(rig, manager):
    rig.run(1)
    form = manager.get("/staff/batteries").follow("Calibrate")
    assert "too far from that" in form.press("Save", unit="A", volts="24").errors
    form.press("Save", unit="A", volts="１２,７")
    assert [each.volts for each in rig.run(1).batteries] == pytest.approx([12.7, 12.75], abs=0.015)


def test_a_manager_shuts_down_from_the_page_and_is_told_if_that_fails(store, manager, system, tmp_path):
    assert "is shutting down" in manager.get("/staff/shut-down").press("Shut down").text
    assert system.asked == ["shutdown"]
    SystemCommand(tmp_path, status=3)
    assert "failed: exit 3" in manager.get("/staff/shut-down").press("Shut down").text


def test_the_command_shows_ve_direct_volts_with_or_without_the_server(box):
    stop, millivolts = threading.Event(), [12840]
    with closing(Victron()) as victron:

        def talk():
            while not stop.wait(0.2):
                victron.send(V=millivolts[0], I=-350)

        (talker := threading.Thread(target=talk)).start()
        try:
            box.serve()
            box.run("config", "set", "power.vedirect", victron.port)
            eventually(lambda: [each["volts"] for each in box.json("status")["batteries"]] == [12.84])
            assert {each["state"] for each in box.json("status")["services"].values()} == {"ok"}
            box.close()
            millivolts[0] = 12310
            assert "Battery A: in use, 12.31 V" in box.run("status").stdout
            box.run("power", "calibrate", "a", "12.4")
            assert box.json("status")["batteries"][0]["volts"] == pytest.approx(12.4, abs=0.002)
        finally:
            stop.set()
            talker.join()


def test_the_command_shuts_down_only_through_the_system_command(box, tmp_path):
    assert "no system command" in box.run("power", "off", ok=False).stderr
    system = SystemCommand(tmp_path)
    box.run("config", "set", *system.setting.popitem())
    box.run("power", "off")
    assert system.asked == ["shutdown"]
