"""Finding and opening the data folder."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from appliance.console.output import tell
from appliance.domain.problems import Problem
from appliance.runtime import subjects
from appliance.runtime.settings import Settings, database, features

if TYPE_CHECKING:
    from appliance.store import Store

ACTOR = "(console)"


def _remember(context: click.Context, _: click.Parameter, value: Path | None) -> None:
    if value:
        context.meta["data"] = value


data_option = click.option(
    "--data",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    callback=_remember,
    expose_value=False,
    help="The data folder. [default: $REFUGE_DATA, or else ~/.local/share/refuge]",
)


def folder() -> Path:
    given = click.get_current_context().meta.get("data") or os.environ.get("REFUGE_DATA")
    return Path(given or Path(os.environ.get("XDG_DATA_HOME") or "~/.local/share") / "refuge").expanduser()


def open_settings() -> Settings:
    """These can be changed even while the database cannot be reached."""
    from appliance.store.engine.store import FILE

    settings = Settings(folder())
    if not (folder() / FILE).exists() and not settings[database.URL]:
        raise Problem("There is no refuge in %(folder)s. Run “refuge init”, or give --data.", folder=folder())
    return settings


def open_store(create: bool = False) -> "Store":
    """Closed when the command ends. A mistyped folder must not read as an empty refuge, so none is made."""
    from appliance.store import Store
    from appliance.store.backups import damage_notice
    from appliance.store.engine import current

    if not create:
        open_settings()
    if damage_notice.is_emptied(folder()):
        raise Problem("The store in %(folder)s is damaged. “refuge serve” offers a backup.", folder=folder())
    store = click.get_current_context().with_resource(Store(folder(), lazily=True))
    if store.settings.fault:
        tell(store.settings.fault)
    store.before_closing.append(partial(_finish_erasing, store))
    if running := subjects.command(click.get_current_context().find_root().invoked_subcommand):
        subject, command = running
        _check_in_use(store, subject.name)
        if command.always_real:
            return store
    if (store := current.store_in_use(store)).drill:
        tell("EXERCISE: the box is in a drill. This reads and changes only the drill's records.")
    return store


def open_checked(meanwhile: Callable[[], object] = bool) -> "Store":
    """As `open_store`, but a damaged store is set aside and a new one begun."""
    from appliance.store.backups import damage

    return click.get_current_context().with_resource(
        damage.open_checked(folder(), lazily=True, meanwhile=meanwhile)
    )


def _check_in_use(store: "Store", subject: str) -> None:
    if not subjects.has_records(subject):
        raise subjects.not_loaded(subject)
    if subject in store.settings[features.OFF]:
        tell(f"The {subject} feature is switched off on this box, so nobody sees its pages.")


def _finish_erasing(store: "Store") -> None:
    """The backup service may not be running, and whoever was erased must leave the backups too."""
    from appliance.store.backups import shelf

    if store.has_erased and shelf.own(store).newest():
        try:
            shelf.tend_all(store)
        except Problem as problem:
            raise Problem("Erased here, but not yet from every backup. %(cause)s", cause=problem) from None
