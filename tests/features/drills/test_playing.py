"""Run-downs, their clock, and the figures that come of them."""

import json
from datetime import date
from statistics import median

import pytest

from appliance.domain.problems import Problem
from appliance.features.drills.formats import rundowns as files
from appliance.features.drills.rules.rundown import VARIANTS, Cue
from appliance.features.drills.services import virtual_people
from appliance.features.drills.store import conducting, drills, measuring, rundowns
from appliance.features.warnings.services.alarms.service import Switchboard
from appliance.features.warnings.store import held_alerts, relays
from appliance.runtime import pins
from appliance.store.engine import current
from appliance.store.people import intake
from tests.support.alerts import PINS, cap, high, take
from tests.support.drills import begin, end, measured

SMALL = """title = "Ours"
golden_minutes = 20
[[start]]
name = "港"
metres = 500
people = 4
[[event]]
minute = 1
what = "Go"
group = "Rescue"
"""


def test_banten_gives_the_figures_that_its_arrivals_add_up_to(box, tmp_path):
    (tmp_path / "town.csv").write_text("name,card\nHana Mori,0114B3D1C0DE0001\n")
    box.run("import", tmp_path / "town.csv", "--expected")
    before = box.run("export").stdout
    report = box.json("drill", "run", "banten", "--people", 150, "--variant", "B1")
    assert box.run("export").stdout == before
    assert sorted({each["minute"] for each in report["events"]}) == [0, 5, 7, 9, 38, 48, 120, 130]
    assert [each["released"] for each in report["events"] if each["warning"]] == [5, 7, 48, 120]

    # From when the virtual people meant to do things. The report has only the journal to go by.
    steps = virtual_people.script(
        rundowns.require(None, "banten").played_as("B1", 150), date(2027, 1, 1), True
    )
    came, named, found, ticked = ({s.number: s.second for s in steps if s.act == act} for act in range(4))
    assert (report["arrived"], report["registered"], len(came)) == (150, 150, 150)
    for start in report["starts"]:
        own = [s.second for s in steps if s.act == 0 and s.values["address"].startswith(start["name"])]
        assert (start["arrived"], start["in_time"]) == (len(own), sum(each <= 1800 for each in own))
        assert all(count == sum(each <= 60 * minute for each in own) for minute, count in start["curve"])
        assert start["curve"][-1][1] == len(own) > 20
    finds = [round((found[each] - named[each]) / 60, 1) for each in found]
    assert sorted(report["orange"]) == sorted(finds) != []
    assert measured(report) == {
        "decision": round((ticked[2] - 300) / 60, 1),
        "siren": round((ticked[4] - ticked[2]) / 60, 1),
        "in_time": round(100 * sum(each <= 1800 for each in came.values()) / 150, 1),
        "register": round(median(named[each] - came[each] for each in came) / 60, 1),
        "orange": max(finds),
        "report": round(ticked[8] / 60, 1),
    }


def test_a_file_runs_with_no_data_folder_and_a_mistake_is_named(box, tmp_path):
    box.folder, path = tmp_path / "none", tmp_path / "ours.toml"
    path.write_text(SMALL)
    assert "港: 3 of 3" in box.run("drill", "run", path, "--people", 3, "--speed", 5000).stdout
    assert "banten, earthquake" in box.run("drill", "run", "flood", ok=False).stderr
    assert not box.folder.exists()


@pytest.mark.parametrize("name", ["banten", "earthquake"])
def test_an_ineffective_system_delays_and_drops_warnings(store, clock, name):
    heard = {}
    for variant in VARIANTS:
        stage, heard[variant] = begin(store, name, variant), {}
        for minute in sorted(
            {line.cue.due / 60 for line in conducting.lines(drills.require(store, stage.drill))}
        ):
            clock.time = drills.require(store, stage.drill).started + 60 * minute
            conducting.release_due(stage)
            for each in held_alerts.shown(store):
                assert each.is_exercise
                heard[variant].setdefault(each.info("en").headline, minute)
        assert held_alerts.shown(store) == []
        end(stage)
    assert (heard["A1"], heard["A2"]) == (heard["B1"], heard["B2"])
    assert len(heard["A2"]) == len(heard["A1"]) - 1
    assert all(minute > heard["A1"][headline] for headline, minute in heard["A2"].items())


