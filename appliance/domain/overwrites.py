"""What a file may not do to someone who is already on the roster. It may be older than what staff know."""

from collections.abc import Mapping
from typing import Any

from appliance.domain import identity, ids, names
from appliance.domain.fields import Values
from appliance.domain.problems import Problem, excerpt
from appliance.domain.triage import Colour


def permitted(given: Values, known: Mapping[str, Any]) -> tuple[Values, list[Problem]]:
    """The values to apply, and a note for each that was held back or deserves a look."""
    allowed, notes = dict(given), _renaming(given, known)
    if known["disclosure"] == "protected" and allowed.pop("disclosure", "protected") != "protected":
        allowed.pop("household", None)
        notes.append(Problem("This person is protected, and stays so."))
    for column in ("decision", "first_look"):
        offered, given_here = (Colour.named(each.get(column, "")) for each in (given, known))
        if offered and given_here and offered > given_here:
            allowed = {name: value for name, value in allowed.items() if not name.startswith(column)}
            notes.append(Problem("Staff have given this person a more urgent colour, which stays."))
    return allowed, notes


def _renaming(given: Values, known: Mapping[str, Any]) -> list[Problem]:
    if "name" not in given or "name" not in known or identity.share_a_name(given, known):
        return []
    unrelated = not set(names.words(given["name"])) & set(names.words(known["name"]))
    # Two lists that are each numbered from 1 share ids and nothing else.
    if unrelated and identity.contradict(given, known) and not ids.is_record_id(known["id"]):
        raise Problem(
            "The id %(id)s is someone else's here. If the file has its own numbers, remove that column.",
            id=known["id"],
        )
    return [Problem("This changes the name “%(value)s”.", value=excerpt(known["name"]))]
