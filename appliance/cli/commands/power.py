import click

from appliance.console.folder import open_store
from appliance.power import service
from appliance.runtime.settings.kinds import number
from appliance.store.power import shutdown, supply


@click.group("power")
def command() -> None:
    """Calibrate a battery's sensor, or shut the box down."""


@command.command("calibrate")
@click.argument("unit")
@click.argument("volts")
def calibrate(unit: str, volts: str) -> None:
    """Make UNIT read the VOLTS that a multimeter shows at its terminals.

    \b
    refuge power calibrate A 12.64
    """
    store, metered = open_store(), number(5, 70)(volts)
    factor = supply.calibrate(store, service.glance(store).batteries, unit.upper(), metered)
    click.echo(f"Battery {unit.upper()} reads {metered} V, with a factor of {factor:.4f}.")


@command.command("off")
def off() -> None:
    """Back up, and shut the box down through the setting system.command.

    \b
    refuge power off
    """
    shutdown.shut_down(open_store(), supply.SHUT_DOWN)
    click.echo("Shutting down.")
