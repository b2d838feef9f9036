"""Choosing the box with which to lodge a message. After Lin and others' message boards."""

from collections.abc import Iterable
from typing import NamedTuple, TypeVar

T = TypeVar("T")


class Advert(NamedTuple):
    # How long all of its batteries would last, and the fullest one's charge. None with no sensor.
    minutes: int | None
    percent: int | None
    # Bytes that it will still keep for others.
    space: int

    def suffices(self, size: int, hours: float) -> bool:
        return self.space >= size and (self.minutes is None or self.minutes >= hours * 60)


def by_preference(offers: Iterable[tuple[T, Advert]], size: int, hours: float) -> list[T]:
    """The neighbours with enough energy and space, the most energy first. One that cannot tell comes last."""
    able = [(who, advert) for who, advert in offers if advert.suffices(size, hours)]
    able.sort(key=lambda offer: (offer[1].minutes is None, -(offer[1].minutes or 0), -offer[1].space))
    return [who for who, _ in able]
