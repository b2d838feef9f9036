import sys
from typing import IO

import click

from appliance.console.folder import ACTOR, open_store
from appliance.console.output import json_option, one_line, show_json, tell
from appliance.domain.problems import Problem
from appliance.domain.sync.refuges import Listed
from appliance.features.headquarters.formats.shelters.headings import COLUMNS
from appliance.features.headquarters.formats.shelters.reading import WhichIsWhich, read_list
from appliance.formats.tables import MAX_BYTES
from appliance.store.sync import refuges


@click.group("refuges")
def command() -> None:
    """The directory of refuges."""


@command.command("import")
@click.argument("file", type=click.File("rb"))
@click.option(
    "--column",
    "columns",
    metavar="WHAT=HEADING",
    multiple=True,
    help=f"Say which column is which. WHAT is one of: {', '.join(COLUMNS)}.",
)
@click.option("--encoding", help="The text encoding, if it is guessed wrongly.")
def import_(file: IO[bytes], columns: tuple[str, ...], encoding: str | None) -> None:
    """Add or update refuges from a municipal list in CSV, TSV, XLSX, JSON or GeoJSON.

    \b
    refuge refuges import shelters.csv --column name=Building
    """
    told = dict(each.partition("=")[::2] for each in columns)
    if told.keys() - set(COLUMNS):
        raise Problem(
            "--column takes WHAT=HEADING, where WHAT is one of: %(known)s.", known=", ".join(COLUMNS)
        )
    store = open_store()
    listed = _read(file.read(MAX_BYTES + 1), told, encoding)
    outcome = refuges.take_list(store, ACTOR, listed)
    for note in listed.notes:
        tell(f"Warning: {one_line(note)}")
    counts = ", ".join(f"{outcome[each]} {each}" for each in ("added", "updated", "unchanged"))
    unplaced = sum(each.position is None for each in listed.refuges)
    click.echo(f"Imported {len(listed.refuges)} refuges: {counts}. {unplaced} have no place on the map.")


@command.command("list")
@json_option
def list_(as_json: bool) -> None:
    """List the directory.

    \b
    refuge refuges list --json
    """
    found = refuges.listed(open_store())
    if as_json:
        show_json([each._asdict() for each in found])
        return
    for each in found:
        click.echo("\t".join("" if value is None else one_line(value) for value in each[:5]))


def _read(data: bytes, told: dict[str, str], encoding: str | None) -> Listed:
    try:
        return read_list(data, told, encoding)
    except WhichIsWhich as unclear:
        if not sys.stdin.isatty():
            options = " ".join(f"--column {each}=HEADING" for each in unclear.wanted)
            raise Problem("%(cause)s Give %(options)s.", cause=unclear, options=options) from None
        return read_list(data, told | _ask(unclear), encoding)


def _ask(unclear: WhichIsWhich) -> dict[str, str]:
    headings = ["", *unclear.samples]
    for number, (heading, sample) in enumerate(unclear.samples.items(), 1):
        tell(f"{number:3}  {one_line(heading)}: {one_line(sample)}")
    numbers = click.IntRange(0, len(unclear.samples))
    return {
        column: headings[click.prompt(f"Which column is “{column}” (0 for none)", type=numbers, err=True)]
        for column in COLUMNS
        if column not in unclear.known
    }
