"""Wristbands: who wears each, and the requests to light them."""

from typing import TYPE_CHECKING

from appliance.runtime.subjects import Command, Offers, Subject

if TYPE_CHECKING:
    import click


def _settings() -> Offers:
    from appliance.runtime.settings import SETTINGS, xbee

    yield SETTINGS(*xbee.SETTINGS)


def _records() -> Offers:
    from appliance.store.bands import lighting, wristbands
    from appliance.store.engine import schema

    yield schema.SCHEMAS(lighting.SCHEMA, wristbands.SCHEMA)


def _status() -> Offers:
    from appliance.store import status
    from appliance.store.bands import wristbands

    yield status.PARTS(wristbands.status)


def _services() -> Offers:
    from appliance.cli.services import xbee
    from appliance.store.bands import wristbands
    from appliance.store.box import services

    yield services.CONFIGURED(xbee.configured)
    yield services.FOLLOW_DRILLS(wristbands.SERVICE)


def _pages() -> Offers:
    from appliance.web import mounting
    from appliance.web.api import bands, openapi
    from appliance.web.staff import layout
    from appliance.web.staff.bands import band_lights, band_stock

    yield mounting.STAFF(band_lights.blueprint, band_stock.blueprint)
    yield mounting.API(bands.blueprint)
    yield layout.MENU(band_lights.MENU, band_stock.MENU)
    yield layout.BANNERS(band_lights.banner)
    yield layout.PANELS(band_lights.PANELS)
    yield openapi.DESCRIBED(bands.PATHS)
    yield openapi.SHAPES(bands.SCHEMAS)


def _demo() -> Offers:
    from appliance.cli.services import xbee
    from appliance.virtual import demos

    yield demos.AT_A_REFUGE(xbee.demo)


def _xbee_command() -> "click.Command":
    from appliance.cli.commands.xbee import command

    return command


SUBJECT = Subject(
    name="bands",
    settings=_settings,
    records=_records,
    status=_status,
    services=_services,
    pages=_pages,
    demo=_demo,
    commands=[Command("xbee", _xbee_command, always_real=True)],
)
