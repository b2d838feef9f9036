import click

from appliance.console.folder import open_store
from appliance.domain.problems import Problem
from appliance.domain.roles import Role
from appliance.formats.text import read_text
from appliance.store.box import accounts


@click.group("token")
def command() -> None:
    """Tokens for the JSON API."""


@command.command("create")
@click.argument("name")
@click.option(
    "--role", type=click.Choice([role.value for role in Role]), required=True, help="What it may do."
)
def create(name: str, role: str) -> None:
    """Print a new token. It cannot be shown again.

    \b
    refuge token create town-hall --role medic
    """
    if not (name := read_text(name)):
        raise Problem("Give the token a name.")
    click.echo(accounts.issue(open_store(), accounts.TOKEN, accounts.Staff(name, Role(role))))


@command.command("list")
def list_() -> None:
    """List the tokens' names and roles.

    \b
    refuge token list
    """
    for name, role in accounts.tokens(open_store()):
        click.echo(f"{name}\t{role}")


@command.command("revoke")
@click.argument("name")
def revoke(name: str) -> None:
    """Stop every token of this name from working.

    \b
    refuge token revoke town-hall
    """
    if not accounts.revoke_tokens(open_store(), name):
        raise Problem("There is no token named “%(name)s”.", name=name)
