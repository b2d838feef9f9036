import sys
import tempfile
from pathlib import Path
from typing import Any

import click

from appliance.console.folder import ACTOR, open_settings, open_store
from appliance.console.output import json_option, one_line, show_json
from appliance.domain.problems import Problem
from appliance.features.drills.formats import rundowns as files
from appliance.features.drills.rules.rundown import VARIANTS, RunDown
from appliance.features.drills.services import virtual_people
from appliance.features.drills.store import closing, drills, mode, readiness, rundowns
from appliance.runtime.settings import box
from appliance.store import Store
from appliance.store.box.checks import NOT_READY
from appliance.store.engine import current

_variant = click.option(
    "--variant",
    type=click.Choice(VARIANTS, case_sensitive=False),
    default="A1",
    show_default=True,
    help="Medium (A) or severe (B) damage; an effective (1) or ineffective (2) warning system.",
)


@click.group("drill")
def command() -> None:
    """Practise, and check that the box is ready."""


@command.command()
@click.argument("scenario")
@_variant
@click.option("--speed", type=click.FloatRange(1), help="Times real time. [default: as fast as it can]")
@click.option("--people", type=click.IntRange(1, 10_000), default=200, show_default=True, help="How many.")
@json_option
def run(scenario: str, variant: str, speed: float | None, people: int, as_json: bool) -> None:
    """Play a run-down with virtual people in simulated time, on a store that is thrown away.

    \b
    refuge drill run banten --variant B2 --people 500
    refuge drill run ours.toml --json
    """
    plan, clock = _run_down(scenario).played_as(variant, people), virtual_people.Simulated()
    with tempfile.TemporaryDirectory(prefix="refuge-drill-") as folder, Store(Path(folder), clock) as store:
        store.settings.update({box.CODE.key: "DRILL"})
        report = virtual_people.play(store, clock, plan, speed or 0)
    show_json(report) if as_json else _show(report)


@command.command()
@click.argument("scenario")
def show(scenario: str) -> None:
    """Print a run-down's file, to edit.

    \b
    refuge drill show banten > ours.toml
    """
    click.echo(rundowns.text_of(_store_if_any(), scenario), nl=False)


@command.command()
@click.argument("scenario")
@_variant
def start(scenario: str, variant: str) -> None:
    """Put this box in a drill. The site plays the run-down.

    \b
    refuge drill start earthquake --variant B1
    """
    mode.begin(open_store(), _run_down(scenario).played_as(variant).plain())
    click.echo("EXERCISE: the box is in a drill.")


@command.command()
@click.option("--real", is_flag=True, help="Keep the real participants, as the start of a real operation.")
@json_option
def end(real: bool, as_json: bool) -> None:
    """End the drill, erase its records and print its report.

    \b
    refuge drill end
    """
    store = open_store()
    if not (fact := store.fact(current.FACT)):
        raise Problem("The box is not in a drill.")
    kept = closing.end(store, ACTOR, fact["id"], real)
    report = drills.require(store, fact["id"]).report
    if as_json:
        show_json(report)
    elif real:
        click.echo(
            f"This is now a real operation. People kept: {kept}. Ask them about their health and care again."
        )
    elif report:
        _show(report)


@command.command()
@json_option
def ready(as_json: bool) -> None:
    """Check the devices, the clock, the stock and the last drill. Fails if any is not ready.

    \b
    refuge drill ready
    """
    checks = readiness.check(open_store())
    if as_json:
        show_json([each._asdict() | {"said": str(each.said)} for each in checks])
    for each in () if as_json else checks:
        click.echo(f"{each.name:10} {each.state.replace('_', ' '):11} {one_line(each.said)}")
    if failed := [each.name for each in checks if each.state == NOT_READY]:
        sys.exit(f"Not ready: {', '.join(failed)}.")


def _run_down(scenario: str) -> RunDown:
    if not ((path := Path(scenario)).suffix or "/" in scenario):
        return rundowns.require(_store_if_any(), scenario)
    with path.open("rb") as file:
        return files.read(path.stem, file.read(files.MAX_BYTES + 1))


def _store_if_any() -> Store | None:
    try:
        open_settings()
    except Problem:
        return None
    return open_store()


def _show(report: dict[str, Any]) -> None:
    click.echo(f"EXERCISE: {one_line(report['scenario'])} {report['variant']}\n")
    for each in report["events"]:
        late = f" (at {each['released']:g})" if each["released"] not in (None, each["minute"]) else ""
        note = " (lost)" if each["lost"] else late
        click.echo(f"{each['minute']:5g}  {each['group']:15}{one_line(each['what'])}{note}")
    click.echo(f"\nArrived: {report['arrived']}. Registered: {report['registered']}.")
    for each in report["starts"]:
        click.echo(
            f"  {one_line(each['name']) or '?'}: {each['in_time']} of {each['expected']} in the golden time"
        )
    click.echo("\nTargets, in minutes; in_time is a percentage:")
    for each in report["targets"]:
        verdict = {True: "met", False: "MISSED", None: "not measured"}[each["met"]]
        measured = "-" if each["measured"] is None else f"{each['measured']:g}"
        click.echo(f"  {each['name']:9}{measured:>7} against {each['target']:<5g}{verdict}")
