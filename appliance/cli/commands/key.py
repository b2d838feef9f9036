import click

from appliance.console.folder import open_store
from appliance.domain.problems import Problem
from appliance.store.backups import writing


@click.command("key")
@click.option("--replace", is_flag=True, help="Replace the key. Earlier backups still need the earlier one.")
def command(replace: bool) -> None:
    """Make the recovery key that opens encrypted backups.

    \b
    refuge key --replace
    """
    store = open_store()
    if (label := writing.key_label(store)) and not replace:
        raise Problem("Recovery key %(label)s is in use. If its sheet is lost, give --replace.", label=label)
    click.echo(recovery_sheet(writing.new_recovery_key(store), writing.key_label(store)))


def recovery_sheet(key: str, label: str) -> str:
    return (
        f"Recovery key {label}: {key}\n"
        "Write it down and keep it away from the box. It is shown once, and opens backups made on a stick."
    )
