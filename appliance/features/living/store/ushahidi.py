"""Which incidents an Ushahidi deployment should have, and which it has."""

from appliance.domain.events import Change
from appliance.features.living.store import incidents
from appliance.features.living.store.incidents import FORWARDED, RESOLVED, VERIFIED, Forwarded, Incident
from appliance.features.living.store.incidents import IncidentRow as N
from appliance.store import Store
from appliance.store.people import mentions
from appliance.store.sync.hq_messages import LINK


def to_send(store: Store, url: str) -> list[Incident]:
    """The verified incidents not yet posted, most urgent first.

    One that names a protected person is left out.
    """
    sent = Forwarded.select(Forwarded.topic).where(Forwarded.url == url)
    found = incidents.listed(store, N.state == VERIFIED, N.topic.not_in(sent))
    guarded = mentions.guarded(store) if found else None
    return [each for each in found if guarded and not guarded.exposed_by(f"{each.place} {each.text}")]


def to_withdraw(store: Store, url: str) -> list[tuple[str, int]]:
    """The topic and post of each posted incident that has since been doubted or erased."""
    standing = N.select(N.topic).where(N.state.in_((VERIFIED, RESOLVED)))
    query = Forwarded.select(Forwarded.topic, Forwarded.post)
    rows = store.db.rows(query.where(Forwarded.url == url, Forwarded.topic.not_in(standing)))
    return [(topic, post) for topic, post in rows]


def post_of(store: Store, topic: str) -> int | None:
    post: int | None = store.db.value(Forwarded.select(Forwarded.post).where(Forwarded.topic == topic))
    return post


def note(store: Store, topic: str, url: str, post: int) -> None:
    """Record the number of an incident's post. Post 0 says that it was withdrawn."""
    store.record(LINK, Change(FORWARDED, {"url": url, "post": post}, topic=topic))
