"""Long jobs: an import, a merge, a restore, a rebuild or an erasure, written in short transactions.

A job is a file of steps, all worked out and checked beforehand. Once its row is committed it will be
finished: by the process that began it or, after a kill, by the next that finds it. Until then readers see
nothing of it (see `veil`), and any other writer goes before its next step.
"""

import json
import os
import time
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import chain, islice
from typing import Any, Protocol

import peewee

from appliance.domain import ids
from appliance.domain.problems import Unavailable
from appliance.runtime import files
from appliance.store.engine.database import Database, Model, cannot_write, disk_full
from appliance.store.engine.jobs import spools
from appliance.store.engine.statements import Statement
from appliance.store.engine.veil import Veil
from appliance.store.engine.veiled_rows import VeiledRows

Progress = Callable[[int, int], None]

# The fact that the file of a job's steps was lost or damaged, until a manager has seen that.
CUT_SHORT = "job.cut_short"
# A transaction takes no further step once it has lasted this many seconds.
STEP_SECONDS = 0.05
# The room that steps take in the database, with indexes and derived rows, to their own size.
_GROWTH = 5


class Job(Model):
    """The one job that is under way."""

    kind = peewee.TextField(primary_key=True)
    # The name of its file of steps, and what they have in common, as JSON.
    about = peewee.TextField()
    steps = peewee.BigIntegerField()
    done = peewee.BigIntegerField()


_JOB = Statement(Job.select())


class Worker(Protocol):
    """What a job needs of its store."""

    db: Database

    @property
    def veiled_rows(self) -> VeiledRows: ...

    def take_step(self, kind: str, about: Any, step: Any) -> Counter[str] | None: ...

    def set_fact(self, name: str, value: object) -> None: ...

    def work_off_backlog(self) -> None: ...


def is_under_way(store: Worker) -> bool:
    return store.db.row(_JOB) is not None


