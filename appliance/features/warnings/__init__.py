"""Warnings: receiving them, acting on them and issuing them."""

from typing import TYPE_CHECKING

from appliance.domain.problems import N_
from appliance.runtime.subjects import Command, Offers, Subject

if TYPE_CHECKING:
    import click


def _settings() -> Offers:
    from appliance.features.warnings import settings
    from appliance.runtime.settings import SETTINGS

    yield SETTINGS(*settings.SETTINGS)


def _records() -> Offers:
    from appliance.features.warnings.store import (
        alert_intake,
        computers,
        delivery_queue,
        drafts,
        feeds,
        held_alerts,
        hq_warnings,
        issuing,
        recipients,
        recordings,
        relays,
        replies,
        switching,
    )
    from appliance.store.box import unsaved
    from appliance.store.box.switching import OBJECTIONS
    from appliance.store.engine import current, schema
    from appliance.store.engine.store import CATCHING_UP
    from appliance.store.sync import merging, outbox, unstored

    yield schema.SCHEMAS(
        computers.SCHEMA,
        delivery_queue.SCHEMA,
        drafts.SCHEMA,
        feeds.SCHEMA,
        held_alerts.SCHEMA,
        hq_warnings.SCHEMA,
        issuing.SCHEMA,
        recipients.SCHEMA,
        recordings.SCHEMA,
        relays.SCHEMA,
        replies.SCHEMA,
        switching.SCHEMA,
    )
    yield outbox.DOWNWARD(hq_warnings.topics_for)
    yield current.SHARED_FACTS("relay.")
    yield merging.AFTER_RECEIVING(hq_warnings.arrived)
    yield unstored.NOT_RECEIVED(hq_warnings.arrived_unstored)
    yield CATCHING_UP(hq_warnings.catch_up)
    yield unsaved.KINDS(alert_intake.UNSAVED, switching.UNSAVED, relays.UNSAVED)
    yield OBJECTIONS(held_alerts.objection)


def _status() -> Offers:
    from appliance.features.warnings.store import held_alerts
    from appliance.store import status

    yield status.PARTS(held_alerts.status)


def _hooks() -> Offers:
    from appliance.features.warnings.services import radio
    from appliance.features.warnings.store import replies
    from appliance.links.radio import traffic
    from appliance.store.sync import texting

    yield texting.HANDLERS(replies.take_text)
    yield traffic.BROADCASTS(radio.BROADCASTS)


def _services() -> Offers:
    from appliance.features.warnings.services import wanted
    from appliance.features.warnings.store import held_alerts
    from appliance.store.box import services

    yield services.CONFIGURED(wanted.configured)
    yield services.FOLLOW_DRILLS(held_alerts.DELIVERY, held_alerts.PHONE)


def _public_pages() -> Offers:
    from appliance.features.warnings.pages import (
        in_force,
        issued,
    )
    from appliance.web import mounting, strip

    yield mounting.PUBLIC(in_force.blueprint, issued.blueprint)
    yield strip.CONTENTS(in_force.in_strip)


def _pages() -> Offers:
    from appliance.features.warnings.pages import (
        api,
        feeds,
        issuing,
        picture,
        reach,
        recipients,
        relay_rules,
        relays,
    )
    from appliance.features.warnings.store import held_alerts
    from appliance.web import language, mounting
    from appliance.web.api import openapi
    from appliance.web.staff import layout, status_lines

    yield mounting.STAFF(
        feeds.blueprint,
        issuing.blueprint,
        picture.blueprint,
        reach.blueprint,
        recipients.blueprint,
        relay_rules.blueprint,
        relays.blueprint,
    )
    yield mounting.API(api.blueprint)
    yield layout.MENU(
        feeds.MENU, issuing.MENU, picture.MENU, reach.MENU, recipients.MENU, relay_rules.MENU, relays.MENU
    )
    yield layout.BANNERS(issuing.banner, picture.banner, reach.banner, relays.banner)
    yield layout.PANELS(picture.PANELS)
    yield openapi.DESCRIBED(api.PATHS)
    yield openapi.SHAPES(api.SCHEMAS)
    yield status_lines.SERVICE_NAMES(feeds.SERVICES, reach.SERVICES, relays.SERVICES)
    yield layout.PLACES(picture.on_the_map)
    yield language.USUAL(held_alerts.languages)


def _demo() -> Offers:
    from appliance.features.warnings import demo
    from appliance.virtual import demos

    yield demos.AT_A_REFUGE(demo.begin)
    yield demos.AT_HEADQUARTERS(demo.begin)


def _alert_command() -> "click.Command":
    from appliance.features.warnings.commands import command

    return command


SUBJECT = Subject(
    name="warnings",
    title=N_("Warnings"),
    about=N_("Receiving and issuing them. Without it, no page shows a warning and no relay is worked."),
    settings=_settings,
    records=_records,
    status=_status,
    hooks=_hooks,
    services=_services,
    public_pages=_public_pages,
    pages=_pages,
    demo=_demo,
    commands=[Command("alert", _alert_command, always_real=True)],
)
