import click

from appliance.console.folder import open_store
from appliance.domain.problems import Problem
from appliance.store.box import check


@click.command("check")
@click.option("--rebuild", is_flag=True, help="First work the tables out again from the journal.")
def command(rebuild: bool) -> None:
    """Check the store, and that the tables match the journal.

    \b
    refuge check
    """
    store = open_store()
    if rebuild:
        check.rebuild(store)
    if faults := check.faults(store):
        advice = "Where only tables differ, “refuge check --rebuild” mends them."
        raise Problem("%(faults)s", faults="\n".join([*faults[:20], advice]))
    click.echo(
        f"The store is sound, and its tables match the journal. Entries: {check.count_entries(store)}."
    )
