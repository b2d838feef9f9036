"""Backups: writing one, keeping a shelf of them, restoring one, and starting on a damaged store."""

from typing import TYPE_CHECKING

from appliance.runtime.subjects import Command, Offers, Subject

if TYPE_CHECKING:
    import click


def _settings() -> Offers:
    from appliance.runtime.settings import SETTINGS, backup

    yield SETTINGS(*backup.SETTINGS)


def _records() -> Offers:
    from appliance.store.backups import damage_notice
    from appliance.store.engine import current

    yield current.SHARED_FACTS(damage_notice.FACT)


def _status() -> Offers:
    from appliance.store import status
    from appliance.store.backups import damage_notice

    yield status.PARTS(damage_notice.status)


def _pages() -> Offers:
    from appliance.web import mounting
    from appliance.web.staff import backups, layout

    yield mounting.STAFF(backups.blueprint)
    yield layout.MENU(backups.MENU)
    yield layout.BANNERS(backups.banner)


def _backup_command() -> "click.Command":
    from appliance.cli.commands.backup import command

    return command


def _key_command() -> "click.Command":
    from appliance.cli.commands.key import command

    return command


def _restore_command() -> "click.Command":
    from appliance.cli.commands.restore import command

    return command


SUBJECT = Subject(
    name="backups",
    settings=_settings,
    records=_records,
    status=_status,
    pages=_pages,
    commands=[
        Command("backup", _backup_command, always_real=True),
        Command("key", _key_command, always_real=True),
        Command("restore", _restore_command, always_real=True),
    ],
)
