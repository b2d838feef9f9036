"""Relief: what people need, what is in stock, and what is on its way."""

from typing import TYPE_CHECKING

from appliance.domain.problems import N_
from appliance.runtime.subjects import Command, Offers, Subject

if TYPE_CHECKING:
    import click


def _settings() -> Offers:
    from appliance.features.relief import settings
    from appliance.runtime.settings import SETTINGS

    yield SETTINGS(*settings.SETTINGS)


def _records() -> Offers:
    from appliance.features.relief.store import agencies, facilities, handouts, rations, shipments, stock
    from appliance.store.engine import schema
    from appliance.store.sync import hq_messages, outbox

    yield schema.SCHEMAS(
        agencies.SCHEMA, facilities.SCHEMA, handouts.SCHEMA, rations.SCHEMA, shipments.SCHEMA, stock.SCHEMA
    )
    yield outbox.DOWNWARD(facilities.topics_for, rations.topics_for, stock.topics_for)
    yield hq_messages.SUPPLY_WORDS(rations.words)


def _hooks() -> Offers:
    from appliance.features.relief.store import needs, stock
    from appliance.store.box import checks
    from appliance.store.sync import reports

    yield reports.SHORTAGES(needs.shortages)
    yield checks.STOCK(stock.readiness)


def _public_pages() -> Offers:
    from appliance.features.relief.pages import (
        donors,
    )
    from appliance.web import mounting

    yield mounting.PUBLIC(donors.blueprint)


def _pages() -> Offers:
    from appliance.features.relief.pages import (
        agencies,
        handouts,
        needs,
        rations,
        relief_words,
        shipments,
        stock,
    )
    from appliance.web import mounting
    from appliance.web.staff import layout
    from appliance.web.staff.sync import hq_messages

    yield mounting.STAFF(
        agencies.blueprint,
        handouts.blueprint,
        needs.blueprint,
        rations.blueprint,
        shipments.blueprint,
        stock.blueprint,
    )
    yield layout.MENU(agencies.MENU, handouts.MENU, needs.MENU, rations.MENU, stock.MENU)
    yield layout.PANELS(handouts.PANELS, needs.PANELS)
    yield hq_messages.SUPPLIES(relief_words.supplies)


def _demo() -> Offers:
    from appliance.features.relief import demo
    from appliance.virtual import demos

    yield demos.AT_A_REFUGE(demo.begin)
    yield demos.AT_HEADQUARTERS(demo.begin)


def _needs_command() -> "click.Command":
    from appliance.features.relief.commands.needs import command

    return command


def _stock_command() -> "click.Command":
    from appliance.features.relief.commands.stock import command

    return command


SUBJECT = Subject(
    name="relief",
    title=N_("Relief"),
    about=N_("What people need, stock, shipments, hand-outs, and the page for donors."),
    settings=_settings,
    records=_records,
    hooks=_hooks,
    public_pages=_public_pages,
    pages=_pages,
    demo=_demo,
    commands=[Command("needs", _needs_command), Command("stock", _stock_command)],
)
