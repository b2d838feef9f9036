"""The subjects that make up the box, and loading each part of one only when it is needed.

A subject is either part of the core or a feature. A feature can be switched off, and one that fails to load
is left out while the rest of the box goes on.
"""

import logging
from collections.abc import Callable, Iterable, Sequence, Set
from enum import StrEnum
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from appliance.domain.problems import Unavailable
from appliance.runtime import logs

if TYPE_CHECKING:
    import click

# Each is declared as `SUBJECT` in the module or folder of its name. A subject imports only earlier ones.
CORE = ("box", "people", "gate", "bands", "backups", "power", "sync")
FEATURES = ("headquarters", "sms", "relief", "warnings", "living", "drills")
NAMES = (*CORE, *FEATURES)
FEATURES_FOLDER = Path(__file__).parents[1] / "features"

ON, OFF, FAILED = "on", "off", "failed"

T = TypeVar("T")

log = logging.getLogger(__name__)

# What went wrong, for each part of a feature that this process could not load.
failures: dict[tuple[str, str], str] = {}
# Likewise for what loaded, but failed when it was last used.
faults: dict[tuple[str, object], str] = {}


class Part(StrEnum):
    SETTINGS = "settings"
    RECORDS = "records"
    STATUS = "status"
    HOOKS = "hooks"
    SERVICES = "services"
    PUBLIC_PAGES = "public_pages"
    PAGES = "pages"
    DEMO = "demo"


# These are loaded even for a feature that is off, so that its data is kept, passed on and erased.
ALWAYS = (Part.SETTINGS, Part.RECORDS)


class Offer(NamedTuple):
    """Made by calling a `Hook`."""

    hook: object
    part: Part
    values: Sequence[object]


Offers = Iterable[Offer]


class Command(NamedTuple):
    name: str
    load: Callable[[], "click.Command"]
    # It is about the box itself. During a drill, any other command works on the drill's copy.
    always_real: bool = False


class Subject(NamedTuple):
    """The declaration of a feature, or of a subject of the core.

    Each part is a function that imports what it needs and yields offers, so declaring loads nothing.
    """

    name: str
    # These two are for the page on which features are switched off.
    title: str = ""
    about: str = ""
    # The other features that it imports.
    needs: Sequence["Subject"] = ()
    settings: Callable[[], Offers] = tuple
    # Its tables, and what backup, sync and erasure need to know of them.
    records: Callable[[], Offers] = tuple
    # What it adds to `refuge status`.
    status: Callable[[], Offers] = tuple
    # What it adds to the work of other subjects, apart from their pages.
    hooks: Callable[[], Offers] = tuple
    services: Callable[[], Offers] = tuple
    # Evacuees are served before any of the other pages, which are for staff and the API, have been loaded.
    public_pages: Callable[[], Offers] = tuple
    pages: Callable[[], Offers] = tuple
    demo: Callable[[], Offers] = tuple
    commands: Sequence[Command] = ()


def declared() -> list[Subject]:
    return [subject for name in NAMES if (subject := named(name))]


@cache
def named(name: str) -> Subject | None:
    """None for a feature whose declaration does not load."""
    module = f"appliance.features.{name}" if name in FEATURES else f"appliance.cli.subjects.{name}"
    return attempt(name, "declaration", lambda: import_module(module).SUBJECT)


def command(name: str | None) -> tuple[Subject, Command] | None:
    """The subcommand of this name, and its subject.

    One of the core's is found without loading any feature.
    """
    for subject in filter(None, map(named, NAMES)):
        for each in subject.commands:
            if each.name == name:
                return subject, each
    return None


def not_loaded(*names: str) -> Unavailable:
    return Unavailable(
        "This cannot be done, because some features did not load: %(names)s.", names=", ".join(names)
    )


def title(name: str) -> str:
    return subject.title if (subject := named(name)) else name


def offers(name: str, part: Part) -> Sequence[Offer]:
    return _load(name, part) if has_records(name) or (part == Part.SETTINGS and named(name)) else ()


def has_records(name: str) -> bool:
    """Whether a subject's tables can be used.

    Once they are known not to load, its other parts are left out too, since they would read stale rows.
    """
    subject = named(name)
    if subject is None or (name, Part.RECORDS) in failures:
        return False
    return all(has_records(each.name) for each in subject.needs)


def states(off: Set[str]) -> dict[str, str]:
    """The state of each feature, as far as this process has tried to load it."""
    failed = {name for name in FEATURES if not has_records(name)} | {name for name, _ in (*failures, *faults)}
    return {name: OFF if name in off else FAILED if name in failed else ON for name in FEATURES}


def load_features(off: Set[str]) -> None:
    """Try each part that a real box uses, so that `states` is the whole truth."""
    for subject in filter(None, map(named, FEATURES)):
        for part in ALWAYS:
            _load(subject.name, part)
        if subject.name not in off:
            for part in (Part.STATUS, Part.HOOKS, Part.SERVICES, Part.PUBLIC_PAGES, Part.PAGES):
                _load(subject.name, part)
            for command in subject.commands:
                attempt(subject.name, command.name, command.load)


def attempt(name: str, what: str, load: Callable[[], T]) -> T | None:
    """Load something of a subject's. A feature's failure is noted, and gives None. The core's is raised."""
    try:
        return load()
    except Exception as error:
        if name not in FEATURES:
            raise
        note_failure(name, what, error)
        return None


def note_failure(name: str, what: str, error: BaseException) -> None:
    if name in FEATURES and (name, what) not in failures:
        failures[name, what] = logs.summary(error)
        log.error("The %s feature could not load its %s: %s", name, what, failures[name, what])


def use(name: str, what: object, work: Callable[[], T]) -> T | None:
    """Do a subject's work. A feature's failure gives None, and is noted until that work next succeeds."""
    try:
        result = work()
    except Exception as error:
        # A full or busy disk is no fault of the feature's.
        if name not in FEATURES or isinstance(error, Unavailable):
            raise
        if (name, what) not in faults:
            log.error("The %s feature failed: %s", name, logs.summary(error))
        faults[name, what] = logs.summary(error)
        return None
    faults.pop((name, what), None)
    return result


@cache
def _load(name: str, part: Part) -> Sequence[Offer]:
    def load() -> list[Offer]:
        made = list(getattr(named(name), part)())
        if misplaced := {offer.part.value for offer in made} - {part}:
            raise TypeError(f"The {part} of {name} make an offer that belongs in its {misplaced.pop()}.")
        return made

    return attempt(name, part, load) or ()
