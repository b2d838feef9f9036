from collections.abc import Iterator
from typing import Any

import click

from appliance.console.folder import open_store
from appliance.console.output import json_option, show_json, tell
from appliance.domain.fields import PRESENCES
from appliance.store import Store, status
from appliance.store.backups import damage_notice
from appliance.store.power import supply


@click.command("status")
@json_option
def command(as_json: bool) -> None:
    """Show the head count, the batteries, the clock, the last backup and each service.

    \b
    refuge status --json
    """
    store = open_store()
    report = status.report(store)
    if report["batteries"]:
        from appliance.power import service

        report |= supply.as_status(service.glance(store))
    if damage_notice.is_pending(store):
        tell("The store was damaged and has been set aside. No backup has been restored yet.")
    if said := damage_notice.going_back(store):
        tell(said)
    if unfinished := status.unfinished_erasure(store):
        tell(unfinished)
    if as_json:
        show_json(report)
    else:
        click.echo("\n".join([*_people(report), *_box(store, report)]))


def _people(report: dict[str, Any]) -> Iterator[str]:
    yield "{name} ({code})".format(**report["refuge"])
    yield f"People: {report['people']} ({', '.join(f'{report[each]} {each}' for each in PRESENCES)})"
    yield f"Colours: {', '.join(f'{count} {colour}' for colour, count in report['colours'].items())}"


def _box(store: Store, report: dict[str, Any]) -> Iterator[str]:
    def when(time: int | None) -> str:
        return "never" if time is None else f"{store.local(time):%Y-%m-%d %H:%M}"

    for each in report["batteries"]:
        figures = ", {volts:.2f} V, {percent}%, {hours_left} hours".format(**each) if each["volts"] else ""
        yield f"Battery {each['name']}: {each['state'].replace('_', ' ')}{figures}"
    if report["power"]["level"] != "ok":
        yield "Swap the battery."
    clock = report["clock"]
    yield f"Clock: {when(clock['time'])} ({'from ' + clock['source'] if clock['trusted'] else 'not set'})"
    yield f"Disk: {report['disk']['free'] >> 20:,} MiB free"
    yield f"Last backup: {when(report['backup'] and report['backup']['time'])}"
    yield f"Last contact with headquarters: {when(report['last_contact'])}"
    for name, feature in report["features"].items():
        if feature["state"] != "on":
            yield f"Feature {name}: {feature['state']}"
    for name, service in report["services"].items():
        yield f"Service {name}: {service['state']} {service['problem']}".rstrip()
