"""The gate: cards, readers, screens and the verdict on each tap."""

from typing import TYPE_CHECKING

from appliance.runtime.subjects import Command, Offers, Subject

if TYPE_CHECKING:
    import click


def _settings() -> Offers:
    from appliance.runtime.settings import SETTINGS, gate

    yield SETTINGS(*gate.SETTINGS)


def _records() -> Offers:
    from appliance.store.engine import schema
    from appliance.store.gate import cards, readers, screens, taps, verdicts

    yield schema.SCHEMAS(cards.SCHEMA, readers.SCHEMA, screens.SCHEMA, taps.SCHEMA, verdicts.SCHEMA)


def _status() -> Offers:
    from appliance.store import status
    from appliance.store.gate import readers

    yield status.PARTS(readers.described)


def _services() -> Offers:
    from appliance.cli.services import gate
    from appliance.store.box import services
    from appliance.store.gate import readers, taps

    yield services.CONFIGURED(gate.configured)
    yield services.FOLLOW_DRILLS(readers.SERVICE, taps.SIGNALS)


def _public_pages() -> Offers:
    from appliance.web import mounting
    from appliance.web.public import gate

    yield mounting.PUBLIC(gate.blueprint)


def _pages() -> Offers:
    from appliance.web import mounting
    from appliance.web.staff import layout
    from appliance.web.staff.gate import cards, gate_desk, presence, readers

    yield mounting.STAFF(cards.blueprint, gate_desk.blueprint, presence.blueprint, readers.blueprint)
    yield layout.MENU(gate_desk.MENU, presence.MENU, readers.MENU)
    yield layout.BANNERS(readers.banner)
    yield layout.PANELS(cards.PANELS, gate_desk.PANELS, readers.PANELS)
    yield layout.ENTRIES(presence.ENTRIES)


def _demo() -> Offers:
    from appliance.cli.services import gate
    from appliance.virtual import demos

    yield demos.AT_A_REFUGE(gate.demo)


def _gate_command() -> "click.Command":
    from appliance.cli.commands.gate import command

    return command


SUBJECT = Subject(
    name="gate",
    settings=_settings,
    records=_records,
    status=_status,
    services=_services,
    public_pages=_public_pages,
    pages=_pages,
    demo=_demo,
    commands=[Command("gate", _gate_command)],
)
