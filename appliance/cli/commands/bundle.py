from pathlib import Path

import click

from appliance.console.folder import ACTOR, open_store
from appliance.console.output import one_line, tell
from appliance.links import folders
from appliance.links.folders import Note

_folder = click.argument(
    "folder", metavar="DIR", type=click.Path(exists=True, file_okay=False, path_type=Path)
)


@click.group("bundle")
def command() -> None:
    """What a courier's stick gets, and gives."""


@command.command("write")
@_folder
@click.option("--plain-roster", is_flag=True, help="Add the roster as CSV, JSON and XLSX. This is logged.")
def write(folder: Path, plain_roster: bool) -> None:
    """Write all that each partner has given no receipt for.

    \b
    refuge bundle write /media/stick
    """
    _finish(folders.write(open_store(), folder, ACTOR if plain_roster else None))


@command.command("read")
@_folder
def read(folder: Path) -> None:
    """Take in the bundles that are for this box. Reading one again is harmless.

    \b
    refuge bundle read /media/stick
    """
    notes = folders.read(open_store(), folder)
    if not notes:
        tell(f"{folder} holds no bundle for this box.")
    _finish(notes)


def _finish(notes: list[Note]) -> None:
    for note in notes:
        click.echo(one_line(note.text), err=note.bad)
    if any(note.bad for note in notes):
        raise click.exceptions.Exit(1)
