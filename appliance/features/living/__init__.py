"""Daily life: notices, calls for help, volunteers and the health watch."""

from appliance.domain.problems import N_
from appliance.runtime.subjects import Offers, Subject


def _settings() -> Offers:
    from appliance.features.living import settings
    from appliance.runtime.settings import SETTINGS

    yield SETTINGS(*settings.SETTINGS)


def _records() -> Offers:
    from appliance.features.living.store import (
        help_requests,
        incidents,
        message_board,
        neighbours,
        notices,
        outbreaks,
        relayed_bundles,
        rounds,
        unsaved_calls,
        volunteers,
    )
    from appliance.store.backups import contents
    from appliance.store.box import unsaved
    from appliance.store.box.switching import OBJECTIONS
    from appliance.store.engine import schema
    from appliance.store.sync import exchange, outbox

    yield schema.SCHEMAS(
        help_requests.SCHEMA,
        incidents.SCHEMA,
        message_board.SCHEMA,
        neighbours.SCHEMA,
        notices.SCHEMA,
        outbreaks.SCHEMA,
        relayed_bundles.SCHEMA,
        rounds.SCHEMA,
        volunteers.SCHEMA,
    )
    yield outbox.DOWNWARD(help_requests.topics_for, incidents.topics_for, notices.topics_for)
    yield exchange.RELAYED(relayed_bundles.collect)
    yield contents.FLEETING_FACTS("neighbours.seen")
    yield unsaved.KINDS(unsaved_calls.KIND)
    yield OBJECTIONS(help_requests.objection)


def _status() -> Offers:
    from appliance.features.living.store import outbreaks
    from appliance.store import status

    yield status.PARTS(outbreaks.status)


def _hooks() -> Offers:
    from appliance.features.living.services import radio
    from appliance.features.living.store import neighbours, outbreak_news, outbreaks
    from appliance.links import folders
    from appliance.links.radio import traffic
    from appliance.store.sync import exchange, peers

    yield exchange.BEFORE_SENDING(outbreak_news.announce)
    yield folders.SUMMARY_LINES(outbreaks.summary_lines)
    yield peers.WOKEN_WITH_LINKS(neighbours.SERVICE)
    yield traffic.BRIEFS(radio.BRIEFS)


def _services() -> Offers:
    from appliance.features.living.services import wanted
    from appliance.store.box import services

    yield services.CONFIGURED(wanted.configured)


def _public_pages() -> Offers:
    from appliance.features.living.pages import (
        helping,
        noticeboard,
        today,
    )
    from appliance.web import mounting
    from appliance.web.public import journey

    yield mounting.PUBLIC(helping.blueprint, noticeboard.blueprint, today.blueprint)
    yield journey.LINKS(noticeboard.LINK, helping.LINK)


def _pages() -> Offers:
    from appliance.features.living.pages import (
        api,
        help_requests,
        incidents,
        notices,
        outbreaks,
        rounds,
        today,
        volunteers,
    )
    from appliance.web import mounting
    from appliance.web.api import openapi
    from appliance.web.staff import layout, status_lines
    from appliance.web.staff.people import floods

    yield mounting.STAFF(
        help_requests.blueprint,
        incidents.blueprint,
        notices.blueprint,
        outbreaks.blueprint,
        rounds.blueprint,
        volunteers.blueprint,
    )
    yield mounting.API(api.blueprint)
    yield layout.MENU(
        help_requests.MENU, incidents.MENU, notices.MENU, outbreaks.MENU, rounds.MENU, volunteers.MENU
    )
    yield floods.KINDS(help_requests.FLOODS)
    yield layout.BANNERS(help_requests.banner, help_requests.flood_banner, outbreaks.banner)
    yield layout.PANELS(
        help_requests.PANELS,
        incidents.PANELS,
        outbreaks.PANELS,
        rounds.PANELS,
        today.PANELS,
        volunteers.PANELS,
    )
    yield openapi.DESCRIBED(api.PATHS)
    yield layout.ENTRIES(help_requests.ENTRIES, notices.ENTRIES, rounds.ENTRIES, volunteers.ENTRIES)
    yield status_lines.SERVICE_NAMES(help_requests.SERVICES, incidents.SERVICES)
    yield layout.PLACES(incidents.on_the_map)


def _demo() -> Offers:
    from appliance.features.living import demo
    from appliance.virtual import demos

    yield demos.AT_A_REFUGE(demo.begin)
    yield demos.TOWN_LIFE(demo.in_town)


SUBJECT = Subject(
    name="living",
    title=N_("Daily life"),
    about=N_("Notices, the message board, calls for help, volunteers and the health watch."),
    settings=_settings,
    records=_records,
    status=_status,
    hooks=_hooks,
    services=_services,
    public_pages=_public_pages,
    pages=_pages,
    demo=_demo,
)
