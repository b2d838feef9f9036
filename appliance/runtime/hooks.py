"""Hooks: typed places where code calls on subjects that it does not import.

The module that calls defines the hook. A subject offers things to it in its declaration:

    BANNERS: Hook[Callable[[], Banner | None]] = Hook(Part.PAGES)    # in the module that draws banners
    yield layout.BANNERS(stock.banner)                               # in a subject's `pages`
"""

from collections.abc import Callable, Set
from functools import partial
from typing import Generic, TypeVar, cast

from appliance.runtime import subjects
from appliance.runtime.subjects import Offer, Part

T = TypeVar("T")
R = TypeVar("R")

__all__ = ["Hook", "Part"]


class Hook(Generic[T]):
    def __init__(self, part: Part) -> None:
        """`part` is where in a declaration the offers are made, and so what is loaded to find them."""
        self._part = part
        self._found: dict[tuple[Set[str], int], list[tuple[str, T]]] = {}

    def __call__(self, *values: T) -> Offer:
        return Offer(self, self._part, values)

    def offered(self, off: Set[str] = frozenset()) -> tuple[T, ...]:
        """In the order of the subjects. `off` names the features that are switched off."""
        return tuple(each for _, each in self._with_subjects(off))

    def results(self, off: Set[str], call: Callable[[T], R]) -> list[R]:
        """Call each thing that is offered. A feature whose own fails is left out, and shown as failed."""
        made = (subjects.use(name, id(each), partial(call, each)) for name, each in self._with_subjects(off))
        return [each for each in made if each is not None]

    def offered_by(self, subject: str) -> list[T]:
        offers = (each for each in subjects.offers(subject, self._part) if each.hook is self)
        return [cast(T, value) for each in offers for value in each.values]

    def _with_subjects(self, off: Set[str]) -> list[tuple[str, T]]:
        key = off, len(subjects.failures)
        if (found := self._found.get(key)) is None:
            names = (name for name in subjects.NAMES if name not in off or self._part in subjects.ALWAYS)
            found = self._found[key] = [(name, each) for name in names for each in self.offered_by(name)]
        return found
