"""A copy of the package in which something does not import."""

import shutil
from pathlib import Path

import appliance

PACKAGE = Path(appliance.__file__).parent


def broken(folder, *patterns):
    """Gives a folder to run from. Each file that a pattern matches, such as "features/sms/**/*.py", fails."""
    copy = Path(shutil.copytree(PACKAGE, folder / "appliance"))
    for pattern in patterns:
        paths = list(copy.glob(pattern))
        assert paths, pattern
        for path in paths:
            path.write_text("import a_library_that_is_missing\n")
    return folder
