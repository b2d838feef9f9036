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
    *("cli/*", "console/*", "features/*/commands*", "web/api/*", "features/*/pages/api.py"),
    *("web/server.py", "formats/entries.py", "store/engine/schema.py", "runtime/doorbell.py"),
)
# Evacuees may meet this text. Staff may meet any.
PUBLIC = (
    *("web/public/*", "web/forms/fields.py", "web/forms/roster.py", "web/labels.py", "web/errors.py"),
    *("web/exercise.py", "web/templates/base.html", "web/templates/forms.html", "web/templates/problem.html"),
    *("*/templates/public/*", "formats/dates.py", "formats/roster/values.py"),
    *("store/people/claims.py", "store/people/households.py", "store/engine/database.py"),
)
# The page for donors is in the staff's languages, since the names of relief items are.
FOR_DONORS = ("*/public/relief/*", "*/public/sms/*")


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
            return not _is_one_of(path, ENGLISH)
        return (_is_one_of(path, PUBLIC) and not _is_one_of(path, FOR_DONORS)) or _has_public_pages(path)

    return [message for message, paths in messages().items() if any(map(wanted, paths))]


def _is_one_of(path, patterns):
    return any(fnmatch(path, pattern) for pattern in patterns)


@cache
def _has_public_pages(path):
    """A feature's pages for evacuees are those that are built on `journey`, and not on the staff's layout."""
    source = (ROOT / path).read_text()
    is_built_so = "appliance.web.public.journey" in source or "pages.public_parts" in source
    return fnmatch(path, "features/*/pages/*.py") and is_built_so and "MENU" not in source


def feature_of(path):
    """Empty for the core."""
    top, below, *_ = (*Path(path).parts, "")
    return below if top == "features" else ""


def owner(message):
    """The feature whose file has its translation. What the core or several features say is the core's."""
    users = {feature_of(path) for path in messages()[message]}
    return users.pop() if len(users) == 1 else ""


def entries(code):
    return [entry for path in language.files(code) for entry in polib.pofile(str(path))]


def missing(code):
    translated = {entry.msgid for entry in entries(code) if entry.translated()}
    return [message for message in needed(code) if message not in translated]


if __name__ == "__main__":
    for code in [code for code in language.NAMES if code != "en"]:
        for message in missing(code):
            print(polib.POEntry(msgid=message, tcomment=f"{code}: {messages()[message][0]}"))
