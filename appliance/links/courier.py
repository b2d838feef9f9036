"""The courier's service: see a stick, read it, write it, unmount it, and say so."""

import os
import re
import secrets
import shlex
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from appliance.domain.problems import Problem, Unavailable
from appliance.formats import keys
from appliance.links import folders
from appliance.links.folders import Note
from appliance.links.lamp import Lamp
from appliance.runtime import logs
from appliance.runtime.settings import links as settings
from appliance.runtime.supervisor import FAILED, OK, Life
from appliance.store import Store
from appliance.store.backups import writing as backups
from appliance.store.sync import peers, sticks

MARK = "refuge-stick.id"
_LOOK_SECONDS = 2


def run(store: Store, life: Life) -> None:
    with Lamp(store.settings[settings.LAMP]) as lamp:
        courier = Courier(store, lamp)
        life.report(FAILED if lamp.problem else OK, lamp.problem)
        courier.look()
        while life.wait(_LOOK_SECONDS):
            courier.look()


class Courier:
    def __init__(self, store: Store, lamp: Lamp) -> None:
        self._store, self._lamp = store, lamp
        # Mounts that have had their turn, so that one that will not unmount is not written for ever.
        self._served: set[tuple[str, Path]] = set()
        self._state = ""
        self._say(sticks.NONE)

    def look(self) -> None:
        mounted = _mounts(Path(self._store.settings[settings.MOUNTS]))
        self._served &= set(mounted)
        fresh = [mount for mount in mounted if mount not in self._served]
        if not fresh:
            if self._state == sticks.UNKNOWN:
                sticks.forget_wish(self._store)
                self._say(sticks.NONE)
            return
        enrolled = [mount for mount in fresh if self._is_enrolled(mount[1])]
        wish = sticks.wished(self._store)
        # Staff cannot say which of two unknown sticks they mean.
        if enrolled or (wish and len(fresh) == 1):
            mount = (enrolled or fresh)[0]
            self._served.add(mount)
            self._serve(mount[1], bool(enrolled), *wish or ("", ""))
        elif self._state != sticks.UNKNOWN:
            self._say(sticks.UNKNOWN)

    def _serve(self, mount: Path, enrolled: bool, wish: str, actor: str) -> None:
        self._say(sticks.WRITING)
        notes: list[Note] = []
        try:
            sticks.forget_wish(self._store)
            with _held_open(mount) as folder:
                # A bad bundle from elsewhere is said, and does not make this box's own writing a failure.
                notes += [Note(note.text) for note in folders.read(self._store, folder)]
                written = self._write(folder, enrolled, wish, actor)
            notes += written
        except Problem as problem:
            notes.append(Note(problem, bad=True))
        except OSError as error:
            notes.append(
                Note(Problem("The stick could not be written: %(cause)s.", cause=logs.cause(error)), True)
            )
        if self._unmount(mount):
            # The system gives the next mount the same number.
            self._served = {each for each in self._served if each[1] != mount}
        else:
            notes.append(
                Note(Problem("The stick could not be unmounted. Shut the box down before pulling it."), True)
            )
        self._say(sticks.FAILED if any(note.bad for note in notes) else sticks.SAFE, notes)

    def _write(self, folder: Path, enrolled: bool, wish: str, actor: str) -> list[Note]:
        store = self._store
        if wish == sticks.ENROL:
            mark = peers.identity(store).sign(keys.Kind.STICK, secrets.token_bytes(8))
            folders.put(folder / MARK, mark.hex().encode())
        notes = folders.write(store, folder, actor if wish == sticks.ROSTER else None)
        if store.settings[settings.BACKUP] and (enrolled or wish == sticks.ENROL):
            backups.save(store, folder / f"{peers.own_card(store).label}.backup", encrypt=True)
            notes.append(Note(Problem("The stick holds an encrypted backup.")))
        return notes

    def _is_enrolled(self, mount: Path) -> bool:
        """Here or at headquarters, so that one stick can do a round of every refuge."""
        with suppress(OSError, ValueError, Problem):
            if (mount / MARK).is_file():
                with (mount / MARK).open("rb") as file:
                    signed = keys.verified(bytes.fromhex(file.read(1000).decode()))
                cards = (peers.own_card(self._store), *(peer.card for peer in peers.partners(self._store)))
                return signed.kind == keys.Kind.STICK and any(signed.key == card.key for card in cards)
        return False

    def _unmount(self, mount: Path) -> bool:
        with suppress(OSError, ValueError, subprocess.SubprocessError):
            command = [*shlex.split(self._store.settings[settings.UNMOUNT]), str(mount)]
            subprocess.run(command, capture_output=True, timeout=120, check=False)
        return all(path != mount for _, path in _mounts(mount.parent))

    def _say(self, state: str, notes: list[Note] | None = None) -> None:
        self._state = state
        self._lamp.show(state)
        # With the box's own disk full, the stick and the lamp are the way out.
        with suppress(Unavailable):
            sticks.report(self._store, state, [note.text for note in notes or ()])


def _mounts(under: Path) -> list[tuple[str, Path]]:
    """Each mount's number and folder. A mere folder is never taken for a stick."""
    found, root = {}, under.resolve()
    for line in Path("/proc/self/mountinfo").read_bytes().splitlines():
        number, _, device, _, place, *_ = line.split()
        path = Path(os.fsdecode(re.sub(rb"\\([0-7]{3})", lambda code: bytes([int(code[1], 8)]), place)))
        if root in path.parents:
            # In systemd's sandbox one stick is listed twice.
            found[path] = f"{number.decode()} {device.decode()}"
    return [(number, path) for path, number in found.items()]


@contextmanager
def _held_open(mount: Path) -> Iterator[Path]:
    """A path that stays on the stick. If it is pulled, nothing lands on the box's own card instead."""
    descriptor = os.open(mount, os.O_RDONLY | os.O_DIRECTORY)

    def check() -> None:
        if not mount.is_mount() or mount.stat().st_dev != os.fstat(descriptor).st_dev:
            raise Unavailable("The stick was pulled out too soon. Plug it in again.")

    try:
        check()
        yield Path(f"/proc/self/fd/{descriptor}")
        check()
    finally:
        os.close(descriptor)
