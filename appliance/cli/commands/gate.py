import click

from appliance.console.folder import ACTOR, open_store
from appliance.console.output import json_option, one_line, show_json, tell
from appliance.domain.gate import COUNTED, Mode
from appliance.domain.problems import Problem
from appliance.store.gate import readers
from appliance.store.gate.verdicts import Door


@click.group("gate")
def command() -> None:
    """Card readers, and counting people in and out."""


@command.command("readers")
@json_option
def readers_(as_json: bool) -> None:
    """List the readers that “refuge serve” has found.

    \b
    refuge gate readers
    """
    found = readers.described(open_store())["readers"]
    if as_json:
        show_json(found)
        return
    for each in found:
        fields = (each[name] for name in ("name", "model", "mode", "state", "last_fault"))
        click.echo("\t".join(map(one_line, fields)).rstrip())
    if not found:
        tell("No reader has been found.")


@command.command("mode")
@click.argument("reader")
@click.argument("mode", type=click.Choice([mode.value for mode in Mode]))
def mode_(reader: str, mode: str) -> None:
    """Set which way a reader counts.

    \b
    refuge gate mode usb@1-1.2 in
    """
    readers.set_mode(open_store(), reader, Mode(mode))


@command.command("tap")
@click.argument("number")
@click.option("--mode", type=click.Choice(["toggle", "in", "out"]), default="toggle", show_default=True)
def tap(number: str, mode: str) -> None:
    """Count a band, a pass or a linked card in or out, and print the verdict.

    \b
    refuge gate tap 00000A1 --mode out
    """
    verdict = Door(open_store(), "console", Mode(mode), ACTOR).enter(number, by_staff=True).verdict
    if verdict not in COUNTED:
        raise Problem("Nobody was counted: %(verdict)s.", verdict=verdict.replace("_", " "))
    click.echo(verdict)
