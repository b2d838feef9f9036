"""What programs could use in the last release, from the lists in `released`. Lines are only ever added."""

import importlib
import inspect
import re
import subprocess
import sys
from pathlib import Path
from unittest import mock

import click
import pytest

from appliance.cli.main import refuge
from appliance.compat import moves
from appliance.runtime.settings import declared
from appliance.store.engine import schema
from appliance.web import front
from tests.support import image

PROJECT = Path(__file__).parents[2]
BY_POSITION = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)


def released(name):
    return (Path(__file__).with_name("released") / f"{name}.txt").read_text().splitlines()


def takes(function, parameters):
    """Whether every call that the old parameters allowed still fits. "a=" is one that has a default."""
    now = inspect.signature(function).parameters
    old = [each for each in parameters.split(",") if each]
    stars = next((place for place, each in enumerate(old) if each.startswith("*")), len(old))
    by_position = [name for name, each in now.items() if each.kind in BY_POSITION]
    required = {
        name for name, each in now.items() if each.default is each.empty and "VAR" not in each.kind.name
    }
    names = [each.strip("*=") for each in old]
    return (
        by_position[:stars] == names[:stars] and set(filter(None, names)) <= set(now) and required <= set(old)
    )


def test_every_name_can_still_be_imported_and_called_as_before():
    broken = []
    for module, *names in map(str.split, released("names")):
        for name, _, parameters in (each.removesuffix(")").partition("(") for each in names):
            found = importlib.import_module(module)
            for part in name.split("."):
                found = getattr(found, part, broken)
            if found is broken or inspect.ismodule(found) or (_ and not takes(found, parameters)):
                broken.append(f"{module}:{name}")
    assert broken == []


@pytest.mark.parametrize("now", [lambda a: 0, lambda b, a=0: 0, lambda a, b: 0, lambda a, b=0, *, c: 0])
def test_the_check_of_arguments_notices_a_change(now):
    assert takes(lambda a, b=0, c=0: 0, "a,b=")
    assert not takes(now, "a,b=")


def test_an_old_module_is_the_very_same_as_the_new_one():
    for old, new in moves.MODULES.items():
        assert importlib.import_module(f"appliance.{old}") is importlib.import_module(f"appliance.{new}")


def test_no_old_name_is_hidden_by_a_new_one():
    for old, homes in moves.NAMES.items():
        module = importlib.import_module(f"appliance.{old}")
        for home, names in homes.items():
            for was, _, now in (each.partition("=") for each in names.split()):
                assert getattr(module, was) is getattr(
                    importlib.import_module(f"appliance.{home}"), now or was
                )


def test_patching_an_old_name_reaches_the_code_that_uses_it():
    from appliance.store.power import supply

    before = supply.HEARTBEAT
    with mock.patch("appliance.store.power.HEARTBEAT", 7):
        assert supply.HEARTBEAT == 7
    assert before == supply.HEARTBEAT != 7


OLD_PROGRAM = """
import sys
from pathlib import Path
from appliance.store import Store, intake, people, peers, texts
from appliance.store.drills.mode import current
from appliance.store.people import *
from appliance.formats.alerts import cap
from appliance.runtime import plugins
from appliance.virtual import relief
from appliance.web.app import create_app
from appliance.web.site import ALWAYS_REAL, site, the_board

with Store(Path(sys.argv[1])) as store:
    store.settings.update({"refuge.code": "T1"})
    person = intake.add(store, "script", {"name": "Hana Mori"})
    assert people.get(current(store), person) == get(store, person) and not peers.is_hq(store)
    assert sys.modules["appliance.store"].rooms.capacities(store) == {}
    relief.fill(store)
    assert len(texts.incoming(store)) == 4
    assert len(plugins.gather("appliance.store", "SCHEMA")) == 64 and "hotspot" in ALWAYS_REAL
    with create_app(store).test_request_context("/"):
        assert site.board is the_board() and "Ferry Shed" in site.board.names(["SKH01"])["SKH01"]
"""


@pytest.mark.slow
def test_an_old_program_runs_in_a_process_that_has_loaded_nothing_yet(tmp_path):
    done = subprocess.run([sys.executable, "-c", OLD_PROGRAM, tmp_path], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_our_own_code_uses_only_the_new_names():
    old = {f"appliance.{each}" for each in moves.MODULES} | {"appliance.compat"}
    for module, homes in moves.NAMES.items():
        is_here = any((PROJECT / "appliance" / module.replace(".", "/")).glob("__init__.py"))
        names = (each.partition("=")[0] for some in homes.values() for each in some.split())
        old |= {f"appliance.{module}.{name}" for name in names if is_here or module not in moves.MODULES}
    found = []
    for path in (
        each for top in ("appliance", "tests", "benchmarks") for each in (PROJECT / top).rglob("*.py")
    ):
        if "compat" not in path.parts and path != PROJECT / "appliance/__init__.py":
            for module, names in re.findall(r"from (appliance\S*) import (\([^)]*\)|.*)", path.read_text()):
                used = {module, *(f"{module}.{name}" for name in re.findall(r"(?<!as )\b\w+", names))}
                found += [(path.name, each) for each in used & old]
    assert found == []


def test_every_command_still_takes_its_arguments():
    for line in released("commands"):
        path, _, old = line.partition(":")
        command = refuge
        for name in path.split()[1:]:
            command = command.get_command(click.Context(command), name)
        arguments = [each.name.upper() for each in command.params if isinstance(each, click.Argument)]
        now = {*arguments, *(name for each in command.params for name in each.opts)}
        now |= {f"{each.name}={one}" for each in command.params for one in getattr(each.type, "choices", ())}
        before = [each for each in old.split() if each.isupper()]
        assert (set(old.split()) - now, arguments[: len(before)]) == (set(), before), path


def test_every_route_and_setting_is_still_there(app, tmp_path, monkeypatch):
    front.add_pages(app, image.machine(tmp_path / "root", monkeypatch))
    routes = {
        f"{rule.rule} {verb} {rule.endpoint}" for rule in app.url_map.iter_rules() for verb in rule.methods
    }
    assert set(released("routes")) - routes == set()
    assert set(released("settings")) - set(declared()) == set()


def test_every_stored_table_keeps_its_name_and_its_schema():
    now = {each.name: {model._meta.table_name for model in each.models} for each in schema.declared()}
    for name, *tables in map(str.split, released("tables")):
        assert set(tables) <= now[name]
