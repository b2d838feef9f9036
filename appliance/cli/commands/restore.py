import sys
from pathlib import Path
from typing import IO

import click

from appliance.console.folder import folder, open_checked
from appliance.domain.problems import Problem
from appliance.store.backups import damage, damage_notice, restoring, unpacking
from appliance.store.box import accounts


@click.command("restore")
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@click.option("--key", envvar="REFUGE_RECOVERY_KEY", show_envvar=True, help="For an encrypted backup.")
@click.option("--partly", is_flag=True, help="If the backup is damaged, restore the part that is whole.")
def command(file: Path, key: str | None, partly: bool) -> None:
    """Take over from a backup, in an empty data folder and under a new box id.

    \b
    refuge restore north-school.backup
    """
    with file.open("rb") as opened:
        key = _checked_key(opened, key or "", partly)
        store = open_checked()
        if not (
            restoring.is_blank(store) or (damage_notice.is_pending(store) and not accounts.has_manager(store))
        ):
            raise Problem("%(folder)s is not empty. Restore needs an empty data folder.", folder=folder())
        with restoring.unpacked(opened, key, store.folder, partly) as backup:
            restoring.take_in(store, backup, with_command=True)
    damage.settle(store, label := backup.label)
    made = f"{store.local(label.time):%Y-%m-%d %H:%M}"
    click.echo(f"Restored {store.refuge} as it was at {made}, as box {store.box}. People: {label.people}.")


def _checked_key(file: IO[bytes], key: str, partly: bool) -> str:
    """A bad file or key is refused before the data folder is touched."""
    try:
        reader = unpacking.checked(file, partly)
    except unpacking.PartlyWhole as problem:
        raise Problem(
            "%(cause)s Try another, or give --partly to restore that much.", cause=problem
        ) from None
    if reader.label.key and not key and sys.stdin.isatty():
        key = click.prompt(f"Recovery key {reader.label.key}", err=True)
    reader.unlock(key)
    file.seek(0)
    return key
