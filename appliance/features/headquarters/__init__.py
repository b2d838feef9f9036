"""Headquarters' view of the town: the map, the directory, missing people and open data."""

from typing import TYPE_CHECKING

from appliance.domain.problems import N_
from appliance.runtime.subjects import Command, Offers, Subject

if TYPE_CHECKING:
    import click


def _settings() -> Offers:
    from appliance.features.headquarters import settings
    from appliance.runtime.settings import SETTINGS

    yield SETTINGS(*settings.SETTINGS)


def _records() -> Offers:
    from appliance.features.headquarters.store import missing, pfif_export
    from appliance.store.engine import schema
    from appliance.store.engine.store import CATCHING_UP, JOB_KINDS
    from appliance.store.people import erasure

    yield schema.SCHEMAS(missing.SCHEMA, pfif_export.SCHEMA)
    yield erasure.LINKED(missing.LINKED)
    yield CATCHING_UP(missing.catch_up)
    yield JOB_KINDS(missing.JOB)


def _hooks() -> Offers:
    from appliance.console import importing
    from appliance.features.headquarters.commands import import_pfif
    from appliance.features.headquarters.store import pfif_export
    from appliance.store.people import exporting

    yield exporting.FORMATS(pfif_export.FORMAT)
    yield importing.XML(import_pfif.take)


def _public_pages() -> Offers:
    from appliance.features.headquarters.pages import (
        enquiry,
    )
    from appliance.web import mounting
    from appliance.web.public import journey

    yield mounting.PUBLIC(enquiry.blueprint)
    yield journey.LINKS(enquiry.LINK)


def _pages() -> Offers:
    from appliance.features.headquarters.pages import (
        api,
        base_map,
        board,
        missing,
        refuge_lists,
        refuges,
        situation,
    )
    from appliance.web import access, maps, mounting
    from appliance.web.api import openapi
    from appliance.web.staff import layout
    from appliance.web.staff.people import overview

    yield mounting.STAFF(
        base_map.blueprint,
        board.blueprint,
        missing.blueprint,
        refuge_lists.blueprint,
        refuges.blueprint,
        situation.blueprint,
    )
    yield mounting.API(api.blueprint)
    yield layout.MENU(base_map.MENU, board.MENU, missing.MENU, refuges.MENU, situation.MENU)
    yield layout.PANELS(missing.PANELS)
    yield openapi.DESCRIBED(api.PATHS)
    yield overview.AT_HEADQUARTERS(board.listing)
    yield maps.BASE(base_map.described)
    yield access.PUBLISHING(api.is_published)


def _demo() -> Offers:
    from appliance.features.headquarters import demo
    from appliance.virtual import demos

    yield demos.TOWNS(demo.start)


def _map_command() -> "click.Command":
    from appliance.features.headquarters.commands.map import command

    return command


def _refuges_command() -> "click.Command":
    from appliance.features.headquarters.commands.refuges import command

    return command


SUBJECT = Subject(
    name="headquarters",
    title=N_("Headquarters' map"),
    about=N_("Every refuge on one map, the directory, missing people, open data, and the base map."),
    settings=_settings,
    records=_records,
    hooks=_hooks,
    public_pages=_public_pages,
    pages=_pages,
    demo=_demo,
    commands=[Command("map", _map_command, always_real=True), Command("refuges", _refuges_command)],
)
