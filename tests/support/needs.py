"""What a test needs from outside the project."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest


def missing(what):
    if os.environ.get("CI"):
        pytest.fail(f"{what} is missing, and CI must not skip a test for that")
    pytest.skip(f"{what} is missing")


def program(*names):
    """The path of the first of these programs that is installed."""
    path = os.pathsep.join([os.environ["PATH"], "/usr/sbin", "/sbin"])
    return next(filter(None, (shutil.which(name, path=path) for name in names)), None) or missing(names[0])


def public_data(name):
    """Publishers' files are kept beside the project, never in it."""
    path = Path(__file__).parents[3] / "shared" / "data" / name
    return path if path.exists() else pytest.skip(f"the public data file {name} is not beside the project")


def in_private_mounts(command):
    """Run a shell command that may mount file systems, in a namespace of its own. It must succeed."""
    private = [program("unshare"), "--user", "--map-root-user", "--mount", "sh", "-c"]
    if subprocess.run([*private, "mount -t tmpfs probe /mnt"], capture_output=True).returncode:
        missing("the right to mount in a private namespace")
    done = subprocess.run([*private, command], capture_output=True, text=True, cwd=Path(__file__).parents[2])
    assert done.returncode == 0, done.stderr
