"""Text messages: head counts and news from shelters that have no box."""

from appliance.domain.problems import N_
from appliance.runtime.subjects import Offers, Subject


def _settings() -> Offers:
    from appliance.features.sms import settings
    from appliance.runtime.settings import SETTINGS

    yield SETTINGS(*settings.SETTINGS)


def _records() -> Offers:
    from appliance.features.sms.store import headcounts, senders, shelter_news, sms_inbox, sms_queue
    from appliance.store.engine import schema
    from appliance.store.sync import refuge_codes, refuges, reports, texting

    yield schema.SCHEMAS(headcounts.SCHEMA, senders.SCHEMA, shelter_news.SCHEMA, sms_queue.SCHEMA)
    yield texting.GATEWAYS(sms_queue)
    yield sms_queue.UNCLAIMED(sms_inbox.read)
    yield reports.COUNTED_BY_TEXT(headcounts.populations)
    yield refuge_codes.ALIASES(senders.alias_keys)
    yield refuges.RECODED(senders.recode)


def _status() -> Offers:
    from appliance.features.sms.store import sms_queue
    from appliance.store import status

    yield status.PARTS(sms_queue.status)


def _services() -> Offers:
    from appliance.features.sms.services import wanted
    from appliance.features.sms.store import sms_queue
    from appliance.store.box import services

    yield services.CONFIGURED(wanted.configured)
    yield services.FOLLOW_DRILLS(sms_queue.SERVICE)


def _pages() -> Offers:
    from appliance.features.sms.pages import headcounts, senders, texts
    from appliance.web import mounting
    from appliance.web.staff import layout, status_lines

    yield mounting.STAFF(headcounts.blueprint, senders.blueprint, texts.blueprint)
    yield layout.MENU(headcounts.MENU, texts.MENU)
    yield layout.BANNERS(headcounts.banner)
    yield layout.PANELS(headcounts.PANELS, texts.PANELS)
    yield status_lines.SERVICE_NAMES(texts.SERVICES)


def _demo() -> Offers:
    from appliance.features.sms import demo
    from appliance.virtual import demos

    yield demos.AT_A_REFUGE(demo.begin)
    yield demos.AT_HEADQUARTERS(demo.begin)


SUBJECT = Subject(
    name="sms",
    title=N_("Text messages"),
    about=N_("Head counts and news from shelters with no box. Without it, no warning goes out by text."),
    settings=_settings,
    records=_records,
    status=_status,
    services=_services,
    pages=_pages,
    demo=_demo,
)
