import click

from appliance.cli import running
from appliance.console.folder import open_checked, open_store
from appliance.domain.problems import Problem
from appliance.runtime.image.places import Places


@click.group("image")
def command() -> None:
    """What the Raspberry Pi image runs by itself."""


@command.command("settle")
def settle() -> None:
    """Take in the card's refuge.txt, and print the services to run.

    \b
    refuge image settle
    """
    from appliance.store.box import boot_settings

    if (places := Places.here()) is None:
        raise Problem("This is only for the image, or a box that has the Debian package.")
    store = open_checked()
    boot_settings.take_in(store, places)
    click.echo("\n".join([running.WEB, *running.configured(store)]))


@command.command("back-up")
def back_up() -> None:
    """Make an automatic backup now, as the box does before an update.

    \b
    refuge image back-up
    """
    from appliance.store.backups import shelf

    shelf.tend_all(open_store())
