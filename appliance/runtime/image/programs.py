"""Running the system's programs."""

import subprocess
from pathlib import Path
from typing import IO

from appliance.domain.problems import Unavailable, excerpt
from appliance.runtime import files

PATIENCE = 600


def run(*command: str | Path, given: IO[bytes] | int = subprocess.DEVNULL) -> str:
    """Run a program, and give what it printed. A failure is named by its last line of complaint."""
    try:
        done = subprocess.run(command, stdin=given, capture_output=True, timeout=PATIENCE, check=False)
    except subprocess.TimeoutExpired:
        raise Unavailable("The system command did not answer in time.") from None
    except OSError as error:
        raise Unavailable("The system command failed: %(cause)s.", cause=error.strerror) from None
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2] or f"exit {done.returncode}"
        cause = f"{Path(command[0]).name}: {excerpt(said, 150).rstrip('.')}"
        raise Unavailable("The system command failed: %(cause)s.", cause=cause)
    return done.stdout.decode(errors="replace")


def succeeds(*command: str | Path, given: IO[bytes] | int = subprocess.DEVNULL) -> bool:
    try:
        run(*command, given=given)
    except Unavailable:
        return False
    return True


def holds(path: Path, content: bytes | None) -> bool:
    return (path.read_bytes() if path.exists() else None) == content


def put(path: Path, content: bytes | None, mode: int = 0o644) -> bool:
    """Make the file hold this, or for None not exist. True if that changed anything."""
    if holds(path, content):
        return False
    if content is None:
        path.unlink()
        return True
    path.parent.mkdir(parents=True, exist_ok=True)
    with files.replacing(path, mode) as file:
        file.write(content)
    return True
