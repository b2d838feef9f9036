import click

from appliance.console.folder import open_settings, open_store
from appliance.console.output import tell
from appliance.domain.problems import Problem
from appliance.runtime import doorbell
from appliance.runtime.settings import box, database, declared
from appliance.runtime.settings.file import named
from appliance.store.box import accounts, services


@click.group("config")
def command() -> None:
    """Show or change this box's settings."""


@command.command("set", context_settings={"ignore_unknown_options": True})
@click.argument("key")
@click.argument("value")
def set_(key: str, value: str) -> None:
    """Change a setting. An empty VALUE restores the default.

    \b
    refuge config set refuge.timezone Asia/Jakarta
    """
    if key == database.URL.key:
        _point_at(value)
        return
    store = open_store()
    if key in (box.CODE.key, box.NAME.key) and not value.strip():
        raise Problem("The code and the name cannot be empty.")
    store.settings.update({key: value})
    running = [name for name in services.states(store) if doorbell.ring(store.folder, name)]
    if running and not key.startswith(("refuge.", "wifi.", "features.")):
        tell("Saved. If this changes a device that is in use, or a limit, restart “refuge serve”.")


@command.command("get")
@click.argument("key")
def get(key: str) -> None:
    """Print one setting.

    \b
    refuge config get refuge.code
    """
    click.echo(open_settings().given().get(key, _default(key)))


@command.command("list")
def list_() -> None:
    """Print every setting, with what it is for.

    \b
    refuge config list
    """
    given = open_settings().given()
    for key, setting in sorted(declared().items()):
        value = "(hidden)" if setting.secret and key in given else given.get(key, _default(key))
        click.echo(f"{key} = {value}\n    {setting.help}")


def _point_at(url: str) -> None:
    settings = open_settings()
    if url and not settings[database.URL]:
        store = open_store()
        if store.journal.boxes() or accounts.listed(store):
            raise Problem("This store is not empty. “refuge database move URL” takes what it holds along.")
    settings.update({database.URL.key: url})


def _default(key: str) -> str:
    default = named(key).default
    if isinstance(default, bool):
        return "yes" if default else "no"
    return "" if default in (None, (), frozenset()) else str(default)
