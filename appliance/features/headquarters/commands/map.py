from typing import IO

import click

from appliance.console.folder import open_store
from appliance.features.headquarters.store import base_map


@click.group("map")
def command() -> None:
    """The base map that every map is drawn over."""


@command.command("load")
@click.argument("file", type=click.File("rb"))
@click.option("--credit", default="", help="Who made the map, as its licence asks.")
def load(file: IO[bytes], credit: str) -> None:
    """Load picture tiles from MBTiles, or outlines from GeoJSON. One of each can be loaded.

    \b
    refuge map load town.mbtiles --credit "© OpenStreetMap contributors"
    """
    part = base_map.load(open_store(), file, credit)
    click.echo("Loaded the tiles." if part == base_map.TILES else "Loaded the outlines.")


@command.command("remove")
def remove() -> None:
    """Go back to a plain ground.

    \b
    refuge map remove
    """
    base_map.remove(open_store())
