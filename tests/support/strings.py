"""The text that needs translating. `python -m tests.support.strings` prints what is missing."""

from fnmatch import fnmatch
from functools import cache
from pathlib import Path

import polib
from babel.messages.extract import extract_from_file

import appliance
from appliance.web import language

ROOT = Path(appliance.__file__).parent
KEYWORDS = dict.fromkeys(("_", "N_", "say", "Problem", "Conflict", "NoDrill", "Unavailable", "Damaged"))

# Read only on a console or by a program, and so in English.
ENGLISH = (
    "cli/*",
    "console/*",
    "features/*/commands*",
    "features/*/pages/api.py",
    "web/api/*",
    "web/server.py",
    "formats/entries.py",
    "store/engine/schema.py",
    "runtime/doorbell.py",
)
# Evacuees may meet this text. Staff may meet any.
PUBLIC = (
    *(
        "web/public/*",
        "web/forms/*",
        "web/labels.py",
        "web/errors.py",
        "web/exercise.py",
        "web/templates/public/*",
    ),
    *("web/templates/base.html", "web/templates/forms.html", "web/templates/problem.html"),
    *("formats/dates.py", "formats/roster/values.py"),
    *("store/claims.py", "store/households.py", "store/engine/database.py"),
)


@cache
def messages():
    """From each message to the files that use it."""
    found = {}
    for path in sorted([*ROOT.rglob("*.py"), *ROOT.rglob("*.html")]):
        method = "python" if path.suffix == ".py" else "jinja2.ext:babel_extract"
        for _, message, _, _ in extract_from_file(method, path, KEYWORDS, options={"silent": "false"}):
            found.setdefault(message, []).append(path.relative_to(ROOT).as_posix())
    return found


def needed(code):
    def wanted(path):
        if code in language.FOR_STAFF:
            return not any(fnmatch(path, pattern) for pattern in ENGLISH)
        return any(fnmatch(path, pattern) for pattern in PUBLIC)

    return [message for message, paths in messages().items() if any(map(wanted, paths))]


def entries(code):
    return [
        entry for path in sorted((language.FOLDER / code).glob("*.po")) for entry in polib.pofile(str(path))
    ]


def missing(code):
    translated = {entry.msgid for entry in entries(code) if entry.translated()}
    return [message for message in needed(code) if message not in translated]


if __name__ == "__main__":
    for code in [code for code in language.NAMES if code != "en"]:
        for message in missing(code):
            print(polib.POEntry(msgid=message, tcomment=f"{code}: {messages()[message][0]}"))
