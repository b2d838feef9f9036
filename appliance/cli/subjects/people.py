"""The roster: who is here, their colours and households, and getting them in, out and erased."""

from typing import TYPE_CHECKING

from appliance.runtime.subjects import Command, Offers, Subject

if TYPE_CHECKING:
    import click


def _records() -> Offers:
    from appliance.store.engine import schema, store
    from appliance.store.people import (
        claims,
        erasure,
        floods,
        idempotency,
        importing,
        mentions,
        presence,
        rooms,
        roster,
        roster_counts,
        visits,
    )

    yield schema.SCHEMAS(
        claims.SCHEMA,
        floods.SCHEMA,
        idempotency.SCHEMA,
        importing.SCHEMA,
        mentions.SCHEMA,
        presence.SCHEMA,
        rooms.SCHEMA,
        roster.SCHEMA,
        roster_counts.SCHEMA,
        visits.SCHEMA,
    )
    yield store.JOB_KINDS(erasure.JOB, importing.JOB)


def _status() -> Offers:
    from appliance.store import status
    from appliance.store.people import presence

    yield status.PARTS(presence.status)


def _public_pages() -> Offers:
    from appliance.web import mounting
    from appliance.web.public import household, register, start

    yield mounting.PUBLIC(household.blueprint, register.blueprint, start.blueprint)


def _pages() -> Offers:
    from appliance.web import mounting
    from appliance.web.api import openapi, people
    from appliance.web.staff import layout
    from appliance.web.staff.people import (
        exporting,
        floods,
        households,
        identity,
        importing,
        intake,
        overview,
        person_page,
        printing,
        privacy,
        rooms,
        search,
        triage,
    )

    yield mounting.STAFF(
        exporting.blueprint,
        floods.blueprint,
        households.blueprint,
        identity.blueprint,
        importing.blueprint,
        intake.blueprint,
        overview.blueprint,
        person_page.blueprint,
        printing.blueprint,
        privacy.blueprint,
        rooms.blueprint,
        search.blueprint,
        triage.blueprint,
    )
    yield mounting.API(people.blueprint)
    yield layout.MENU(
        exporting.MENU,
        identity.MENU,
        importing.MENU,
        intake.MENU,
        overview.MENU,
        printing.MENU,
        privacy.MENU,
        rooms.MENU,
        search.MENU,
        triage.MENU,
    )
    yield floods.KINDS(floods.PEOPLE)
    yield layout.BANNERS(floods.banner)
    yield layout.PANELS(identity.PANELS)
    yield openapi.DESCRIBED(people.PATHS)
    yield openapi.SHAPES(people.SCHEMAS)
    yield layout.ENTRIES(identity.ENTRIES, person_page.ENTRIES)


def _erase_command() -> "click.Command":
    from appliance.cli.commands.erase import command

    return command


def _export_command() -> "click.Command":
    from appliance.cli.commands.export import command

    return command


def _import_command() -> "click.Command":
    from appliance.cli.commands.import_ import command

    return command


def _search_command() -> "click.Command":
    from appliance.cli.commands.search import command

    return command


SUBJECT = Subject(
    name="people",
    records=_records,
    status=_status,
    public_pages=_public_pages,
    pages=_pages,
    commands=[
        Command("erase", _erase_command),
        Command("export", _export_command),
        Command("import", _import_command),
        Command("search", _search_command),
    ],
)
