"""Telling a flood from a crowd: one sender sends faster than any hand could, and a crowd is many hands.

Nothing is ever refused for this. What a flood sent is only set apart, for staff to look at.
"""

from collections import OrderedDict, deque
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

# Nobody opens a form and fills it in within this many seconds.
HASTE = 5
_REMEMBERED = 5000


class Sender(NamedTuple):
    address: str
    # The browser's own description of itself, which many phones share.
    model: str
    # Its cookie, and the seconds since that was given. With None, it sent none and is only now given it.
    phone: str
    age: float | None


class Rule(NamedTuple):
    """So many sendings, or so many people or calls in them, within so many seconds are a flood."""

    sendings: int
    seconds: int
    subjects: int = 10**9

    @property
    def pause(self) -> float:
        """A flood is over after this long a silence."""
        return max(10, 2 * self.seconds / self.sendings)


# A household has at most 30 people.
ONE_PHONE, ONE_PHONE_SLOWLY = Rule(13, 60, subjects=61), Rule(120, 3600)
HASTY_OF_ONE_MODEL, HASTY, ONE_MODEL = Rule(30, 60), Rule(60, 60), Rule(100, 60)


@dataclass(eq=False)
class _Sending:
    time: float
    subjects: Sequence[str]
    flood: str = ""


@dataclass
class _Stream:
    recent: deque[_Sending] = field(default_factory=deque)
    flood: str = ""
    flooded_at: float = 0


class Watch:
    """Remembers recent sendings of one kind. It keeps addresses, so it is only ever in memory."""

    def __init__(self) -> None:
        self._streams: OrderedDict[Hashable, _Stream] = OrderedDict()

    def see(
        self, sender: Sender, subjects: Sequence[str], alarming: bool, now: float
    ) -> tuple[str, list[str]]:
        """Gives a flood's name and what now turns out to belong to it, or else nothing."""
        sending = _Sending(now, subjects)
        streams = [(rule, self._stream((rule, key), rule, now)) for rule, key in _rules(sender, alarming)]
        # A double tap is one sending.
        streams = [each for each in streams if all(subjects != sent.subjects for sent in each[1].recent)]
        for _, stream in streams:
            stream.recent.append(sending)
        for rule, stream in streams:
            loose = [each for each in stream.recent if not each.flood]
            goes_on = stream.flood and now - stream.flooded_at <= rule.pause
            if goes_on or len(loose) >= rule.sendings or sum(len(e.subjects) for e in loose) >= rule.subjects:
                stream.flood, stream.flooded_at = stream.flood or loose[0].subjects[0], now
                stream.recent.clear()
                for each in loose:
                    each.flood = stream.flood
                return stream.flood, [subject for each in loose for subject in each.subjects]
        return "", []

    def _stream(self, key: Hashable, rule: Rule, now: float) -> _Stream:
        self._streams[key] = stream = self._streams.pop(key, None) or _Stream()
        if len(self._streams) > _REMEMBERED:
            self._streams.popitem(last=False)
        stream.recent = deque(
            each for each in stream.recent if not each.flood and now - each.time <= rule.seconds
        )
        return stream


def _rules(sender: Sender, alarming: bool) -> Iterator[tuple[Rule, Hashable]]:
    yield from ((ONE_PHONE, sender.phone), (ONE_PHONE_SLOWLY, sender.phone))
    # One address may be a whole gym, so it is held only against alarms, which a real crowd sends few of.
    if alarming and (sender.age or 0) < HASTE:
        place = sender.address, sender.age is None
        yield from ((HASTY_OF_ONE_MODEL, (place, sender.model)), (HASTY, place))
    elif alarming:
        yield ONE_MODEL, (sender.address, sender.model)
