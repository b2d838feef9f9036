import http.client
import json
import subprocess
import time
from contextlib import closing
from typing import IO
from urllib.parse import urlsplit

import click

from appliance.console.folder import open_store
from appliance.console.output import json_option, one_line, show_json, tell
from appliance.domain.problems import Problem
from appliance.features.warnings.formats.alerts import listing, reading
from appliance.features.warnings.rules.warnings import FILE
from appliance.formats import xml_trees
from appliance.runtime import logs
from appliance.runtime.settings.links import web_address

_file = click.argument("file", type=click.File("rb"))


@click.group("alert")
def command() -> None:
    """Warnings, in CAP or the Japan Meteorological Agency's XML."""


@command.command("read")
@_file
@json_option
def read(file: IO[bytes], as_json: bool) -> None:
    """Say what a file holds, and store nothing.

    \b
    refuge alert read tsunami.xml --json
    """
    document = reading.read(file.read(xml_trees.MAX_BYTES + 1))
    for problem in document.refused if document.everything else [reading.only_links(document)]:
        tell(problem)
    if as_json:
        return show_json(list(map(listing.of_alert, document.everything)))
    for alert in document.everything:
        click.echo(one_line(f"{alert.identifier}: {alert.status} {alert.msg_type} from {alert.sender}"))
        for info in alert.infos:
            click.echo(one_line(f"  {info.language} {info.severity}: {info.title}"))
        for flaw in alert.flaws:
            tell(one_line(f"  {flaw}"))
    return None


@command.command("receive")
@_file
@click.option("--untrusted", is_flag=True, help="Have a supervisor check it first, unless it is signed.")
def receive(file: IO[bytes], untrusted: bool) -> None:
    """Take in the alerts of a file. They are trusted, and can move relays.

    \b
    refuge alert receive tsunami.xml
    """
    from appliance.features.warnings.store import alert_intake, held_alerts

    store = open_store()
    taken = alert_intake.receive(
        store, file.read(xml_trees.MAX_BYTES + 1), alert_intake.Origin(FILE, not untrusted)
    )
    for problem in taken.document.refused:
        tell(problem)
    for alert in taken.document.everything:
        if found := held_alerts.standing(store, alert.key):
            known = "" if alert.key in taken.new else ", known already"
            click.echo(one_line(f"{alert.identifier}: {listing.in_brief(found)}{known}"))
        for flaw in alert.flaws:
            tell(one_line(f"  {flaw}"))


@command.command("list")
@json_option
def list_(as_json: bool) -> None:
    """List the alerts that this box holds, newest first.

    \b
    refuge alert list --json
    """
    from appliance.features.warnings.store import held_alerts

    found = held_alerts.newest_first(open_store())
    if as_json:
        return show_json(list(map(listing.of_standing, found)))
    for each in found:
        click.echo(
            "\t".join(map(one_line, (each.alert.identifier, listing.in_brief(each), each.info().title)))
        )
    return None


@command.command("certificate")
def certificate() -> None:
    """Print the certificate with which others can check the alerts that this box signs.

    \b
    refuge alert certificate > HQ.pem
    """
    from appliance.features.warnings.store import issuing

    click.echo(issuing.signer(open_store()).certificate, nl=False)


@command.command("watch")
@click.argument("url")
@click.argument("run", nargs=-1, required=True)
@click.option(
    "--secret", envvar="REFUGE_SECRET", required=True, help="From enrolling. [default: $REFUGE_SECRET]"
)
@click.option(
    "--seconds", type=click.FloatRange(0.1, 60), default=2, show_default=True, help="Between calls."
)
def watch(url: str, run: tuple[str, ...], secret: str, seconds: float) -> None:
    """On an enrolled computer: wait until the box at URL says to shut down, and then do RUN.

    \b
    refuge alert watch http://10.0.0.1 --secret SECRET -- systemctl poweroff
    """
    url, trouble = web_address(url), ""
    while True:
        try:
            if _must_shut_down(url, secret):
                raise SystemExit(subprocess.run(run).returncode)
            trouble = ""
        except (ConnectionError, TimeoutError, http.client.HTTPException, ValueError) as error:
            if trouble != (trouble := logs.cause(error)):
                tell(f"The box does not answer: {trouble}. Still trying.")
        time.sleep(seconds)


def _must_shut_down(url: str, secret: str) -> bool:
    parts = urlsplit(url)
    kind = http.client.HTTPSConnection if parts.scheme == "https" else http.client.HTTPConnection
    try:
        with closing(kind(parts.netloc, timeout=5)) as connection:
            connection.request(
                "GET", f"{parts.path}/api/v1/shutdown", headers={"Authorization": f"Bearer {secret}"}
            )
            response = connection.getresponse()
            status, body = response.status, response.read(1000)
    except OSError as error:
        raise ConnectionError(error.errno, logs.cause(error)) from None
    answer = json.loads(body) if status == 200 else None
    if not isinstance(answer, dict):
        raise ConnectionError(0, f"HTTP {status}")
    if answer.get("enrolled") is False:
        raise Problem("The box does not know this secret. Enrol this computer again.")
    return answer.get("shut_down") is True
