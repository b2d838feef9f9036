"""Observers' and participants' questionnaires. They are anonymous, and stay with the report."""

import json
from collections.abc import Mapping
from statistics import fmean
from typing import NamedTuple

from peewee import fn

from appliance.domain.problems import Conflict
from appliance.features.drills.store import drills
from appliance.features.drills.store.drills import Drill
from appliance.features.drills.store.drills import Response as R
from appliance.store import Store

KINDS = OBSERVER, PARTICIPANT = ("observer", "participant")
OPEN_SECONDS, MOST = 2 * 86400, 5000


class Summary(NamedTuple):
    answered: int
    # For each question that anyone answered, from 1 to 5.
    means: dict[str, float]
    comments: list[str]


def open_drill(store: Store) -> Drill | None:
    found = drills.listed(store, most=1)
    return next((each for each in found if store.now() - (each.stopped or store.now()) < OPEN_SECONDS), None)


def answer(store: Store, drill: str, token: str, kind: str, scores: Mapping[str, int], comment: str) -> None:
    """Store a filled questionnaire. The same token again replaces it, so a double submit counts once."""
    with store.transaction():
        store.db.delete(R, token=token)
        if store.db.value(R.select(fn.COUNT(1)).where(R.drill == drill)) >= MOST:
            raise Conflict("Give at most %(most)s.", most=MOST)
        store.db.insert(R, token=token, drill=drill, kind=kind, scores=json.dumps(scores), comment=comment)


def summary(store: Store, drill: str, kind: str) -> Summary:
    rows = store.db.rows(
        R.select(R.scores, R.comment).where(R.drill == drill, R.kind == kind).order_by(R.token)
    )
    scores = [json.loads(each) for each, _ in rows]
    asked = {name for each in scores for name in each}
    means = {name: fmean(each[name] for each in scores if name in each) for name in asked}
    return Summary(len(rows), means, [comment for _, comment in rows if comment])
