from pathlib import Path

import click

from appliance.console.folder import ACTOR, open_store
from appliance.console.output import tell
from appliance.domain.problems import Problem
from appliance.store.backups import writing
from appliance.store.box import disk


@click.command("backup")
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@click.option(
    "--encrypt/--plain", default=None, help="Lock it to the recovery key. [default: only on a USB drive]"
)
def command(file: Path, encrypt: bool | None) -> None:
    """Write everything that a spare box needs to FILE, and read it back.

    \b
    refuge backup /media/stick/north-school.backup
    """
    store, file = open_store(), file.resolve()
    if not file.parent.is_dir():
        raise Problem("There is no folder %(folder)s.", folder=file.parent)
    if encrypt is None:
        encrypt = disk.is_removable(file.parent, store.folder)
    label = writing.save(store, file, encrypt)
    writing.note_taken(store, ACTOR)
    click.echo(f"Backed up to {file}, and read back. People: {label.people}.")
    if encrypt:
        tell(f"It is encrypted. Restoring it needs recovery key {writing.key_label(store)}.")
    else:
        tell("It is not encrypted. For a copy that leaves the box, give --encrypt.")
