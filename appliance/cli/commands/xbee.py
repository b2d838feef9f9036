import secrets
from contextlib import closing

import click

from appliance.console.folder import open_store
from appliance.console.output import tell
from appliance.domain.problems import Problem
from appliance.runtime import doorbell
from appliance.runtime.settings import xbee
from appliance.store import Store
from appliance.store.bands import wristbands

_BOX_ADDRESS = "xbee.address"


@click.group("xbee")
def command() -> None:
    """The radio modules of the box and the bands."""


@command.command("setup")
@click.argument("port")
@click.option(
    "--for",
    "role",
    type=click.Choice(["box", "band", "router"]),
    default="box",
    show_default=True,
    help="What the module is for.",
)
@click.option("--no-encryption", is_flag=True, help="For bands that cannot be given the key.")
def set_up(port: str, role: str, no_encryption: bool) -> None:
    """Reset the module at PORT and give it this refuge's network id and key.

    The id and the key are made up the first time, and kept as xbee.network and xbee.key.

    \b
    refuge xbee setup /dev/ttyUSB0
    refuge xbee setup /dev/ttyUSB1 --for band
    """
    from appliance.xbee import radio, setup

    store = open_store()
    _check_free(store, port, role == setup.BOX)
    network, key = _secrets(store)
    baud = store.settings[xbee.BAUD]
    plan = setup.Plan(role, network, "" if no_encryption else key, baud, store.fact(_BOX_ADDRESS) or "")
    module = setup.set_up(port, plan)
    if role == setup.BOX:
        with closing(radio.Radio(port, baud)) as checked:
            store.set_fact(_BOX_ADDRESS, checked.address)
        store.settings.update({xbee.PORT.key: port})
        tell("Saved as xbee.port. Restart “refuge serve” if it is running.")
    encryption = "not encrypted" if no_encryption else "encrypted"
    click.echo(f"{module.address}: {module.network.name} {role}, network {network:X}, {encryption}")


def _check_free(store: Store, port: str, for_box: bool) -> None:
    if port == store.settings[xbee.PORT] and doorbell.is_running(store.folder, wristbands.SERVICE):
        raise Problem("The running box is using %(port)s. Stop “refuge serve” first.", port=port)
    if port == store.settings[xbee.PORT] and not for_box:
        tell(f"{port} is also xbee.port. Put the box's own module back afterwards.")


def _secrets(store: Store) -> tuple[int, str]:
    """Saved before any module has them, so that none is left with a key that the box has lost."""
    network = store.settings[xbee.NETWORK] or 1 + secrets.randbelow(0x7FFF)
    key = store.settings[xbee.KEY] or secrets.token_hex(16).upper()
    store.settings.update({xbee.NETWORK.key: f"{network:X}", xbee.KEY.key: key})
    return network, key
