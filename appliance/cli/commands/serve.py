from functools import partial

import click

from appliance.cli import running
from appliance.console.folder import open_checked
from appliance.console.output import tell
from appliance.domain.problems import Problem
from appliance.runtime.supervisor import Service
from appliance.store import Store
from appliance.store.backups import damage_notice


@click.command("serve")
@click.option("--host", default="0.0.0.0", show_default=True, help="The address to listen on.")
@click.option(
    "--port", type=click.IntRange(0, 65535), default=8080, show_default=True, help="0 picks a free one."
)
@click.option("--only", metavar="SERVICE", help="Run this one service, such as web.")
@click.option("--behind-proxy", is_flag=True, help="For the image, where nginx on this machine does HTTPS.")
def command(host: str, port: int, only: str | None, behind_proxy: bool = False) -> None:
    """Run the site and every configured service.

    \b
    refuge serve --port 8080
    """
    store = open_checked(running.load_site if only in (None, running.WEB) else bool)
    if (found := damage_notice.notice(store)) and found.pending:
        what = f"was damaged, and is kept in {store.folder / found.aside}" if found.aside else "is missing"
        tell(f"The store {what}. Open /staff/ to restore the last backup.")
    if said := damage_notice.going_back(store):
        tell(said)
    if store.settings.fault:
        tell(store.settings.fault)
    website = partial(running.website, store, host, port, behind_proxy=behind_proxy)
    services = _devices(store)
    if not only:
        running.run(store, services | {running.WEB: website()}, follow_settings=True)
        return
    if only == running.WEB:
        running.run(store, {running.free_web_name(store): website()})
    elif only in services:
        running.run(store, {only: services[only]})
    else:
        known = ", ".join([running.WEB, *services])
        raise Problem("No service “%(name)s” is configured. These are: %(known)s.", name=only, known=known)
    # A service that was stopped because its device is no longer set is not a fault.
    _devices(store)


def _devices(store: Store) -> dict[str, Service]:
    """The services that the settings ask for, apart from the site. Any other is taken off the status page."""
    services = running.configured(store)
    running.forget_unconfigured(store, [running.WEB, *services])
    return services
