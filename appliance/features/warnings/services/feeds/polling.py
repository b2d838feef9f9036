"""One Atom or RSS feed, and the alerts that it holds or links to."""

from collections.abc import Mapping, Sequence

from appliance.domain.problems import Problem, Unavailable
from appliance.features.warnings import settings
from appliance.features.warnings.formats.alerts import reading
from appliance.features.warnings.formats.alerts.reading import Link
from appliance.features.warnings.rules.alerts import Alert
from appliance.features.warnings.rules.warnings import FEED
from appliance.features.warnings.services.feeds import fetching
from appliance.features.warnings.services.feeds.fetching import Fetched
from appliance.features.warnings.store import alert_intake
from appliance.features.warnings.store.alert_intake import Origin
from appliance.formats import xml_trees
from appliance.store import Store

# In one look. Any more wait for the next, so that the feed itself is soon read again.
MOST_LINKS, MOST_SECONDS = 50, 30


class Feed:
    def __init__(self, store: Store, url: str) -> None:
        self._store, self._url = store, url
        self._unless: Mapping[str, str] = {}
        # The links that have been dealt with, each with why it was beyond reading, if it was.
        self._done: dict[tuple[str, str], Problem | None] = {}

    def look(self) -> None:
        index = self._fetch(self._url, self._unless)
        if index.data is None:
            return
        document, self._unless = reading.read(index.data), {}
        self._take(index, document.alerts)
        self._done = {link[:2]: self._done[link[:2]] for link in document.links if link[:2] in self._done}
        # Newest first, so that a cancellation is known before what it cancels.
        new = sorted(
            (link for link in document.links if link[:2] not in self._done), key=lambda link: -link.time
        )
        until = self._store.clock.monotonic() + MOST_SECONDS
        faults = [
            self._follow(index, link) for link in new[:MOST_LINKS] if self._store.clock.monotonic() < until
        ]
        if fault := next(filter(None, [*faults, *self._done.values(), *document.refused]), None):
            raise fault
        if len(faults) == len(new):
            self._unless = index.unless

    def _follow(self, index: Fetched, link: Link) -> Problem | None:
        """Fetch and take in a linked alert.

        One that cannot be reached is tried again; one that cannot be read is not.
        """
        try:
            found = self._fetch(fetching.joined(index.url, link.url))
            self._take(found._replace(is_secure=found.is_secure and index.is_secure), _alerts_in(found))
        except Unavailable as problem:
            return problem
        except Problem as problem:
            self._take(index, [link.summary] if link.summary else [])
            self._done[link[:2]] = None if link.summary else problem
        else:
            self._done[link[:2]] = None
        return None

    def _fetch(self, url: str, unless: Mapping[str, str] | None = None) -> Fetched:
        return fetching.fetch(url, self._url, self._store.settings[settings.HOSTS], unless)

    def _take(self, fetched: Fetched, found: Sequence[Alert]) -> None:
        """Take in the alerts of a fetched document. A box with no clock goes by the server's time."""
        has_clock = self._store.clock.trusted()
        told = None if has_clock or not fetched.is_secure else fetched.time
        origin = Origin(FEED, fetched.is_secure, fetched.is_secure and (has_clock or told is not None), told)
        if found:
            alert_intake.take_document(self._store, fetched.data or b"", found, origin)


def _alerts_in(fetched: Fetched) -> list[Alert]:
    try:
        return reading.read(fetched.data or b"").alerts
    except xml_trees.NoWarning:
        # The weather agency's feed has volcanoes too.
        return []
