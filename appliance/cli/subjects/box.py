"""The box itself: its accounts, access log, clock, disk and services."""

from typing import TYPE_CHECKING

from appliance.runtime.subjects import Command, Offers, Subject

if TYPE_CHECKING:
    import click


def _settings() -> Offers:
    from appliance.runtime.settings import SETTINGS, box, database, features, hotspot, site, system

    yield SETTINGS(
        *box.SETTINGS,
        *database.SETTINGS,
        *features.SETTINGS,
        *hotspot.SETTINGS,
        *site.SETTINGS,
        *system.SETTINGS,
    )


def _records() -> Offers:
    from appliance.store.box import accounts, audit, portal_clients, services, unsaved
    from appliance.store.engine import current, schema, timekeeping

    yield schema.SCHEMAS(accounts.SCHEMA, audit.SCHEMA, portal_clients.SCHEMA, services.SCHEMA)
    yield current.SHARED_FACTS(timekeeping.FACT, current.FACT)
    yield unsaved.KINDS(accounts.SIGN_OUTS, audit.UNSAVED, services.UNSAVED)


def _services() -> Offers:
    from appliance.store.box import services, unsaved

    yield services.BESIDE_THE_SITE(unsaved.catch_up)


def _status() -> Offers:
    from appliance.store import status
    from appliance.store.box import clock, disk

    yield status.PARTS(clock.status, disk.status)


def _public_pages() -> Offers:
    from appliance.web import assets, mounting, strip
    from appliance.web.public import health

    yield mounting.PUBLIC(assets.blueprint, health.blueprint, strip.blueprint)


def _pages() -> Offers:
    from appliance.web import mounting
    from appliance.web.api import openapi
    from appliance.web.api import status as api_status
    from appliance.web.staff import layout, setup, status, status_lines
    from appliance.web.staff.box import accounts, clock, features, guide, hotspot, settings, signin, updates

    yield mounting.STAFF(
        accounts.blueprint,
        clock.blueprint,
        features.blueprint,
        guide.blueprint,
        settings.blueprint,
        signin.blueprint,
        setup.blueprint,
        status.blueprint,
    )
    yield mounting.API(openapi.blueprint, api_status.blueprint)
    yield layout.MENU(
        accounts.MENU,
        clock.MENU,
        features.MENU,
        guide.MENU,
        hotspot.MENU,
        settings.MENU,
        updates.MENU,
        status.MENU,
    )
    yield layout.BANNERS(
        clock.banner,
        hotspot.banner,
        settings.banner,
        settings.fault_banner,
        status.banner,
        status.failed_banner,
    )
    yield openapi.DESCRIBED(openapi.PATHS, api_status.PATHS)
    yield openapi.SHAPES(openapi.SCHEMAS, api_status.SCHEMAS)
    yield status_lines.LINES(hotspot.status_lines)
    yield status_lines.SERVICE_NAMES(status.SERVICES)


def _account_command() -> "click.Command":
    from appliance.cli.commands.account import command

    return command


def _check_command() -> "click.Command":
    from appliance.cli.commands.check import command

    return command


def _clock_command() -> "click.Command":
    from appliance.cli.commands.clock import command

    return command


def _config_command() -> "click.Command":
    from appliance.cli.commands.config import command

    return command


def _database_command() -> "click.Command":
    from appliance.cli.commands.database import command

    return command


def _demo_command() -> "click.Command":
    from appliance.cli.commands.demo import command

    return command


def _image_command() -> "click.Command":
    from appliance.cli.commands.image import command

    return command


def _init_command() -> "click.Command":
    from appliance.cli.commands.init import command

    return command


def _serve_command() -> "click.Command":
    from appliance.cli.commands.serve import command

    return command


def _status_command() -> "click.Command":
    from appliance.cli.commands.status import command

    return command


def _token_command() -> "click.Command":
    from appliance.cli.commands.token import command

    return command


SUBJECT = Subject(
    name="box",
    settings=_settings,
    records=_records,
    status=_status,
    services=_services,
    public_pages=_public_pages,
    pages=_pages,
    commands=[
        Command("account", _account_command, always_real=True),
        Command("check", _check_command, always_real=True),
        Command("clock", _clock_command, always_real=True),
        Command("config", _config_command, always_real=True),
        Command("database", _database_command, always_real=True),
        Command("demo", _demo_command),
        Command("image", _image_command, always_real=True),
        Command("init", _init_command, always_real=True),
        Command("serve", _serve_command),
        Command("status", _status_command),
        Command("token", _token_command, always_real=True),
    ],
)
