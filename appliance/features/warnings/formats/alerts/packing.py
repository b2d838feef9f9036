"""An alert as boxes keep it and pass it on: JSON, deflated. Fields that have their default are left out."""

import json
import zlib
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass, replace
from functools import lru_cache
from typing import Any

from appliance.domain.positions import Point
from appliance.features.warnings.rules import alerts
from appliance.features.warnings.rules.alerts import Alert, Area, Circle, Info, Pairs, Reference, Resource
from appliance.formats import keys

# It must fit in a journal entry.
MAX_PACKED = 200_000
_MAX_UNPACKED = 16 * 2**20
# What packs small may still be large in memory, where the alerts in force are kept.
_MOST_CORNERS = 100_000
_LATEST = 2**33


def pack(alert: Alert) -> bytes:
    return zlib.compress(
        json.dumps(alert, default=_given, ensure_ascii=False, separators=(",", ":")).encode()
    )


def fits(alert: Alert, most: int) -> bool:
    shapes = (polygon for info in alert.infos for area in info.areas for polygon in area.polygons)
    return sum(map(len, shapes)) <= _MOST_CORNERS and len(pack(alert)) <= most


@lru_cache(maxsize=64)
def unpack(data: bytes) -> Alert:
    """Read a packed alert.

    Another box may have written it, so every value is checked. Unknown fields are passed over.
    """
    try:
        return _alert(json.loads(zlib.decompressobj().decompress(data, _MAX_UNPACKED)))
    except (zlib.error, ValueError, TypeError, AttributeError, OverflowError, RecursionError):
        raise keys.damaged() from None


def shortened(alert: Alert, most: int, area: Callable[[Info], Area]) -> Alert:
    """Sheds what matters least until it packs into `most` bytes. `area` stands in for an info's shapes."""
    steps: list[Callable[[Info], Info]] = [
        lambda info: replace(info, resources=()),
        lambda info: replace(info, description=""),
        lambda info: replace(info, areas=(area(info),)),
        lambda info: replace(info, instruction=info.instruction[:200], headline=info.headline[:160]),
        lambda info: replace(info, instruction="", areas=(replace(info.areas[0], description=""),)),
    ]
    alert = replace(alert, flaws=())
    for step in steps:
        alert = replace(alert, infos=tuple(map(step, alert.infos)))
        if fits(alert, most):
            return alert
    gravest = sorted(alert.infos, key=lambda info: -info.rank)[:4]
    return replace(alert, infos=tuple(gravest), references=alert.references[-10:])


def _given(value: Any) -> dict[str, Any]:
    assert is_dataclass(value)
    return {f.name: getattr(value, f.name) for f in fields(value) if getattr(value, f.name) != f.default}


def _built(kind: Any, given: Mapping[str, Any], **readers: Callable[[Any], Any]) -> Any:
    names = {each.name for each in fields(kind)} & given.keys()
    return kind(**{name: (readers.get(name) or _text)(given[name]) for name in names})


def _each(read: Callable[[Any], Any]) -> Callable[[Any], tuple[Any, ...]]:
    return lambda items: tuple(map(read, items))


def _text(value: Any) -> str:
    return str.encode(value).decode()


def _within(value: Any, least: float, most: float) -> float:
    if not least <= float(value) <= most:
        raise ValueError(value)
    return float(value)


def _time(value: Any) -> int:
    return int(_within(value, 0, _LATEST))


def _point(value: Any) -> Point:
    lat, lon = value
    return _within(lat, -90, 90), _within(lon, -540, 540)


def _polygon(corners: Any) -> tuple[Point, ...]:
    _within(len(corners), 3, _MAX_UNPACKED)
    return tuple(map(_point, corners))


def _circle(value: Any) -> Circle:
    centre, km = value
    return Circle(_point(centre), _within(km, 0, 20_100))


def _pairs(items: Any) -> Pairs:
    return tuple((_text(name), _text(value)) for name, value in items)


def _reference(value: Any) -> Reference:
    sender, identifier, sent = value
    return Reference(_text(sender), _text(identifier), _time(sent))


def _area(given: Any) -> Area:
    area: Area = _built(Area, given, polygons=_each(_polygon), circles=_each(_circle), geocodes=_pairs)
    return area


def _info(given: Any) -> Info:
    info: Info = _built(
        Info,
        given,
        severity=lambda value: value if value in alerts.SEVERITIES else alerts.UNKNOWN,
        responses=_each(_text),
        event_codes=_pairs,
        effective=_time,
        onset=_time,
        expires=_time,
        magnitude=lambda value: _within(value, -2, 10),
        epicentre=_point,
        areas=_each(_area),
        resources=_each(lambda value: Resource(*value)),
    )
    return info


def _alert(given: Any) -> Alert:
    alert: Alert = _built(
        Alert,
        given,
        sent=_time,
        offset=lambda value: int(_within(value, -86399, 86399)),
        infos=_each(_info),
        references=_each(_reference),
        flaws=_each(_text),
        public=bool,
    )
    return alert
