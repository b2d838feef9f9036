import click

from appliance.console.folder import ACTOR, open_store
from appliance.console.output import tell
from appliance.domain.problems import Problem
from appliance.store import Store, status
from appliance.store.people import erasure


@click.group("erase")
def command() -> None:
    """Remove personal data for good."""


@command.command("person")
@click.argument("person", metavar="ID")
def person_(person: str) -> None:
    """Erase all that is recorded about one person.

    \b
    refuge erase person K7M2Q9XA-1F
    """
    erasure.erase_person(store := open_store(), ACTOR, person)
    _report(store)


@command.command("everyone")
@click.argument("code")
def everyone(code: str) -> None:
    """Erase the whole operation. Give the refuge's CODE to confirm.

    \b
    refuge erase everyone SKH01
    """
    store = open_store()
    if code != store.refuge:
        raise Problem("This is not the refuge code.")
    erasure.erase_operation(store, ACTOR)
    _report(store)


def _report(store: Store) -> None:
    if (problem := status.erasure_outcome(store)) and not store.drill:
        raise problem
    click.echo(problem or "Erased.")
    if kept := status.ids_kept(store):
        tell(kept)
