from contextlib import suppress

import click

from appliance.console.folder import ACTOR, open_store
from appliance.console.output import json_option, one_line, show_json
from appliance.domain.problems import Unavailable
from appliance.formats.roster.columns import WHOLE
from appliance.store.box import audit
from appliance.store.people import search


@click.command("search")
@click.argument("text", nargs=-1, required=True)
@json_option
def command(text: tuple[str, ...], as_json: bool) -> None:
    """Find people by name, reading, band, card, id or phone number.

    \b
    refuge search 山田 --json
    """
    store = open_store()
    rows = [WHOLE.row(person) for person in search.all_matching(store, " ".join(text))]
    # A full disk must not stop anyone from being found.
    with suppress(Unavailable):
        audit.note_reading(store, ACTOR, audit.LISTED)
    if as_json:
        show_json(rows)
        return
    for row in rows:
        click.echo(
            "\t".join(one_line(row[column]) for column in ("id", "name", "reading", "colour", "presence"))
        )
