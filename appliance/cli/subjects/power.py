"""The batteries, and shutting down before they run out."""

from typing import TYPE_CHECKING

from appliance.runtime.subjects import Command, Offers, Subject

if TYPE_CHECKING:
    import click


def _settings() -> Offers:
    from appliance.runtime.settings import SETTINGS, power

    yield SETTINGS(*power.SETTINGS)


def _records() -> Offers:
    from appliance.store.backups import contents
    from appliance.store.engine import current, schema
    from appliance.store.power import supply

    yield schema.SCHEMAS(supply.SCHEMA)
    yield current.SHARED_FACTS(supply.FACT)
    yield contents.FLEETING_FACTS(supply.FACT)


def _status() -> Offers:
    from appliance.store import status
    from appliance.store.power import supply

    yield status.PARTS(supply.status)


def _services() -> Offers:
    from appliance.cli.services import power
    from appliance.store.box import services

    yield services.CONFIGURED(power.configured)


def _pages() -> Offers:
    from appliance.web import mounting
    from appliance.web.staff import layout
    from appliance.web.staff.power import battery_page

    yield mounting.STAFF(battery_page.blueprint)
    yield layout.MENU(battery_page.MENU)
    yield layout.BANNERS(battery_page.banner)
    yield layout.PANELS(battery_page.PANELS)


def _demo() -> Offers:
    from appliance.cli.services import power
    from appliance.virtual import demos

    yield demos.AT_A_REFUGE(power.demo)


def _power_command() -> "click.Command":
    from appliance.cli.commands.power import command

    return command


SUBJECT = Subject(
    name="power",
    settings=_settings,
    records=_records,
    status=_status,
    services=_services,
    pages=_pages,
    demo=_demo,
    commands=[Command("power", _power_command, always_real=True)],
)
