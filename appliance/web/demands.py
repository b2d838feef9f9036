"""What a route asks of the box: how large a body it takes, and in which queue it waits.

The server reads this as soon as a request's headers are in, before it takes any of the body.
"""

import enum
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from appliance.store import Store

MAX_FORM = 256 * 1024
MAX_UPLOAD = 32 * 2**20
# As much as the data disk has room for.
ANY_SIZE = 2**50
READING_METHODS = ("GET", "HEAD", "OPTIONS")

View = TypeVar("View", bound=Callable[..., Any])


class NoRoom(Exception):
    """Neither the disk nor the spare memory can hold this body."""


class Lane(enum.Enum):
    """Each has its own threads, so that a queue in one holds up none of the others."""

    READING = enum.auto()
    WRITING = enum.auto()
    TAPS = enum.auto()
    CALLS = enum.auto()
    ALERTS = enum.auto()
    # Work that needs much memory or time. One piece of it runs at a time.
    HEAVY = enum.auto()


class Demand(NamedTuple):
    lane: Lane = Lane.WRITING
    # Bytes of files in a form, or of the whole body in the API.
    most: int = 0
    # A public route may take its files only at times.
    when: Callable[[Store], bool] | None = None
    # A body no larger than this is light work, whatever the lane.
    light: int = -1

    def limit(self, path: str, content_type: str) -> int:
        """The most bytes in a whole body. A form's fields never get the room that is meant for its files."""
        if path.startswith("/api/"):
            return self.most or MAX_FORM
        return MAX_FORM + (self.most if content_type.lower().startswith("multipart/form-data") else 0)


_READING = Demand(Lane.READING)
# A route that another program adds may set its own limit as it runs.
FOREIGN = Demand(most=2 * MAX_UPLOAD)


def upload(
    most: int = MAX_UPLOAD,
    lane: Lane = Lane.HEAVY,
    when: Callable[[Store], bool] | None = None,
    light: int = -1,
) -> Callable[[View], View]:
    """The route takes up to `most` bytes, or `ANY_SIZE`. They wait on the data disk, not in memory."""
    return _marking(on_writing=Demand(lane, most, when, light))


def queued(lane: Lane) -> Callable[[View], View]:
    """The route's POST waits in this lane."""
    return _marking(on_writing=Demand(lane))


def heavy(view: View) -> View:
    """The route's POST takes turns with other heavy work."""
    return queued(Lane.HEAVY)(view)


def heavy_reading(view: View) -> View:
    """The route's GET takes turns with other heavy work."""
    return _marking(on_reading=Demand(Lane.HEAVY))(view)


def of(view: object, method: str) -> Demand:
    if method in READING_METHODS:
        return getattr(view, "on_reading", _READING)
    is_ours = view is None or getattr(view, "__module__", "").startswith("appliance.")
    return getattr(view, "on_writing", Demand() if is_ours else FOREIGN)


def size_in_words(size: int) -> str:
    return f"{size >> 20} MiB" if size >> 20 else f"{size >> 10} KiB"


def _marking(**marks: Demand) -> Callable[[View], View]:
    def mark(view: View) -> View:
        view.__dict__.update(marks)
        return view

    return mark
