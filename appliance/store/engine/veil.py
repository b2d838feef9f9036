"""What readers see while a long job writes in many transactions: the derived tables as they were.

The job names each subject that it rewrites, and first copies its rows aside. Everyone else's SELECT gets a
WITH clause that puts those copies in place of the real rows. Emptying the list of names then shows the
whole job at once.
"""

import fcntl
import json
import os
import re
import time
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from appliance.runtime import files

FOLDER = "jobs"
PERSON, TOPIC = "person", "topic"
# Seconds for which a process goes by what it last saw of the veil.
_GLANCE = 0.02
# Seconds for which a job lets other writers go before each of its steps.
_COURTESY = 0.5
_READ = re.compile(r'\b(?:FROM|JOIN) "?(\w+)')


class Veiled(NamedTuple):
    table: str
    # The column that names its subject, and whether that is a `PERSON` or a `TOPIC`.
    key: str
    by: str


class _Notice(NamedTuple):
    # The drill on whose stage the job runs, if any.
    drill: str
    tables: tuple[Veiled, ...]


def copy_of(table: str) -> str:
    return f"veiled_{table}"


def names_of(by: str) -> str:
    return f"veiled_by_{by}"


class Veil:
    """A file tells every process that the veil is down, so that a query costs nothing more otherwise."""

    def __init__(self, folder: Path, drill: str = "") -> None:
        self.folder, self._drill = folder / FOLDER, drill
        self._path = self.folder / "veil"
        self._seen: tuple[float, _Notice | None] = 0, None
        self._void: _Notice | None = None

    def notice(self) -> _Notice | None:
        until, notice = self._seen
        if (now := time.monotonic()) >= until:
            notice = found if (found := self._read()) != self._void else None
            self._seen = now + _GLANCE, notice
        return notice

    def is_down(self) -> bool:
        notice = self.notice()
        return notice is not None and notice.drill == self._drill

    def needs(self) -> list[str]:
        """The tables that queries behind it read."""
        notice = self.notice()
        return [names_of(PERSON), *(copy_of(each.table) for each in notice.tables)] if notice else []

    def over(self, sql: str, is_sqlite: bool) -> str:
        notice = self.notice()
        if notice is None or notice.drill != self._drill or not sql.startswith("SELECT"):
            return sql
        return _veiled(sql, notice.tables, "main." * is_sqlite)

    def look_again(self) -> None:
        self._seen = 0, None

    @contextmanager
    def waiting(self) -> Iterator[None]:
        """Show a job, in any process, that a writer wants the lock."""
        with ExitStack() as stack:
            with suppress(OSError):
                fcntl.flock(stack.enter_context(self._path.open("rb")), fcntl.LOCK_SH)
            yield

    def give_way(self) -> None:
        """Let those who are waiting go first, unless they never stop coming."""
        until = time.monotonic() + _COURTESY
        with suppress(OSError), self._path.open("rb") as file:
            while time.monotonic() < until:
                with suppress(BlockingIOError):
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    return
                time.sleep(0.002)

    def lower(self, tables: Collection[Veiled]) -> None:
        self._void = None
        with files.replacing(self._path, 0o660) as file:
            file.write(json.dumps([self._drill, list(tables)]).encode())
        time.sleep(1.5 * _GLANCE)

    def forget(self) -> None:
        """On a disk that cannot be written, this process goes on as if the file were gone."""
        self._void = self._read()
        with suppress(OSError):
            self._path.unlink(missing_ok=True)
            self._void = None
        self.look_again()

    def _read(self) -> _Notice | None:
        if os.access(self._path, os.F_OK):
            with suppress(OSError, ValueError, TypeError):
                drill, tables = json.loads(self._path.read_bytes())
                return _Notice(drill, tuple(Veiled(*each) for each in tables))
        return None


@lru_cache(256)
def _veiled(sql: str, tables: tuple[Veiled, ...], schema: str) -> str:
    read = set(_READ.findall(sql))
    shadows = [_SHADOW.format_map(_parts(each, schema)) for each in tables if each.table in read]
    return f"WITH {', '.join(shadows)} {sql}" if shadows else sql


def _parts(veiled: Veiled, schema: str) -> Mapping[str, str]:
    named = f'EXISTS (SELECT 1 FROM {names_of(veiled.by)} n WHERE n.name = t."{veiled.key}")'
    return {"table": veiled.table, "schema": schema, "copy": copy_of(veiled.table), "named": named}


_SHADOW = (
    '"{table}" AS NOT MATERIALIZED (SELECT * FROM {schema}"{table}" t WHERE NOT {named}'
    ' UNION ALL SELECT * FROM "{copy}" t WHERE {named})'
)
