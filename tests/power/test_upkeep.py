from contextlib import contextmanager
from functools import partial

from appliance.power import upkeep
from appliance.runtime import doorbell
from appliance.runtime.supervisor import Supervisor
from appliance.store import Store
from appliance.store.backups import shelf
from appliance.store.box import clock, services
from appliance.store.people import erasure, intake
from tests.support.clock import START, SetBoard
from tests.support.processes import eventually


@contextmanager
def running(store, name, service):
    supervisor = Supervisor(store.folder, partial(services.report, store))
    supervisor.start({name: partial(service, store)})
    try:
        eventually(lambda: services.states(store)[name].state != "starting")
        yield
    finally:
        supervisor.stop(60)


def test_an_erasure_wakes_the_backup_service_at_once(store):
    person = intake.add(store, "a", {"name": "Aya"})
    with running(store, "backup", upkeep.keep_backups):
        assert shelf.own(store).newest().label.people == 1
        erasure.erase_person(store, "a", person)
        eventually(lambda: [each.label.people for each in shelf.own(store).backups()] == [0])


def test_a_store_that_is_damaged_while_running_is_reported_and_replaces_no_backup(store):
    intake.add(store, "a", {"name": "Aya"})
    shelf.tend_all(store)
    intake.add(store, "a", {"name": "Ken"})
    page = store.db.value("SELECT rootpage FROM sqlite_master WHERE name = 'access'")
    store.close()
    with store.db.path.open("r+b") as file:
        file.seek((page - 1) * 4096)
        file.write(b"\xff" * 4096)
    with running(store, "backup", upkeep.keep_backups):
        assert "Restart the box" in str(services.states(store)["backup"].problem)
    assert [each.label.people for each in shelf.own(store).backups()] == [1]


def test_the_clock_service_takes_the_networks_time_and_notes_it_for_the_next_start(tmp_path):
    board = SetBoard(tmp_path / "root")
    with Store(tmp_path / "data", board) as store, running(store, "clock", upkeep.keep_time):
        board.time, board.network = START, True
        doorbell.ring(store.folder, "clock")
        eventually(store.clock.trusted)
        board.advance(4000)
        doorbell.ring(store.folder, "clock")
        eventually(lambda: clock.kept(store).anchor().time == START + 4000)
    board.reboot()
    with Store(tmp_path / "data", board) as store:
        assert (store.now(), store.clock.trusted()) == (START + 4001, False)
