import click

from appliance.console.folder import open_store
from appliance.console.output import Progress
from appliance.store.box import check, move_to_postgresql


@click.group("database")
def command() -> None:
    """The database of a large headquarters."""


@command.command("move")
@click.argument("url", envvar="REFUGE_DATABASE_URL")
def move(url: str) -> None:
    """Copy this store into an empty PostgreSQL database, and use that from then on.

    \b
    refuge database move postgresql://refuge@db.example/hq
    """
    old = move_to_postgresql.to_postgresql(open_store(), url, Progress("Copying"))
    entries = check.count_entries(open_store())
    click.echo(f"Moved {entries} entries. Erasure does not reach {old}: delete it once all is well.")
