"""The server's queues. A request that waits for its turn holds no thread."""

import threading
from collections.abc import Callable, Hashable
from contextlib import AbstractContextManager
from functools import partial
from typing import Any, NamedTuple

from waitress.task import ThreadedTaskDispatcher

from appliance.runtime.limits import heavy_work, urgent_heavy_work
from appliance.web.demands import MAX_FORM, Lane

# More only take the GIL from each other, and lengthen a crowd's wait. Any other lane has one.
THREADS = 4


class Errand(NamedTuple):
    """What waitress's worker threads take from their queue."""

    service: Callable[[], None]
    cancel: Callable[[], object] = bool


class Lanes:
    """Stands in for waitress's one queue. A lane's threads start when it is first used."""

    def __init__(self) -> None:
        self._queues: dict[Hashable, Any] = {}
        self._lock = threading.Lock()

    def add_task(self, channel: Any) -> None:
        request = channel.requests[0]
        if (terms := request.terms) is None or request.unread or request.error:
            return self.add(Lane.READING, channel)
        lane = terms.lane(size := len(request.body_rcv or ()))
        if lane is Lane.HEAVY:
            # Two queues share the turn, so that staff wait for one stranger's photo and not for all.
            return self.add(
                lane, Errand(partial(_in_turn, heavy_work, channel), channel.cancel), terms.is_public
            )
        if lane is Lane.ALERTS and size > MAX_FORM:
            # A large alert waits neither for an import nor in front of a small one.
            return self.add(lane, Errand(partial(_in_turn, urgent_heavy_work, channel), channel.cancel), True)
        return self.add(lane, channel)

    def add(self, lane: Lane, task: Any, apart: bool = False) -> None:
        with self._lock:
            if (queue := self._queues.get((lane, apart))) is None:
                queue = self._queues[lane, apart] = ThreadedTaskDispatcher()
                queue.set_thread_count(THREADS if lane in (Lane.READING, Lane.WRITING) else 1)
        queue.add_task(task)

    def shutdown(self, timeout: float) -> None:
        queues = list(self._queues.values())
        for queue in queues:
            queue.set_thread_count(0)
        for queue in queues:
            queue.shutdown(timeout=timeout)


def _in_turn(turn: Callable[[], AbstractContextManager[None]], channel: Any) -> None:
    with turn():
        channel.service()
