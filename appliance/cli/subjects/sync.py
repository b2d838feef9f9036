"""What passes between a refuge and headquarters, by any link."""

from typing import TYPE_CHECKING

from appliance.runtime.subjects import Command, Offers, Subject

if TYPE_CHECKING:
    import click


def _settings() -> Offers:
    from appliance.runtime.settings import SETTINGS, links

    yield SETTINGS(*links.SETTINGS)


def _records() -> Offers:
    from appliance.store.backups import contents
    from appliance.store.engine import current, schema, store
    from appliance.store.sync import (
        contact,
        entry_times,
        exchange,
        fragments,
        hq_messages,
        merging,
        old_partners,
        outbox,
        peers,
        refuge_changes,
        refuges,
        reports,
        transport,
        waiting_list,
    )

    yield schema.SCHEMAS(
        entry_times.SCHEMA,
        exchange.SCHEMA,
        fragments.SCHEMA,
        hq_messages.SCHEMA,
        old_partners.SCHEMA,
        peers.SCHEMA,
        refuge_changes.SCHEMA,
        refuges.SCHEMA,
        reports.SCHEMA,
        transport.SCHEMA,
        waiting_list.SCHEMA,
    )
    yield peers.MAKING_ROOM(waiting_list.make_room)
    yield outbox.DOWNWARD(hq_messages.topics_for)
    yield store.JOB_KINDS(merging.JOB, refuges.JOB)
    yield store.IS_CONFIRMED(peers.is_confirmed)
    yield store.NEEDS_ID(old_partners.need_id)
    yield store.BRANCHED(peers.note_branch)
    yield current.SHARED_FACTS("usb.")
    yield contents.FLEETING_FACTS(contact.FACT, "usb.", "radio.unfinished")


def _status() -> Offers:
    from appliance.store import status
    from appliance.store.sync import contact

    yield status.PARTS(contact.status)


def _services() -> Offers:
    from appliance.cli.services import links
    from appliance.store.box import services

    yield services.CONFIGURED(links.configured)


def _pages() -> Offers:
    from appliance.web import mounting
    from appliance.web.api import exchange, openapi
    from appliance.web.staff import layout
    from appliance.web.staff.sync import hq_messages, pairing, reports, sticks, transfers, transport

    yield mounting.STAFF(
        hq_messages.blueprint,
        pairing.blueprint,
        reports.blueprint,
        sticks.blueprint,
        transfers.blueprint,
        transport.blueprint,
    )
    yield mounting.API(exchange.blueprint)
    yield layout.MENU(hq_messages.MENU, pairing.MENU, reports.MENU, sticks.MENU, transport.MENU)
    yield layout.BANNERS(pairing.banner, sticks.banner, transport.banner)
    yield layout.PANELS(hq_messages.PANELS, transfers.PANELS)
    yield openapi.DESCRIBED(exchange.PATHS)
    yield layout.ENTRIES(transfers.ENTRIES)


def _bundle_command() -> "click.Command":
    from appliance.cli.commands.bundle import command

    return command


def _pair_command() -> "click.Command":
    from appliance.cli.commands.pair import command

    return command


def _radio_command() -> "click.Command":
    from appliance.cli.commands.radio import command

    return command


SUBJECT = Subject(
    name="sync",
    settings=_settings,
    records=_records,
    status=_status,
    services=_services,
    pages=_pages,
    commands=[
        Command("bundle", _bundle_command),
        Command("pair", _pair_command, always_real=True),
        Command("radio", _radio_command),
    ],
)
