"""Whether two records describe one person."""

from collections.abc import Mapping
from typing import Any

from appliance.domain import names

Record = Mapping[str, Any]


def contradict(one: Record, other: Record) -> bool:
    """Whether the records differ in something that does not change in a refuge."""
    for field in ("birth_date", "sex"):
        if one.get(field) and other.get(field) and one[field] != other[field]:
            return True
    ages = one.get("age"), other.get("age")
    dated = one.get("birth_date") and other.get("birth_date")
    return not dated and ages[0] is not None and ages[1] is not None and abs(ages[0] - ages[1]) > 1


def share_a_fact(one: Record, other: Record) -> bool:
    """Whether something beyond the name ties the records together."""
    return bool(_facts(one) & _facts(other))


def share_a_name(one: Record, other: Record) -> bool:
    return any(
        names.same(one.get(ours, ""), other.get(theirs, ""))
        for ours in ("name", "reading")
        for theirs in ("name", "reading")
    )


def _facts(record: Record) -> set[tuple[str, str]]:
    facts = {
        "birth_date": record.get("birth_date", ""),
        "household": record.get("household", ""),
        "phone": names.digits(record.get("phone", "")).lstrip("0"),
        "address": "".join(names.words(record.get("address", ""))),
    }
    return {(field, value) for field, value in facts.items() if value}
