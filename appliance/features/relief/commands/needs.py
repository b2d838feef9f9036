import click

from appliance.console.folder import folder, open_store
from appliance.console.output import json_option, one_line, show_json
from appliance.domain import quantities
from appliance.domain.problems import Problem, excerpt
from appliance.domain.sync import headcounts
from appliance.features.relief.rules import needs as rules
from appliance.features.relief.rules.needs import Line
from appliance.features.relief.rules.rations import MOST_DAYS
from appliance.features.relief.store import needs, rations
from appliance.formats import headcounts as wire
from appliance.store.engine.store import FILE

_FIGURES = ("required", "delivered", "short", "in_transit")


@click.command("needs")
@click.option("--report", metavar="TEXT", help="From a head-count text, whatever its code, not the roster.")
@click.option(
    "--days", type=click.IntRange(1, MOST_DAYS), default=1, show_default=True, help="How many ahead."
)
@click.option("--refuge", metavar="CODE", help="At headquarters: one refuge, not the total.")
@json_option
def command(report: str | None, days: int, refuge: str | None, as_json: bool) -> None:
    """Work out what is required, and what is still short.

    \b
    refuge needs --days 3
    refuge needs --report 'SKH01#148' --json
    """
    lines = _from_roster(days, refuge) if report is None else _from_text(report, days)
    rows = [
        {"item": line.ration.item, "unit": line.ration.unit}
        | {name: quantities.number(getattr(line, name)) for name in _FIGURES}
        for line in lines
    ]
    if as_json:
        show_json(rows)
        return
    click.echo("\t".join(("item", "unit", *_FIGURES)))
    for row in rows:
        click.echo("\t".join(map(one_line, row.values())))


def _from_text(text: str, days: int) -> list[Line]:
    """The needs of a head-count text. With no data folder, it uses the default ration table."""
    table = rations.table(open_store()) if (folder() / FILE).exists() else rations.preset(rations.PRESETS[0])
    return rules.lines(table, headcounts.from_text(wire.read(text)), days)


def _from_roster(days: int, refuge: str | None) -> list[Line]:
    store = open_store()
    found = needs.survey(store, days)
    if refuge is None:
        return found.total if store.is_hq else needs.of(store, store.refuge, days).lines
    if refuge not in found.refuges:
        raise Problem("Nobody is counted at a refuge with the code “%(value)s”.", value=excerpt(refuge))
    return found.refuges[refuge].lines
