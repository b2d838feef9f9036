import click

from appliance.cli.folder import open_store
from appliance.cli.output import json_option, show_json
from appliance.domain.fields import PRESENCES
from appliance.store import status


@click.command("status")
@json_option
def command(as_json: bool) -> None:
    """Show the head count and the state of each service.

    \b
    refuge status --json
    """
    report = status.report(open_store())
    if as_json:
        show_json(report)
        return
    click.echo("{name} ({code})".format(**report["refuge"]))
    click.echo(f"People: {report['people']} ({', '.join(f'{report[each]} {each}' for each in PRESENCES)})")
    click.echo(f"Colours: {', '.join(f'{count} {colour}' for colour, count in report['colours'].items())}")
    for name, service in report["services"].items():
        click.echo(f"Service {name}: {service['state']} {service['problem']}".rstrip())
