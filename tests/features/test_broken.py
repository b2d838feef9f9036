"""A feature that does not load: what is said of it, and what is made good once it loads again."""

import time

import pytest

from appliance.cli import main
from appliance.features.headquarters.store import missing
from appliance.features.living.store import help_requests, volunteers
from appliance.features.relief.rules.stock import Lot
from appliance.features.relief.store import handouts
from appliance.features.sms.store import sms_queue
from appliance.features.warnings.store import held_alerts
from appliance.runtime import subjects
from appliance.store import Store
from appliance.store.backups import shelf
from appliance.store.engine import current
from appliance.store.people import intake, roster
from tests.support import drills
from tests.support.alerts import HERE, cap
from tests.support.breaking import broken
from tests.support.living import holds
from tests.support.processes import Box, eventually
from tests.support.relief import put
from tests.support.web import sign_in, through_http

pytestmark = pytest.mark.slow


@pytest.fixture
def break_(box, tmp_path):
    def breaking(*features):
        box.software = broken(tmp_path / "software", *(f"features/{each}/store/*.py" for each in features))

    return breaking


def states(box):
    return {
        name: each["state"] for name, each in box.json("status")["features"].items() if each["state"] != "on"
    }


def test_an_erasure_says_what_it_could_not_reach_and_is_finished_later(box, break_):
    with Store(box.folder) as store:
        hana, ken = (intake.add(store, "desk", {"name": name}) for name in ("Hana Quillfeather", "Ken Mori"))
        put(store, "T1", "rice", 5)
        lunch = handouts.find(store, handouts.start(store, "Lunch", Lot("rice", "kg", "", 100), []))
        for each in (hana, ken):
            handouts.give(store, "desk", lunch, roster.get(store, each))
            volunteers.give(store, "desk", each, "Sweep the Zanzibar room" if each == hana else "Cook")
        for name in ("Hana Quillfeather", "Aya Mori"):
            missing.add(store, names=[name], author="A relative")
        shelf.tend_all(store)
    break_("headquarters", "relief", "living")
    said = box.run("erase", "person", hana, ok=False).stderr
    assert "not yet from these features, which did not load: headquarters, relief, living" in said
    assert "not yet from these features" in box.run("status").stderr
    assert "Quillfeather" not in box.run("export").stdout
    with Store(box.folder, lazily=True) as store:
        # Only the backup that was made while they were broken is left, and it has their rows.
        stale = shelf.own(store).newest().path
    box.software = None
    assert box.run("status").stderr == ""
    with Store(box.folder) as store:
        shelf.tend_all(store)
        assert [bool(handouts.collected(store, lunch.id, each)) for each in (hana, ken)] == [False, True]
        assert [task.text for task in volunteers.tasks(store, [hana, ken])] == ["Cook"]
        assert [case.record.names[0] for case in missing.listed(store)[0]] == ["Aya Mori"]
        assert not stale.exists()
    assert (holds(store, "Quillfeather"), holds(store, "Zanzibar")) == (False, False)
    box.run("check")


def test_erasing_everyone_later_clears_only_the_feature_that_was_missed(box, break_):
    with Store(box.folder) as store:
        sms_queue.send(store, "+819012345678", "Hana is at the Zanzibar gym")
    break_("sms")
    assert "did not load: sms" in box.run("erase", "everyone", "T1", ok=False).stderr
    (box.folder / "new.csv").write_text("name\nKen Mori\n")
    box.run("import", box.folder / "new.csv")
    with Store(box.folder) as store:
        assert sms_queue.outgoing(store) == []
        assert [each["name"] for each in roster.everyone(store)] == ["Ken Mori"]
    assert not holds(store, "Zanzibar")


def test_what_arrived_meanwhile_is_there_once_the_feature_loads(town, tmp_path):
    north, stick = town.refuge("N1"), tmp_path / "stick"
    help_requests.call(north, "medical", "By the stage")
    stick.mkdir()
    Box(north.folder).run("bundle", "write", stick)
    hq = Box(town.hq.folder)
    hq.software = broken(tmp_path / "software", "features/living/__init__.py")
    hq.run("bundle", "read", stick)
    assert help_requests.listed(town.hq) == []
    # This is what the backup service of a process that has the feature does on each round.
    town.hq.catch_up()
    assert [each.place for each in help_requests.listed(town.hq)] == ["By the stage"]


def test_a_warning_that_came_while_warnings_were_broken_is_not_lost(town, tmp_path):
    north, stick = town.refuge("N1"), tmp_path / "stick"
    north.settings.update(HERE)
    Box(north.folder).run("bundle", "write", stick.mkdir() or stick)
    hq, refuge = Box(town.hq.folder), Box(north.folder)
    hq.run("bundle", "read", stick)
    (tmp_path / "alert.xml").write_bytes(cap(sent=time.time()))
    hq.run("alert", "receive", tmp_path / "alert.xml")
    hq.run("bundle", "write", stick)
    refuge.software = broken(tmp_path / "software", "features/warnings/store/drafts.py")
    refuge.run("bundle", "read", stick)
    assert list(held_alerts.newest_first(north)) == []
    refuge.software = None
    assert [each["identifier"] for each in refuge.json("alert", "list")] == ["A1"]


def test_a_broken_page_is_found_by_status_and_leaves_the_features_other_parts_working(box, tmp_path):
    box.software = broken(tmp_path / "software")
    assert states(box) == states(box) == {}
    page = box.software / "appliance/features/warnings/pages/feeds.py"
    sound = page.read_text()
    page.write_text("def (")
    assert states(box) == {"warnings": "failed"}
    (tmp_path / "alert.xml").write_bytes(cap(sent=time.time()))
    box.run("alert", "receive", tmp_path / "alert.xml")
    assert len(box.json("alert", "list")) == 1
    page.write_text(sound)
    assert states(box) == {}


