import click

from appliance.console.folder import open_store
from appliance.store.box import accounts, setup


@click.group("account")
def command() -> None:
    """Staff accounts, for whoever holds the box."""


@command.command("list")
def list_() -> None:
    """List the accounts and their roles.

    \b
    refuge account list
    """
    for name, role in accounts.listed(open_store()):
        click.echo(f"{name}\t{role}")


@command.command("code")
def code() -> None:
    """Print the set-up code, which makes the first manager or replaces a lost password.

    \b
    refuge account code
    """
    click.echo(setup.code(open_store()))
