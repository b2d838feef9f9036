"""Entries from elsewhere, checked from first to last before any of them is written."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from itertools import islice
from pathlib import Path
from typing import IO, Self

from appliance.domain.people import ADDED
from appliance.domain.sync import holdings
from appliance.formats import entries
from appliance.formats.entries import Entry
from appliance.store.engine import blanking, forks, retiming
from appliance.store.engine.database import cannot_write
from appliance.store.engine.jobs import spools
from appliance.store.engine.journal import Journal

# One transaction takes this many entries, and works out again this many earlier ones.
STEP_ENTRIES, STEP_BYTES, LIGHT_HISTORY = 1000, 2**20, 5000
_FAR = frozenset({blanking.OPERATION_ERASED, retiming.CORRECTED})


class Arriving(ExitStack):
    """More than one step's worth waits in a file that has no name, and so cannot be left behind."""

    def __init__(self, store: forks.Keeper, folder: Path) -> None:
        super().__init__()
        self._journal, self._folder = store.journal, folder
        self.survey, self.count = forks.Survey(store), 0
        self._few: list[Entry] = []
        self._file: IO[bytes] | None = None

    def add(self, more: Iterable[Entry], verified: bool = False) -> Self:
        remaining = iter(more)
        while batch := list(islice(remaining, STEP_ENTRIES)):
            for entry in () if verified else batch:
                entries.verify(entry)
            self.survey.add(batch)
            self.count += len(batch)
            self._few += batch
            if self._file or self.count > STEP_ENTRIES or _size(self._few) > STEP_BYTES:
                self._spill()
        return self

    def steps(self) -> Iterator[list[Entry]]:
        if self._few:
            yield self._few
        for rows in spools.read(self._file) if self._file else ():
            yield list(map(Entry._make, rows))

    def unknown(self) -> list[Entry]:
        """Those that were not held, when all of them are few."""
        return [each for each in self._few if not holdings.holds(self.survey.same, each.box, each.seq)]

    def is_light(self) -> bool:
        """Whether one short transaction can take them in, and work out all that they touch."""
        if self._file:
            return False
        if is_short(self._journal):
            return True
        new = self.unknown()
        added = {each.person for each in new if each.kind == ADDED}
        people = list({each.person for each in new if each.person and each.person not in added})
        return (
            not any(each.kind in _FAR for each in new) and self._journal.count_about(people) <= LIGHT_HISTORY
        )

    def _spill(self) -> None:
        import tempfile

        try:
            self._file = self._file or self.enter_context(tempfile.TemporaryFile(dir=self._folder))  # noqa: SIM115
            self._file.seek(0, os.SEEK_END)
            spools.write(self._file, _cut(self._few))
            self._file.flush()
        except OSError:
            raise cannot_write() from None
        self._few = []


def is_short(journal: Journal) -> bool:
    """Whether even a change that reaches every entry is quick."""
    return journal.arrivals() <= LIGHT_HISTORY


def _size(batch: Sequence[Entry]) -> int:
    return sum(len(each.body) for each in batch)


def _cut(batch: Sequence[Entry]) -> Iterator[Sequence[Entry]]:
    if len(batch) > 1 and (4 * len(batch) > STEP_ENTRIES or _size(batch) > STEP_BYTES):
        yield from _cut(batch[: len(batch) // 2])
        yield from _cut(batch[len(batch) // 2 :])
    else:
        yield batch
