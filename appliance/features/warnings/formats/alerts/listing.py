"""Alerts as the command line and the API give them."""

from typing import Any

from appliance.features.warnings.formats.alerts import values
from appliance.features.warnings.rules.alerts import Alert
from appliance.features.warnings.rules.warnings import Standing

_OF_INFO = ("language", "event", "hazard", "urgency", "severity", "certainty", "headline", "description")


def of_alert(alert: Alert) -> dict[str, Any]:
    return {
        "identifier": alert.identifier,
        "sender": alert.sender,
        "sent": values.written(alert.sent, alert.offset),
        "status": alert.status,
        "msg_type": alert.msg_type,
        "references": [each.identifier for each in alert.references],
        "warnings": list(alert.flaws),
        "infos": [
            {name: getattr(info, name) for name in (*_OF_INFO, "instruction", "magnitude", "epicentre")}
            | {"expires": info.expires and values.written(info.expires, alert.offset), "area": info.where}
            for info in alert.infos
        ],
    }


def of_standing(found: Standing) -> dict[str, Any]:
    return of_alert(found.alert) | {
        "key": found.alert.key,
        "active": found.active,
        "state": found.state.value,
        "area": found.match.value,
        "source": found.held.source,
        "trusted": found.held.believed,
        "shown": found.shown,
        "acts": found.acts,
        "to_check": sorted(map(str, found.doubts)) if found.asks else [],
    }


def in_brief(found: Standing) -> str:
    checks = f", staff must check its {' and '.join(sorted(found.doubts))}" if found.asks else ""
    return f"{found.state}, area {found.match}{checks}"
