"""Whatever a module makes for the box must be offered by its subject's declaration."""

import configparser
import importlib
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import click
import pytest
from flask import Blueprint

import appliance
from appliance.runtime import subjects
from appliance.runtime.hooks import Hook, Part
from appliance.runtime.settings import Setting
from appliance.runtime.subjects import FEATURES, Subject
from appliance.store.engine.schema import Schema
from appliance.store.engine.store import CORE
from appliance.web.public.journey import Link
from appliance.web.site import AlwaysReal
from appliance.web.staff import layout
from appliance.web.staff.box import hotspot, updates
from appliance.web.staff.layout import Item

PACKAGE = Path(appliance.__file__).parent


def flat(value):
    return [each for one in value for each in flat(one)] if type(value) in (list, tuple) else [value]


def test_no_schema_page_menu_item_setting_or_command_is_left_out():
    offers = [each for name in subjects.NAMES for part in Part for each in subjects.offers(name, part)]
    commands = [each.load() for subject in subjects.declared() for each in subject.commands]
    commands += [child for each in commands for child in getattr(each, "commands", {}).values()]
    # The image mounts its own two, and the journal's schema is the engine's.
    known = {id(each) for each in flat([[offer.values for offer in offers], commands, CORE])}
    known |= {id(hotspot.pages), id(updates.pages)}
    left_out = []
    for found in pkgutil.walk_packages([str(PACKAGE)], "appliance."):
        if not re.search(r"__main__|compat|\.nfc\.|cli\.main", found.name):
            for name, value in vars(importlib.import_module(found.name)).items():
                made = (
                    each
                    for each in flat(value)
                    if type(each) in (Schema, Blueprint, AlwaysReal, Item, Link, Setting)
                )
                if any(id(each) not in known for each in made) or (
                    name == "command" and id(value) not in known and isinstance(value, click.Command)
                ):
                    left_out.append(f"{found.name}.{name}")
    assert left_out == []
    assert subjects.failures == {}


def test_the_names_are_those_of_the_folders_and_declarations():
    assert {path.parent.name for path in PACKAGE.glob("features/*/__init__.py")} == set(FEATURES)
    assert tuple(each.name for each in subjects.declared()) == subjects.NAMES


def test_a_feature_may_import_just_those_that_it_declares():
    (setup := configparser.ConfigParser()).read(PACKAGE.parent / "setup.cfg")
    allowed = re.findall(
        r"features\.(\w+)\S* -> appliance\.features\.(\w+)",
        setup["importlinter:contract:features"]["ignored_imports"],
    )
    assert set(allowed) == {(each.name, need.name) for each in subjects.declared() for need in each.needs}


def test_an_offer_in_the_wrong_part_is_refused(monkeypatch):
    subject = Subject(name="misplaced", records=lambda: [Hook[int](Part.PAGES)(1)])
    monkeypatch.setattr(subjects, "named", lambda _: subject)
    with pytest.raises(TypeError, match="The records of misplaced make an offer that belongs in its pages"):
        subjects.offers("misplaced", Part.RECORDS)


def test_the_settings_load_with_the_standard_library_alone():
    """Root runs the image's steps with no site packages."""
    program = (
        "from appliance.runtime import settings, subjects; settings.declared(); print(subjects.failures)"
    )
    done = subprocess.run(
        [sys.executable, "-S", "-c", program], capture_output=True, text=True, cwd=PACKAGE.parent
    )
    assert done.stdout == "{}\n", done.stderr


def test_no_folder_has_more_than_25_modules():
    folders = [each for top in (PACKAGE, PACKAGE.parent / "tests") for each in top.glob("**")]
    assert [each for each in folders if len(list(each.glob("[!_]*.py"))) > 25] == []


def test_every_menu_item_is_in_a_group_that_is_shown():
    assert {item.group for items in layout.MENU.offered() for item in items} == {layout.MAIN, *layout.GROUPS}