@pytest.mark.parametrize("pattern", ["features/relief/**/*.py", "features/relief/store/handouts.py"])
def test_the_command_of_a_broken_feature_says_so_and_help_still_works(pattern, box, tmp_path):
    box.software = broken(tmp_path / "software", pattern)
    assert "did not load: relief" in box.run("needs", "--days", "3", ok=False).stderr
    assert "export" in box.run("--help").stdout
    said = box.run("exprot", ok=False).stderr
    assert "No such command 'exprot'" in said
    assert "did not load" not in said


def test_each_command_of_a_feature_is_known_without_its_declaration():
    declared = {each.name: name for name in subjects.FEATURES for each in subjects.named(name).commands}
    assert declared == main.OF_FEATURES


def test_a_drill_stops_for_good_when_drills_do_not_load(box, break_):
    with Store(box.folder) as store:
        stage = drills.begin(store)
    break_("drills")
    (box.folder / "new.csv").write_text("name\nKen Mori\n")
    assert "EXERCISE" not in box.run("import", box.folder / "new.csv").stderr
    with Store(box.folder) as store:
        assert current.look(store) == (store, stage.drill, current.LOST)
        assert [each["name"] for each in roster.everyone(store)] == ["Ken Mori"]
    box.software = None
    box.run("drill", "end")
    assert box.json("status")["exercise"] is False


def test_a_spare_takes_in_the_rows_and_settings_of_a_feature_that_it_cannot_load(box, break_, tmp_path):
    with Store(box.folder) as store:
        intake.add(store, "desk", {"name": "Hana Mori"})
        store.settings.update({"sms.duty_phone": "+819012345678"})
        sms_queue.send(store, "+819012345678", "Buses at 9")
    box.run("backup", tmp_path / "a.backup")
    break_("sms")
    (box.software / "appliance/features/sms/__init__.py").write_text("def (")
    spare = Box(tmp_path / "spare")
    spare.software = box.software
    spare.run("restore", tmp_path / "a.backup")
    assert "Hana Mori" in spare.run("export").stdout
    spare.software = None
    assert spare.run("config", "get", "sms.duty_phone").stdout == "+819012345678\n"
    with Store(spare.folder) as store:
        assert [each.text for each in sms_queue.outgoing(store)] == ["Buses at 9"]
    spare.run("check")


def test_no_drill_begins_on_a_copy_that_would_lack_tables(box, break_):
    break_("sms")
    assert "did not load: sms" in box.run("drill", "start", "banten", ok=False).stderr


def manager_of(box):
    site = through_http(box.serve().port)
    with Store(box.folder) as store:
        return sign_in(site, store, "manager")


def test_a_broken_text_service_does_not_stop_the_warnings_services(box, tmp_path):
    box.run("config", "set", "sms.spool", tmp_path)
    box.software = broken(tmp_path / "software", "features/sms/services/service.py")
    box.serve()
    eventually(lambda: states(box) == {"sms": "failed"})
    assert box.json("status")["services"]["delivery"]["state"] == "ok"


def test_the_whole_roster_is_not_written_in_place_of_a_pfif_file(box, tmp_path):
    box.software = broken(tmp_path / "software", "features/headquarters/commands/import_pfif.py")
    assert "did not load: headquarters" in box.run("export", "--output", tmp_path / "x.pfif", ok=False).stderr
    assert not (tmp_path / "x.pfif").exists()
    box.run("export", "--output", tmp_path / "x.csv")


def test_a_feature_that_fails_as_it_adds_to_the_report_is_named_and_the_stick_is_written(box, tmp_path):
    with Store(box.folder) as store:
        intake.add(store, "desk", {"name": "Hana Mori"})
        put(store, "T1", "rice", 5)
    box.software = broken(tmp_path / "software")
    (box.software / "appliance/features/relief/store/rations/sukoharjo.csv").write_text("")
    (stick := tmp_path / "stick").mkdir()
    assert "The relief feature failed" in box.run("bundle", "write", stick, "--plain-roster").stderr
    assert "Hana Mori" in next(stick.glob("*-roster.csv")).read_text()
    manager = manager_of(box)
    assert "Not working: Relief" in manager.get("/staff/report").text
    eventually(lambda: states(box) == {"relief": "failed"})


def test_a_warning_is_shown_and_cannot_be_switched_off_though_its_template_and_pages_are_broken(
    box, tmp_path
):
    for key, value in HERE.items():
        box.run("config", "set", key, value)
    (tmp_path / "alert.xml").write_bytes(cap(sent=time.time()))
    box.run("alert", "receive", tmp_path / "alert.xml")
    box.software = broken(tmp_path / "software", "features/warnings/pages/recipients.py")
    next(box.software.rglob("public/warnings/strip.html")).write_text("{% if %}")
    manager = manager_of(box)
    assert all("Tsunami warning" in manager.client.get(url).text for url in ("/", "/strip?for=gate"))
    assert (
        "real warning is in force" in manager.get("/staff/features").press("Stop using it : Warnings").errors
    )


def test_a_drill_stops_when_its_pages_do_not_load(box, tmp_path):
    box.run("drill", "start", "banten")
    box.software = broken(tmp_path / "software", "features/drills/pages/readiness.py")
    assert "This is a drill" not in manager_of(box).get("/staff/").text
    assert box.json("status")["exercise"] is False
