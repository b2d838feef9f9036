"""Bundles in a folder, which is what a courier's stick is."""

import io
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from appliance.domain.exercise import EXERCISE_MARK
from appliance.domain.problems import Problem, Unavailable, excerpt
from appliance.domain.sync.reports import COUNTS, NO_READING, Report
from appliance.formats import bundles, pairing_cards
from appliance.formats.roster.writing import MEDIA_TYPES
from appliance.runtime import files, logs
from appliance.runtime.hooks import Hook, Part
from appliance.runtime.settings import box
from appliance.store import Store
from appliance.store.engine import current
from appliance.store.people import exporting
from appliance.store.sync import exchange, peers, preparing, reports, unstored
from appliance.store.sync.peers import Peer

MOST_FILES = 10_000

# More lines for the summary on a stick. They must name nobody.
SUMMARY_LINES: Hook[Callable[[Store], Iterable[str]]] = Hook(Part.HOOKS)


class Note(NamedTuple):
    text: Problem
    bad: bool = False


def write(store: Store, folder: Path, plain_for: str | None = None) -> list[Note]:
    """Write a bundle for each partner, in place of the last.

    `plain_for` names whoever chose to add the roster.
    """
    own, partners, store = peers.own_card(store), peers.partners(store.real), current.store_in_use(store)
    # A drill's files go beside the real ones, and take away those of the last drill.
    for old in folder.glob(f"{EXERCISE_MARK}-{own.label}[-.]*"):
        with suppress(OSError):
            old.unlink()
    for each in dict.fromkeys((store.real, store)):
        _write_bundles(each, folder)
    put(folder / f"{own.label}.card", pairing_cards.write(peers.identity(store), own))
    codes = excerpt(", ".join(each.card.code for each in partners), 200)
    notes = [Note(Problem("Written and read back for %(code)s.", code=codes))] if partners else []
    if plain_for:
        notes.append(_write_plain_roster(store, plain_for, folder))
    return notes or [
        Note(Problem("This box is paired with nobody, so the roster was not written."), bad=True)
    ]


def _write_bundles(store: Store, folder: Path) -> None:
    recipients: list[Peer | None] = [*peers.partners(store)] or [None]
    for peer in recipients:
        put(folder / exchange.file_name(store, peer), exchange.bundle(store, peer))
    if not store.is_hq:
        put(folder / f"{exchange.label(store)}.txt", summary(store, reports.current(store)))


def _write_plain_roster(store: Store, actor: str, folder: Path) -> Note:
    for form in MEDIA_TYPES:
        out = io.BytesIO()
        exporting.export(store, actor, out, form)
        put(folder / f"{exchange.label(store)}-roster.{form}", out.getvalue())
    return Note(Problem("The stick holds the roster in plain form. Anyone who has it can read it."))


def read(store: Store, folder: Path) -> list[Note]:
    """Take in every bundle in a folder. A bad bundle is named, and does not stop those beside it."""
    notes, paths = [], list(_bundles(folder))
    for path, prepared in zip(paths, preparing.ahead(store, paths), strict=True):
        try:
            with path.open("rb") as file:
                data = b"" if prepared else file.read(bundles.MAX_BYTES + 1)
            said = unstored.take(store, data, exchange.STICK, prepared).said()
            notes += [Note(said)] if said else []
        except exchange.NoDrill as problem:
            notes.append(Note(Problem("%(column)s: %(cause)s", column=excerpt(path.name), cause=problem)))
        except (Problem, OSError) as error:
            cause = error if isinstance(error, Problem) else logs.cause(error)
            notes.append(
                Note(Problem("%(column)s: %(cause)s", column=excerpt(path.name), cause=cause), bad=True)
            )
    return notes


def put(path: Path, data: bytes) -> None:
    """The file takes its name only once it has been read back from the medium."""
    try:
        with files.replacing(path, 0o644) as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
            # Otherwise the system would answer from memory.
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
            file.seek(0)
            if file.read() != data:
                raise Unavailable("What was written did not read back. Use another stick.")
    except OSError as error:
        raise Unavailable("The stick could not be written: %(cause)s.", cause=logs.cause(error)) from None


def summary(store: Store, report: Report) -> bytes:
    """The report as plain text, for whoever opens the stick on any computer. It names nobody."""
    battery = report.numbers["battery"]
    lines = [
        *[EXERCISE_MARK] * bool(store.drill),
        f"{store.settings[box.NAME]} ({report.refuge})",
        f"{store.local(report.time):%Y-%m-%d %H:%M %Z}" if report.time else "The box's clock was not set.",
        f"Fingerprint: {peers.own_card(store).fingerprint}",
        "",
        *(f"{line.replace('_', ' '):20}{report.numbers[line]:6}" for line in COUNTS),
        *([f"{'battery, %':20}{battery:6}"] if battery != NO_READING else []),
        *(f"{'needs ' + item:20}{quantity:6}" for item, quantity in report.needs),
        *(line for more in store.results(SUMMARY_LINES, lambda lines: list(lines(store))) for line in more),
    ]
    return "".join(f"{line}\r\n" for line in lines).encode("utf-8-sig")


def _bundles(folder: Path) -> Iterator[Path]:
    """Also one folder down, where a clerk may have tidied them. A Mac leaves a “._” twin of each file."""
    found = (path for pattern in ("*", "*/*") for path in sorted(folder.glob(pattern))[:MOST_FILES])
    for path in found:
        hidden = any(part.startswith((".", "$")) for part in path.relative_to(folder).parts)
        if path.suffix.lower() == ".bundle" and not hidden and path.is_file():
            yield path
