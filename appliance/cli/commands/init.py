import click

from appliance.cli.commands.key import recovery_sheet
from appliance.console.folder import open_store
from appliance.domain.problems import Problem
from appliance.runtime.settings import box
from appliance.store.backups import writing
from appliance.store.box import accounts, setup


@click.command("init")
@click.option("--code", required=True, help=box.CODE.help)
@click.option("--name", required=True, help=box.NAME.help)
@click.option("--role", type=click.Choice(["refuge", "hq"]), help=box.ROLE.help)
@click.option("--timezone", metavar="ZONE", help=box.ZONE.help)
@click.option("--lat", metavar="N", help=box.LAT.help)
@click.option("--lon", metavar="N", help=box.LON.help)
def command(**given: str | None) -> None:
    """Set up a data folder.

    \b
    refuge init --code SKH01 --name "North School" --timezone Asia/Tokyo
    """
    if not (given["code"] or "").strip() or not (given["name"] or "").strip():
        raise Problem("The code and the name cannot be empty.")
    if (given["lat"] is None) != (given["lon"] is None):
        raise Problem("Give both --lat and --lon, or neither.")
    store = open_store(create=True)
    if store.refuge:
        raise Problem(
            "%(folder)s is set up already. Change it with “refuge config set”.", folder=store.folder
        )
    store.settings.update({f"refuge.{key}": text for key, text in given.items() if text is not None})
    click.echo(f"Set up {store.refuge} in {store.folder}.")
    click.echo(recovery_sheet(writing.new_recovery_key(store), writing.key_label(store)))
    if not accounts.has_manager(store):
        click.echo(f"Run “refuge serve”, open /staff/ and give the set-up code {setup.code(store)}.")
