import secrets
import tempfile
from contextlib import ExitStack
from pathlib import Path

import click

from appliance.cli import running
from appliance.console.output import tell
from appliance.domain.roles import AT_A_REFUGE
from appliance.runtime import subjects
from appliance.store import Store
from appliance.store.box import accounts
from appliance.virtual import demos, refuge


@click.command("demo")
@click.option("--host", default="127.0.0.1", show_default=True, help="0.0.0.0 lets phones reach it.")
@click.option(
    "--port", type=click.IntRange(0, 65535), default=8080, show_default=True, help="0 picks a free one."
)
@click.option("--people", type=click.IntRange(0, 100_000), default=240, show_default=True, help="How many.")
@click.option("--headquarters", is_flag=True, help="Be the headquarters of a town with five refuges.")
def command(host: str, port: int, people: int, headquarters: bool = False) -> None:
    """Run a throwaway refuge of fictional people.

    \b
    refuge demo --people 1000
    """
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="refuge-demo-"))
        store = stack.enter_context(Store(Path(folder)))
        if headquarters:
            if not (towns := store.offered(demos.TOWNS)):
                raise subjects.not_loaded("headquarters")
            towns[0](store, people, stack)
        else:
            refuge.fill(store, people)
        password = secrets.token_hex(4)
        for role in AT_A_REFUGE:
            accounts.create(store, role.value, role, password)
        devices = store.offered(demos.AT_HEADQUARTERS if headquarters else demos.AT_A_REFUGE)
        pages = [page for start in devices for page in start(store, stack)]
        site = running.website(store, host, port, demo=True, extras=pages)
        tell(f"Sign in as manager, medic or desk. Password: {password}")
        tell(f"Data folder, until the demo ends: {folder}")
        running.run(store, running.configured(store) | {running.WEB: site})