def test_only_marked_relays_move_until_a_real_warning_comes(store, enrolled, clock):
    for kind, pin in PINS.items():
        relays.save(store, "test", None, kind, kind, pin, in_drills=kind == "siren")
    with pins.virtual() as board:
        switchboard, stage = Switchboard(store), begin(store)
        clock.advance(7 * 60)
        conducting.release_due(stage)
        switchboard.step()
        assert high(board) == {"siren"}
        clock.advance(60)
        take(stage, cap(sent=clock.time))
        assert current.store_in_use(store) is store
        switchboard.step()
        assert high(board) == {"siren", "gas", "doors"}
        assert end(stage)["moments"]["siren"] == 7
        switchboard.step()
        assert high(board) == {"siren", "gas", "doors"}
        switchboard.close()


def test_real_people_are_timed_without_pauses_and_skips(store, enrolled, clock):
    stage = begin(store, speed=5)
    clock.advance(120)
    intake.update(stage, "gate", enrolled, {"presence": "inside"})
    aya = intake.arrive(stage, "desk", "00000A1", "orange")
    intake.arrive(stage, "desk", "00000A2", "orange")
    measuring.set_start(stage, aya, "School")
    conducting.pause(stage, True)
    clock.advance(1000)
    conducting.pause(stage, False)
    clock.advance(12)
    for _ in range(2):
        conducting.skip_to(stage, 5)
        conducting.inject(stage, Cue(0, {"en": "Fire"}, "rescue"))
    clock.advance(24)
    intake.update(stage, "desk", aya, {"name": "Aya"})
    clock.advance(12)
    intake.judge(stage, "medic", aya, "pink", "Seen")
    intake.add(stage, "desk", {"name": "Late", "address": "2 beach road"})
    report = end(stage)
    assert [(s["name"], s["arrived"], s["in_time"], s["last"]) for s in report["starts"] if s["arrived"]] == [
        ("Beach", 2, 1, 41),
        ("School", 1, 1, 10),
        ("", 1, 1, 10),
    ]
    assert (measured(report)["register"], report["orange"], report["registered"]) == (3, [4, None], 3)
    assert [each["met"] for each in report["targets"]] == [None, None, False, True, False, None]
    assert [each["released"] for each in report["events"] if each["what"] == "Fire"] == [38]
    assert "Aya" not in json.dumps(report)


def test_a_skip_does_not_make_virtual_people_late(store, clock):
    reports = []
    for stride in (40, 4000):
        stage = begin(store, people=12)
        for _ in range(4000 // stride):
            clock.advance(stride) if stride == 40 else conducting.skip_to(stage, 8)
            virtual_people.advance(stage)
        reports.append(measured(end(stage)))
    assert reports[1]["in_time"] == pytest.approx(reports[0]["in_time"], abs=10)
    assert reports[1]["register"] == pytest.approx(reports[0]["register"], abs=1)
    assert reports[1]["in_time"] > 50


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp932"])
def test_a_run_down_reads_the_same_however_it_was_saved(encoding):
    typed = SMALL.replace("500", '"５００"').replace("Rescue", "ｒｅｓｃｕｅ")
    assert files.read("a", typed.replace("\n", "\r\n").encode(encoding)) == files.read("a", SMALL.encode())


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("minute = 1", "minute = nan", "event 1: minute: Give a number"),
        ("minute = 1", "minut = 1", "event 1: “minut” is not one of"),
        ('"Rescue"', '"cooks"', "group: “cooks” is not one of"),
        ('"Go"', "[" * 5000, "not a run-down"),
        ('"Go"', '"Go"\nwarning = "Flood"', "severity: This is needed"),
        ('"Go"', '"Go"\nlost = "yes"', "lost: “yes”"),
        ("[[start]]", "targets = 3\n[[start]]", "targets: “3”"),
        ("[[event]]", "[event]", r"sections headed \[\[event"),
        ('"Ours"', f'"{"x" * 70_000}"', "64 KiB"),
    ],
    ids=range(9),
)
def test_a_bad_run_down_is_refused_with_its_cause(old, new, said):
    with pytest.raises(Problem, match=said):
        files.read("a", SMALL.replace(old, new).encode())
