"""What `refuge import` does with a PFIF file."""

import click

from appliance.console.folder import ACTOR
from appliance.console.output import one_line, tell
from appliance.features.headquarters.formats.pfif.reading import read_pfif
from appliance.features.headquarters.store import missing
from appliance.store import Store


def take(store: Store, data: bytes, dry_run: bool) -> None:
    registry = read_pfif(data)
    for flaw in registry.flaws:
        tell(f"Warning: {one_line(flaw)}")
    if dry_run:
        click.echo(f"Would have read {len(registry.records)} records and {len(registry.notes)} notes.")
        return
    outcome = missing.take(store, ACTOR, registry)
    changes = ", ".join(
        f"{outcome[each]} {each}" for each in ("added", "updated", "unchanged", "expired", "notes")
    )
    click.echo(f"Imported to Missing people: {changes}. Counted 0 inside, {outcome['enrolled']} expected.")
