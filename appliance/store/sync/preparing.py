"""At headquarters: opening bundles and working out their people on other cores, ahead of the one writer."""

import os
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, Future
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from appliance.domain.problems import Problem
from appliance.formats import bundles, entries, parcels
from appliance.formats.bundles import Bundle
from appliance.formats.parcels import Parcel
from appliance.runtime import keys
from appliance.store import Store
from appliance.store.engine import schema, tables
from appliance.store.engine.jobs.arriving import STEP_ENTRIES
from appliance.store.engine.schema import PersonTable
from appliance.store.engine.tables import Worked

# Starting the processes takes as long as reading this many bundles.
WORTH_IT = 16
# A larger bundle is a long job, which is read a part at a time.
_MOST_BYTES = 128 * 1024
# One writer keeps up with no more.
_MOST_WORKERS = 3


class Prepared(NamedTuple):
    bundle: Bundle
    parcels: Sequence[Parcel]
    people: Mapping[str, Worked]


def ahead(store: Store, paths: Sequence[Path]) -> Iterator[Prepared | None]:
    """One for each file, in order. None for a file that must be read in the usual way."""
    workers = min((os.cpu_count() or 1) - 1, _MOST_WORKERS)
    if not (store.is_hq and workers and len(paths) >= WORTH_IT) or schema.lacking():
        yield from (None for _ in paths)
        return
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context

    with ProcessPoolExecutor(workers, get_context("spawn")) as pool:
        waiting: deque[Future[Prepared | None] | None] = deque()
        for path in paths:
            waiting.append(None)
            with suppress(BrokenExecutor, OSError):
                waiting[-1] = pool.submit(_prepare, store.folder, path)
            if len(waiting) > 2 * workers:
                yield _result(waiting.popleft())
        yield from map(_result, waiting)


def _result(future: "Future[Prepared | None] | None") -> Prepared | None:
    with suppress(BrokenExecutor):
        return future.result() if future else None
    return None


def _prepare(folder: Path, path: Path) -> Prepared | None:
    """Whatever is wrong with a file is found again, and said, when it is read in the usual way."""
    with suppress(Problem, OSError):
        if path.stat().st_size <= _MOST_BYTES and len((read := bundles.read(path.read_bytes())).parcels) == 1:
            parcel = parcels.unpack(keys.identity(folder).open(read.parcels[0], read.sender.key))
            for entry in parcel.entries:
                entries.verify(entry)
            derived = (table for each in schema.declared() for table in each.derived)
            of_people = [table for table in derived if isinstance(table, PersonTable)]
            few = parcel.entries if len(parcel.entries) <= STEP_ENTRIES else ()
            return Prepared(
                read, [parcel._replace(confirmed=dict(parcel.confirmed))], tables.newcomers(of_people, few)
            )
    return None
