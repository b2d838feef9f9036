import click

from appliance.cli import running
from appliance.console.folder import open_checked
from appliance.console.output import tell
from appliance.domain.problems import Problem
from appliance.store.backups import damage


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
    store = open_checked()
    if (found := damage.notice(store)) and found.pending:
        what = f"was damaged, and is kept in {store.folder / found.aside}" if found.aside else "is missing"
        tell(f"The store {what}. Open /staff/ to restore the last backup.")
    services = running.configured(store)
    names = [running.WEB, *services]
    if only and only not in names:
        raise Problem(
            "No service “%(name)s” is configured. These are: %(known)s.", name=only, known=", ".join(names)
        )
    running.forget_unconfigured(store, names)
    if only == running.WEB:
        only = running.free_web_name(store)
        services[only] = running.website(store, host, port, behind_proxy=behind_proxy)
    elif not only:
        services[running.WEB] = running.website(store, host, port, behind_proxy=behind_proxy)
    running.run(store, {only: services[only]} if only else services, follow_settings=not only)
    if only:
        # A service that was stopped because its device is no longer set is not a fault.
        running.forget_unconfigured(store, [running.WEB, *running.configured(store)])
