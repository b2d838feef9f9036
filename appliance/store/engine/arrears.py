"""What is owed to a feature whose tables could not be loaded while the journal moved on.

It is noted in the transaction that causes it, and made good when the feature loads again.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from appliance.store.engine import blanking, schema
from appliance.store.engine.database import Database
from appliance.store.engine.journal import Journal

FACT = "arrears"

# Just enough of an erased person to find what a feature keeps under their name, rather than their id.
Trace = Mapping[str, Any]


class Owed(NamedTuple):
    """What one feature has missed. With nothing set, only its derived tables are out of date."""

    erasure: bool = False
    whole_operation: bool = False
    traces: Sequence[Trace] = ()

    def plus(self, more: "Owed") -> "Owed":
        whole = self.whole_operation or more.whole_operation
        return Owed(self.erasure or more.erasure, whole, [] if whole else [*self.traces, *more.traces])


def read(fact: Mapping[str, Any] | None) -> dict[str, Owed]:
    return {feature: Owed(*owed) for feature, owed in (fact or {}).items()}


def erase(db: Database, feature: str, owed: Owed) -> None:
    """Remove the feature's personal rows that erasures could not reach."""
    for model in (model for each in schema.SCHEMAS.offered_by(feature) for model in each.personal):
        rows, person = model.delete(), model._meta.fields["person"]
        if not owed.whole_operation:
            named = set(filter(None, db.column(model.select(person).distinct())))
            rows = rows.where(person.in_(list(blanking.erased_among(Journal(db), named))))
        db.run(rows)
    db.after_commit(db.scrub)
