import unicodedata
from datetime import datetime

import click

from appliance.console.folder import ACTOR, open_store
from appliance.domain.problems import Problem, excerpt
from appliance.runtime.settings import box
from appliance.store.box import clock


@click.group("clock")
def command() -> None:
    """Set the box's time. “refuge status” shows it."""


@command.command("set")
@click.argument("time")
@click.option("--back", is_flag=True, help="Allow a time before the box's last entry.")
def set_(time: str, back: bool) -> None:
    """Set the time, and correct what was recorded meanwhile. With no zone, TIME is the refuge's.

    \b
    refuge clock set "2027-03-11 15:04"
    """
    store = open_store()
    try:
        moment = datetime.fromisoformat(unicodedata.normalize("NFKC", time).strip().replace("/", "-"))
    except ValueError:
        raise Problem("“%(value)s” should look like 2027-03-11 15:04.", value=excerpt(time)) from None
    seconds = moment.replace(tzinfo=moment.tzinfo or store.settings[box.ZONE]).timestamp()
    if clock.kept(store).goes_back(seconds) and not back:
        raise Problem("That is before the box's last entry. If the box was wrong, give --back.")
    clock.set_time(store, ACTOR, seconds, back)
    click.echo(f"The time is {store.local():%Y-%m-%d %H:%M %Z}.")