class Jobs:
    def __init__(self, store: Worker, veil: Veil, beneath: "Jobs | None" = None) -> None:
        """`beneath` is the real store's, for a drill's stage. The two take turns."""
        self._store, self._db, self._veil, self._beneath = store, store.db, veil, beneath
        self._steps = veil.folder / "steps"
        self._at_end: list[Callable[[], None]] = []
        if veil.is_down() and not all(map(self._db.has_table, veil.needs())):
            # The database has gone back to before the job, and no query would work behind this veil.
            veil.forget()

    @contextmanager
    def turn(self, wait: bool = True) -> Iterator[None]:
        """Keep other jobs out, and first finish one that was cut off. It can be nested."""
        if self._db.has_turn or self._db.in_transaction:
            yield
            return
        try:
            self._veil.folder.mkdir(0o770, exist_ok=True)
        except OSError:
            raise cannot_write() from None
        with files.locked(self._veil.folder, wait), self._db.taking_turn():
            for each in filter(None, (self._beneath, self)):
                each._veil.look_again()
                each._finish()
            yield

    @contextmanager
    def settled(self) -> Iterator[None]:
        """As `turn`, for a reader who must not see half of a job, even on a disk that cannot be written."""
        with ExitStack() as stack:
            with suppress(Unavailable):
                stack.enter_context(self.turn())
            yield

    def finish_abandoned(self) -> None:
        """A job that cannot be finished yet, on a full disk say, stays out of sight until it can."""
        if is_under_way(self._store) or self._veil.is_down():
            with suppress(Unavailable, BlockingIOError), self.turn(wait=False):
                pass

    def run(
        self,
        kind: str,
        about: Any,
        steps: Iterable[Any],
        light: bool = False,
        progress: Progress | None = None,
    ) -> Counter[str]:
        """Do all of the steps, or none if making them raises. Gives the sum of what they counted.

        They hold only what CBOR can, and must not refuse.
        A job that is `light`, or is asked for inside a transaction, is simply one transaction.
        """
        if light or self._db.in_transaction:
            tally = Counter[str]()
            with self._db.transaction():
                for step in steps:
                    tally.update(self._store.take_step(kind, about, step))
            return tally
        with self.turn():
            try:
                self._begin(kind, about, steps)
            except BaseException:
                if not is_under_way(self._store):
                    self._steps.unlink(missing_ok=True)
                raise
            return self._finish(progress)

    def at_end(self, action: Callable[[], None]) -> None:
        """For the job under way to call: do this once it shows."""
        self._at_end.append(action)

    def unveil(self) -> None:
        """Show a job as far as it has got. It will still be finished."""
        if self._veil.is_down():
            with self._db.transaction():
                VeiledRows(self._db, ()).show_all()
            self._veil.forget()

    def forget_other_drills(self, kept: str) -> None:
        """Remove what a job that was cut off has left of a drill that is over."""
        with suppress(OSError), files.locked(self._veil.folder, wait=False):
            self._veil.look_again()
            if (notice := self._veil.notice()) and notice.drill not in ("", kept):
                self._steps.unlink(missing_ok=True)
                self._veil.forget()

    def _begin(self, kind: str, about: Any, steps: Iterable[Any]) -> None:
        # A database that has gone back to an earlier job must not take this one's steps.
        name = ids.random_code(8)
        try:
            with files.replacing(self._steps, 0o660) as file:
                count, size = spools.write(file, chain([name], steps))
        except OSError:
            raise cannot_write() from None
        room = os.statvfs(self._veil.folder)
        if not self._db.is_remote and room.f_bavail * room.f_frsize < _GROWTH * size:
            raise disk_full()
        with self._db.transaction():
            self._db.insert(Job, kind=kind, about=json.dumps([name, about]), steps=count - 1, done=0)

    def _finish(self, progress: Progress | None = None) -> Counter[str]:
        tally = Counter[str]()
        if row := self._db.row(_JOB):
            try:
                with self._db.in_bulk(), self._db.working():
                    self._lower_veil()
                    tally = self._take_steps(row, progress)
                    self._store.work_off_backlog()
                    self._lift_veil()
            except (Unavailable, OSError):
                if self._beneath:
                    # The drill has ended, and the job goes with it.
                    raise
                raise Unavailable(
                    "The box could not finish this, perhaps because its disk is full. Nothing of it shows "
                    "yet. The box will finish it by itself as soon as it can."
                ) from None
        if self._veil.is_down() or not self._veil.notice():
            self._clear_up()
        while self._at_end:
            self._at_end.pop()()
        return tally

    def _lower_veil(self) -> None:
        if not self._veil.is_down():
            # Asking for them may load every feature, which must not hold the lock.
            rows = self._store.veiled_rows
            with self._db.transaction():
                rows.prepare()
            self._veil.lower(rows.tables)

    def _take_steps(self, job: tuple[Any, ...], progress: Progress | None) -> Counter[str]:
        kind, about, total, done = job
        name, shared = json.loads(about)
        steps, tally = islice(self._read_steps(name), done, None), Counter[str]()
        while done < total:
            with self._db.transaction():
                until = time.monotonic() + STEP_SECONDS
                for step in steps:
                    tally.update(self._store.take_step(kind, shared, step))
                    done += 1
                    if time.monotonic() >= until:
                        break
                else:
                    if done < total:
                        self._store.set_fact(CUT_SHORT, True)
                    done = total
                self._db.run(Job.update(done=done))
            if progress:
                progress(done, total)
        return tally

    def _read_steps(self, name: str) -> Iterator[Any]:
        with suppress(FileNotFoundError, zlib.error), self._steps.open("rb") as file:
            if next(steps := spools.read(file), None) == name:
                yield from steps

    def _lift_veil(self) -> None:
        with self._db.transaction():
            self._store.veiled_rows.show_all()
            self._db.run(Job.delete())

    def _clear_up(self) -> None:
        if self._veil.is_down():
            with self._db.working():
                for sql in self._store.veiled_rows.emptying():
                    with self._db.transaction():
                        self._db.run(sql)
            self._veil.forget()
            if self._db.needs_scrub():
                self._db.scrub()
        with suppress(OSError):
            files.remove_leftovers(self._steps)
            self._steps.unlink()
