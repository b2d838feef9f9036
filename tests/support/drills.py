"""Drills, without going through their pages."""

import io

from appliance.features.drills.store import closing, drills, mode, rundowns
from appliance.features.relief.store import stock
from appliance.store.people import exporting


def begin(store, name="banten", variant="A1", people=0, speed=1):
    """Gives the stage."""
    return mode.begin(store, rundowns.require(store, name).played_as(variant, people).plain(), speed)


def end(stage, make_real=False):
    """Gives the report."""
    closing.end(stage.real, "test", stage.drill, make_real)
    return drills.require(stage.real, stage.drill).report


def measured(report):
    return {each["name"]: each["measured"] for each in report["targets"]}


def exported(store, form="csv"):
    exporting.export(store, "test", out := io.BytesIO(), form)
    return out.getvalue()


def everything(store):
    return exported(store), stock.holdings(store), list(store.journal.entries())


def files_holding(store, text):
    return [path for path in store.folder.rglob("*") if path.is_file() and text.encode() in path.read_bytes()]
