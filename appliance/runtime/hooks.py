"""Hooks: typed places where code calls on subjects that it does not import.

The module that calls defines the hook. A subject offers things to it in its declaration:

    BANNERS: Hook[Callable[[], Banner | None]] = Hook(Part.PAGES)    # in the module that draws banners
    yield layout.BANNERS(stock.banner)                               # in a subject's `pages`
"""

from collections.abc import Set
from typing import Generic, TypeVar, cast

from appliance.runtime import subjects
from appliance.runtime.subjects import Offer, Part

T = TypeVar("T")

__all__ = ["Hook", "Part"]


class Hook(Generic[T]):
    def __init__(self, part: Part) -> None:
        """`part` is where in a declaration the offers are made, and so what is loaded to find them."""
        self._part = part
        self._found: dict[tuple[Set[str], int], tuple[T, ...]] = {}

    def __call__(self, *values: T) -> Offer:
        return Offer(self, self._part, values)

    def offered(self, off: Set[str] = frozenset()) -> tuple[T, ...]:
        """In the order of the subjects. `off` names the features that are switched off."""
        key = off, len(subjects.failures)
        if (found := self._found.get(key)) is None:
            names = (name for name in subjects.NAMES if name not in off or self._part in subjects.ALWAYS)
            found = self._found[key] = tuple(value for name in names for value in self.offered_by(name))
        return found

    def offered_by(self, subject: str) -> list[T]:
        offers = (each for each in subjects.offers(subject, self._part) if each.hook is self)
        return [cast(T, value) for each in offers for value in each.values]
