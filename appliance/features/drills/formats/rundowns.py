"""A run-down as a TOML file."""

import tomllib
import unicodedata
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from appliance.domain.problems import Problem, excerpt
from appliance.features.drills.rules.rundown import GROUPS, MARKS, TARGETS, Cue, RunDown, Start, Words
from appliance.features.warnings.rules import alerts
from appliance.formats.tables import encodings
from appliance.formats.text import read_text

MAX_BYTES, MOST_CUES, MOST_STARTS, LAST_MINUTE = 64 * 1024, 200, 20, 1440
_LIMIT = f"{MAX_BYTES >> 10} KiB"
OVER = "over"
SEVERITIES = (*(each.lower() for each in alerts.SEVERITIES[1:]), OVER)


def decode(data: bytes) -> str:
    if len(data) > MAX_BYTES:
        raise Problem("This is too large. The limit is %(most)s.", most=_LIMIT)
    try:
        text = encodings.decode(data, None, lambda text: text.count("minute"))[0]
    except Problem:
        raise Problem("This file's text cannot be read. Save it as UTF-8.") from None
    return text.replace("\xa0", " ").replace("\r\n", "\n").replace("\r", "\n").rstrip("\0\x1a")


def read(name: str, data: bytes) -> RunDown:
    try:
        found = tomllib.loads(decode(data))
    except (ValueError, RecursionError) as error:
        raise Problem("This is not a run-down: %(cause)s.", cause=excerpt(error, 100)) from None
    _only(found, ("title", "golden_minutes", "targets", "start", "event"))
    targets = found.get("targets", {})
    with _within("targets"):
        _only(targets, TARGETS)
        targets = {key: _number(targets, key, LAST_MINUTE, usual) for key, usual in TARGETS.items()}
    starts, cues = _each(found, "start", MOST_STARTS, _start), _each(found, "event", MOST_CUES, _cue)
    if len({each.name for each in starts}) < len(starts):
        raise Problem("Two starting points have the same name.")
    golden = _number(found, "golden_minutes", LAST_MINUTE)
    return RunDown(
        name, _words(found, "title"), golden, starts, sorted(cues, key=lambda c: c.minute), targets
    )


def _start(given: dict[str, Any]) -> Start:
    _only(given, ("name", "metres", "people"))
    name, people = _text(given, "name"), int(_number(given, "people", 100_000, 0))
    return Start(name, _number(given, "metres", 20_000), people)


def _cue(given: dict[str, Any]) -> Cue:
    _only(given, Cue.__dataclass_fields__)
    if not isinstance(lost := given.get("lost", False), bool):
        raise Problem("%(column)s: %(cause)s", column="lost", cause=_not_among(lost, ("true", "false")))
    warns = "warning" in given or "severity" in given
    return Cue(
        _number(given, "minute", LAST_MINUTE),
        _words(given, "what"),
        _choice(given, "group", GROUPS, needed=True),
        _choice(given, "mark", MARKS),
        _text(given, "warning") if warns else "",
        _choice(given, "severity", SEVERITIES, needed=warns),
        _choice(given, "only", ("a", "b")).upper(),
        _number(given, "late", LAST_MINUTE, 0),
        lost,
    )


def _each(given: dict[str, Any], key: str, most: int, read_one: Any) -> list[Any]:
    if not isinstance(listed := given.get(key), list) or not 1 <= len(listed) <= most:
        raise Problem("Give from 1 to %(most)s sections headed [[%(name)s]].", most=most, name=key)
    found = []
    for number, each in enumerate(listed, 1):
        with _within(f"{key} {number}"):
            found.append(read_one(each))
    return found


def _words(given: dict[str, Any], key: str) -> Words:
    if not (isinstance(words := given.get(key), dict) and words):
        return {"en": _text(given, key)}
    with _within(key):
        return {read_text(language, 10): _text(words, language) for language in words}


def _text(given: dict[str, Any], key: str) -> str:
    with _within(key):
        if not (isinstance(value := given.get(key), str) and (text := read_text(value))):
            raise Problem("This is needed.")
        return text


def _number(given: dict[str, Any], key: str, most: float, usual: float | None = None) -> float:
    value: Any = given.get(key, usual)
    if isinstance(value, str):
        with suppress(ValueError):
            value = float(value)
    with _within(key):
        if type(value) not in (int, float) or not 0 <= value <= most:
            raise Problem("Give a number from %(least)s to %(most)s.", least=0, most=most)
    return int(value) if value == int(value) else float(value)


def _choice(given: dict[str, Any], key: str, known: Collection[str], needed: bool = False) -> str:
    value = unicodedata.normalize("NFKC", _text(given, key)).lower() if needed or key in given else ""
    with _within(key):
        if value and value not in known:
            raise _not_among(value, known)
    return value


def _only(given: Any, known: Collection[str]) -> None:
    for key in given if isinstance(given, dict) else [str(given) + " "]:
        if key not in known:
            raise _not_among(key, known)


def _not_among(value: object, known: Collection[str]) -> Problem:
    return Problem("“%(value)s” is not one of: %(known)s.", value=excerpt(value), known=", ".join(known))


@contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except Problem as cause:
        raise Problem("%(column)s: %(cause)s", column=place, cause=cause) from None
