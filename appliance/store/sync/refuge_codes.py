"""Refuges' codes: finding one however it was typed, and the name that goes with it."""

from collections.abc import Callable, Iterable

from appliance.domain.problems import Problem, excerpt
from appliance.formats.headcounts import code_key
from appliance.runtime.hooks import Hook, Part
from appliance.runtime.settings import box
from appliance.store import Store
from appliance.store.sync import peers, refuges

# Other spellings of codes: each as its `code_key`, with the code that it stands for.
ALIASES: Hook[Callable[[Store], Iterable[tuple[str, str]]]] = Hook(Part.RECORDS)


class Codes:
    """Every shelter's code, found by any way of typing it."""

    def __init__(self, store: Store) -> None:
        boxes = (peer.card.code for peer in peers.partners(store))
        self.all = {*store.db.column(refuges.Site.select(refuges.Site.code)), *boxes}
        self._by_key: dict[str, list[str]] = {}
        for code in self.all:
            self._by_key.setdefault(code_key(code), []).append(code)
        for key, code in (pair for aliases in ALIASES.offered() for pair in aliases(store)):
            self._by_key.setdefault(key, [code] if code in self.all else [])

    def find(self, typed: str) -> str | None:
        """Where two codes differ only as O from 0, only the exact one will do."""
        alike = self._by_key.get(code_key(typed), [])
        meant = (
            alike if len(alike) == 1 else [code for code in alike if code.upper() == typed.strip().upper()]
        )
        return meant[0] if len(meant) == 1 else None

    def require(self, typed: str) -> str:
        if (code := typed if typed in self.all else self.find(typed)) is None:
            raise Problem("No shelter in the directory has the code “%(value)s”.", value=excerpt(typed))
        return code


def names_of(store: Store, codes: Iterable[str]) -> dict[str, str]:
    """Each of these codes with the refuge's name, or itself if no name is known."""
    wanted = sorted(set(codes))
    own = {store.refuge: store.settings[box.NAME]}
    known = own | peers.names(store, wanted) | refuges.names(store, wanted)
    return {code: known.get(code) or code for code in wanted}
