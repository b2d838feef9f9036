"""The service that watches feeds and the mailbox. Each has a thread, so one that hangs holds up no other."""

import threading
from contextlib import suppress

from appliance.domain.problems import Problem, Unavailable
from appliance.features.warnings import settings
from appliance.features.warnings.rules.warning_text import Translate
from appliance.features.warnings.services.feeds import fetching
from appliance.features.warnings.services.feeds.polling import Feed
from appliance.features.warnings.store import feeds
from appliance.runtime import logs
from appliance.runtime.supervisor import OK, Life
from appliance.store import Store


class _Watcher(threading.Thread):
    def __init__(self, store: Store, url: str, life: Life) -> None:
        super().__init__(name=feeds.SERVICE, daemon=True)
        self._store, self._url, self._life = store, url, life
        self.dismissed, self.is_failing = threading.Event(), False
        self.start()

    def run(self) -> None:
        from appliance.features.warnings.services.feeds.mailbox import Mailbox

        source = (Mailbox if self._url.startswith("imap") else Feed)(self._store, self._url)
        while not self.dismissed.is_set():
            problem = None
            try:
                source.look()
            except Exception as error:  # The next look must still be made.
                problem = error if isinstance(error, Problem) else fetching.unanswered(logs.cause(error))
            with suppress(Unavailable):
                feeds.note(self._store, self._url, problem)
            if self.is_failing != bool(problem):
                self.is_failing = bool(problem)
                self._life.wake()
            self.dismissed.wait(self._store.settings[settings.SECONDS])
        self._store.db.close()


def run(store: Store, _: Translate, life: Life) -> None:
    """Keep one thread watching each source.

    Having no network is normal, so it is shown but is not a fault.
    """
    watchers: dict[str, _Watcher] = {}
    try:
        while True:
            urls = {each.url for each in feeds.listed(store)}
            for gone in watchers.keys() - urls:
                watchers.pop(gone).dismissed.set()
            watchers |= {url: _Watcher(store, url, life) for url in urls - watchers.keys()}
            count = sum(each.is_failing for each in watchers.values())
            failing = Problem("%(count)s of %(total)s cannot be read.", count=count, total=len(watchers))
            life.report(OK, failing if count else None)
            if not life.wait(store.settings[settings.SECONDS]):
                return
    finally:
        for watcher in watchers.values():
            watcher.dismissed.set()
