import sys
from pathlib import Path

import click

from appliance.console.folder import ACTOR, open_store
from appliance.domain.problems import Problem
from appliance.formats.roster.writing import MEDIA_TYPES
from appliance.runtime import files, subjects
from appliance.store.people import exporting

_FORMATS = [*MEDIA_TYPES, *(each.name for each in exporting.FORMATS.offered())]


@click.command("export")
@click.option(
    "--format",
    "form",
    type=click.Choice(_FORMATS),
    help="[default: by --output's ending, or csv]",
)
@click.option("--output", type=click.Path(dir_okay=False, path_type=Path), help="[default: standard output]")
@click.option("--without-health", is_flag=True, help="Leave out colours, answers, allergens, diet and care.")
def command(form: str | None, output: Path | None, without_health: bool) -> None:
    """Write out the whole roster, or as PFIF those who agreed to be found.

    \b
    refuge export --format xlsx --output roster.xlsx
    """
    store = open_store()
    ending = output.suffix.lower().lstrip(".") if output else ""
    if not form and ending and ending not in _FORMATS and subjects.failures:
        # Its ending may name a format with fewer people in it than CSV has, from a feature that did not load.
        raise subjects.not_loaded(*sorted({name for name, _ in subjects.failures}))
    form = form or (ending if ending in _FORMATS else "csv")
    if output is None or str(output) == "-":
        if form == "xlsx" and sys.stdout.isatty():
            raise Problem("XLSX cannot be shown on a terminal. Give --output.")
        exporting.export(store, ACTOR, sys.stdout.buffer, form, not without_health)
        sys.stdout.buffer.flush()
        return
    try:
        # A device or a pipe must be written to, not replaced.
        with (
            output.open("wb")
            if output.exists() and not output.is_file()
            else files.replacing(output.resolve()) as out
        ):
            exporting.export(store, ACTOR, out, form, not without_health)
    except OSError as error:
        raise Problem("Could not write %(file)s: %(cause)s.", file=output, cause=error.strerror) from None
