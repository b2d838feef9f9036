from dataclasses import replace
from typing import IO

import click

from appliance.console.folder import ACTOR, open_store
from appliance.console.importing import XML
from appliance.console.output import Progress, one_line, tell
from appliance.domain.fields import PRESENCES
from appliance.domain.problems import Problem
from appliance.formats.dates import Order
from appliance.formats.roster.reading import read_roster
from appliance.formats.tables import MAX_BYTES
from appliance.formats.xml_trees import is_xml
from appliance.store.people import importing, intake


@click.command("import")
@click.argument("file", type=click.File("rb"))
@click.option("--expected", is_flag=True, help="Enrol new people as not yet arrived.")
@click.option("--dry-run", is_flag=True, help="Say what would happen, and change nothing.")
@click.option("--date-order", type=click.Choice(["dmy", "mdy"]), help="How to read a date like 01/02/1990.")
@click.option("--encoding", help="The text encoding, if it is guessed wrongly.")
def command(
    file: IO[bytes], expected: bool, dry_run: bool, date_order: Order | None, encoding: str | None
) -> None:
    """Add or update people from CSV, TSV, XLSX, JSON or PFIF: all of the file, or none.

    \b
    refuge import residents.xlsx --expected
    """
    store, data = open_store(), file.read(MAX_BYTES + 1)
    if is_xml(data):
        if not (readers := store.offered(XML)):
            raise Problem("This is XML. PFIF is read by the headquarters feature, which is not in use.")
        readers[0](store, data, dry_run)
        return
    context = replace(intake.context(store), order=date_order)
    roster = read_roster(data, context, encoding, Progress("Reading"))
    if dry_run:
        outcome = importing.preview(store, roster, expected)
    else:
        outcome = importing.apply(store, ACTOR, roster, expected, Progress("Importing"))
    for note in outcome.notes:
        tell(one_line(note))
    counted = [
        f"{outcome.presences[each]} {each}"
        for each in PRESENCES
        if outcome.presences[each] or each == "inside"
    ]
    changes = f"{outcome.added} added, {outcome.updated} updated, {outcome.unchanged} unchanged"
    click.echo(f"{'Would have' if dry_run else 'Imported'}: {changes}. Counted {', '.join(counted)}.")
