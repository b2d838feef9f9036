"""Drills and plans: practising on a copy of the store, and the report afterwards."""

from typing import TYPE_CHECKING

from appliance.domain.problems import N_
from appliance.features import warnings
from appliance.runtime.subjects import Command, Offers, Subject

if TYPE_CHECKING:
    import click


def _records() -> Offers:
    from appliance.features.drills.store import closing, drills, first_report, mode, stage
    from appliance.features.warnings.store import relays
    from appliance.store.box.switching import OBJECTIONS
    from appliance.store.engine import current, schema
    from appliance.store.people import erasure
    from appliance.store.sync import peers

    yield schema.SCHEMAS(drills.SCHEMA)
    yield current.STAGING(mode.staged)
    yield erasure.AFTER_EVERYONE(closing.end_any)
    yield peers.CONTACT_IN_DRILL(first_report.note)
    yield relays.IN_A_DRILL(stage.real_people)
    yield OBJECTIONS(mode.objection)


def _services() -> Offers:
    from appliance.features.drills.services import conductor
    from appliance.store.box import services

    yield services.BESIDE_THE_SITE(conductor.step)


def _public_pages() -> Offers:
    from appliance.features.drills.pages import questionnaire
    from appliance.web import mounting
    from appliance.web.public import journey

    yield mounting.PUBLIC(questionnaire.blueprint)
    yield journey.LINKS(questionnaire.LINK)


def _pages() -> Offers:
    from appliance.features.drills.pages import drill_plans, drill_reports, drills, readiness
    from appliance.web import mounting
    from appliance.web.staff import layout

    yield mounting.STAFF(
        drill_plans.blueprint, drill_reports.blueprint, drills.blueprint, readiness.blueprint
    )
    yield layout.MENU(drill_plans.MENU, drills.MENU, readiness.MENU)
    yield layout.BANNERS(drills.banner)
    yield layout.PLACES(drill_plans.on_the_map)


def _drill_command() -> "click.Command":
    from appliance.features.drills.commands import command

    return command


SUBJECT = Subject(
    name="drills",
    title=N_("Drills and plans"),
    about=N_("Practising on a copy of the records, the report afterwards, and the readiness check."),
    needs=[warnings.SUBJECT],
    records=_records,
    services=_services,
    public_pages=_public_pages,
    pages=_pages,
    commands=[Command("drill", _drill_command, always_real=True)],
)
