from typing import IO

import click

from appliance.console.folder import ACTOR, open_store
from appliance.console.output import json_option, one_line, show_json, tell
from appliance.domain import quantities
from appliance.features.relief.rules.stock import Lot
from appliance.features.relief.store import stock, stock_lists
from appliance.formats import lists


@click.group("stock")
def command() -> None:
    """Import or list this box's own stock."""


@command.command("import")
@click.argument("file", type=click.File("rb"))
@click.option("--count", is_flag=True, help="Replace the stock of the listed items, rather than add to it.")
def import_list(file: IO[bytes], count: bool) -> None:
    """Add a delivery from a CSV or XLSX file with the columns item, quantity, unit and expires.

    \b
    refuge stock import delivery.xlsx
    """
    from appliance.features.relief.pages.relief_words import catalogue

    store = open_store()
    taken = stock_lists.take(
        store, ACTOR, store.refuge, file.read(lists.MAX_BYTES + 1), catalogue(store), count
    )
    if taken.unlisted:
        tell(f"Not in the ration table, so they meet no need: {one_line(', '.join(taken.unlisted))}")
    click.echo(f"Rows read: {taken.rows}.")


@command.command("list")
@json_option
def listing(as_json: bool) -> None:
    """List each lot, with its expiry date. An overdrawn item has a negative quantity.

    \b
    refuge stock list --json
    """
    store = open_store()
    rows = [
        lot._asdict() | {"quantity": quantities.number(lot.quantity)}
        for held in stock.held_by(store, store.refuge).values()
        for lot in (
            [Lot(held.item, held.unit, "", -held.overdrawn)]
            if held.overdrawn
            else held.lots(store.today().isoformat())
        )
    ]
    if as_json:
        show_json(rows)
        return
    for row in rows:
        click.echo("\t".join(map(one_line, row.values())))
