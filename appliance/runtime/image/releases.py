"""Later versions of the package, unpacked on the data partition. The read-only root keeps the first."""

import json
import re
import shutil
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from appliance.domain.problems import Problem
from appliance.formats import stored_problems
from appliance.runtime.image import programs
from appliance.runtime.image.places import Places

PACKAGE, NAMESPACE = "refuge-appliance", "refuge-update"
MOST_BYTES = 200 * 2**20
WORKING, INSTALLED, FAILED = "working", "installed", "failed"

_FILE = re.compile(rf"{PACKAGE}_(\d[0-9A-Za-z.+~]*)_arm64\.deb")
# What a release brings besides its code, and where a copy outranks the installed one.
_BROUGHT = {"systemd/system": "refuge@*", "udev/rules.d": "*-refuge.rules"}


class Offer(NamedTuple):
    version: str
    path: Path


class News(NamedTuple):
    state: str
    version: str
    problem: Problem | None = None


def on_offer(places: Places) -> Offer | None:
    """The latest package at the top of any stick, going by its name alone."""
    found = [
        Offer(named[1], path)
        for path in places.sticks.glob(f"*/{PACKAGE}_*.deb")
        if (named := _FILE.fullmatch(path.name))
    ]
    return max(found, key=lambda offer: list(map(int, re.findall(r"\d+", offer.version))), default=None)


def news(places: Places) -> News | None:
    with suppress(OSError, ValueError):
        state, version, message, values = json.loads(places.update_news.read_bytes())
        return News(state, version, stored_problems.from_parts(message, values))
    return None


def tell(places: Places, state: str, version: str, problem: Problem | None = None) -> None:
    programs.put(places.update_news, json.dumps([state, version, *stored_problems.parts(problem)]).encode())


def unpack(places: Places, offer: Offer) -> Path:
    """Everything is checked on a copy, which nobody can swap afterwards."""
    places.releases.mkdir(exist_ok=True)
    size = offer.path.stat().st_size
    if size > MOST_BYTES or shutil.disk_usage(places.releases).free < 8 * size:
        raise Problem("The package is too large, or the disk is too full.")
    copy = shutil.copyfile(offer.path, places.releases / "incoming.deb")
    _check_signature(places, copy, offer.path.with_suffix(".deb.sig"))
    named = programs.run("dpkg-deb", "--show", "--showformat=${Package}_${Version}_${Architecture}.deb", copy)
    if named != offer.path.name:
        raise Problem("The package is not what its file name says.")
    if not programs.succeeds("dpkg", "--compare-versions", offer.version, "gt", places.version()):
        raise Problem("The box has this version already, or a later one.")
    programs.run("dpkg-deb", "--extract", copy, folder := places.releases / offer.version)
    programs.run("sync", "--file-system", folder)
    return folder


def committed(places: Places) -> Path | None:
    return places.releases / places.current.read_text() if places.current.exists() else None


def commit(places: Places, release: Path | None) -> None:
    programs.put(places.current, release.name.encode() if release else None)


def activate(places: Places, release: Path | None) -> None:
    """Until the next start only. None is the installed version."""
    code = release / "usr/lib/refuge" if release else None
    if code == (places.release.readlink() if places.release.is_symlink() else None):
        return
    places.release.unlink(missing_ok=True)
    if code:
        places.release.symlink_to(code)
    for folder, pattern in _BROUGHT.items():
        (live := places.root / "run" / folder).mkdir(parents=True, exist_ok=True)
        for old in live.glob(pattern):
            _remove(old)
        for new in (release / "usr/lib" / folder).glob(pattern) if release else ():
            (shutil.copytree if new.is_dir() else shutil.copyfile)(new, live / new.name)
    programs.run("systemctl", "daemon-reload")
    programs.succeeds("udevadm", "control", "--reload")


def prune(places: Places) -> None:
    for path in set(places.releases.glob("*")) - {places.current, committed(places)}:
        _remove(path)


def _remove(path: Path) -> None:
    shutil.rmtree(path) if path.is_dir() else path.unlink()


def _check_signature(places: Places, package: Path, signature: Path) -> None:
    verify = ("ssh-keygen", "-Y", "verify", "-I", NAMESPACE, "-n", NAMESPACE)
    with package.open("rb") as file:
        if not programs.succeeds(*verify, "-f", places.signers, "-s", signature, given=file):
            raise Problem("Its .sig file is missing, or was not made for this package with this box's key.")
