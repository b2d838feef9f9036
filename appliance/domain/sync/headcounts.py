"""Head counts in the age bands of Indonesia's disaster agency, and which of them deserve a second look."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from appliance.domain.problems import N_
from appliance.domain.sync import reports

# In the order of a full text. The first ten add up to the total.
GROUPS = (
    *("male_60", "female_60", "male_18", "female_18", "male_13", "female_13", "male_6", "female_6"),
    *("toddlers", "infants", "pregnant", "breastfeeding", "disabled", "households"),
)
# People of these ages whose sex is not known.
EITHER = {f"any_{age}": (f"male_{age}", f"female_{age}") for age in (60, 18, 13, 6)}
EVERYBODY = (*GROUPS[:10], *EITHER)
TEXT, ROSTER, REPORT = "text", "roster", "report"
LARGEST_SHELTER = 20_000

DOUBTS = {
    "huge": N_("That is more than 20,000 people."),
    "capacity": N_("That is over three times the shelter's capacity."),
    "jump": N_("That is five times more, or fewer, than the last count."),
    "empty": N_("It says that nobody is there."),
    "parts": N_("There are more mothers, disabled people or households than the count allows."),
    "phone": N_("This phone is registered for another shelter."),
}


class Population(NamedTuple):
    groups: Mapping[str, int]
    source: str = ROSTER
    # Only the total is known, so only basic needs follow.
    bare: bool = False
    # When it was counted. A roster is live.
    time: int | None = None

    @property
    def total(self) -> int:
        return sum(self.groups.get(group, 0) for group in EVERYBODY)


def from_text(numbers: Sequence[int], time: int | None = None) -> Population:
    if len(numbers) == 1:
        return Population({"any_18": numbers[0]}, TEXT, True, time)
    return Population(dict(zip(GROUPS, numbers, strict=True)), TEXT, False, time)


def from_report(numbers: Mapping[str, int], time: int) -> Population:
    """The people that a situation report counts. It has coarser bands than a text, and no sexes."""
    known = {"infants": numbers["under_3"], "any_13": numbers["child"], "any_60": numbers["elderly"]}
    adults = max(0, numbers["inside"] + numbers["outside"] - sum(known.values()))
    care = {name: numbers[name] for name in ("breastfeeding", "powered_device")}
    return Population(known | care | {"any_18": adults}, REPORT, False, time)


def to_text(groups: Mapping[str, int]) -> list[int]:
    """The fourteen numbers of a head-count text.

    A text has no place for an unknown sex, so those people are shared out. Its babies are under one.
    """
    counts = {group: groups.get(group, 0) for group in GROUPS}
    for unknown, (male, female) in EITHER.items():
        half, odd = divmod(groups.get(unknown, 0), 2)
        counts[male] += half
        counts[female] += half + odd
    counts["infants"] -= groups.get("aged_one", 0)
    counts["toddlers"] += groups.get("aged_one", 0)
    return list(counts.values())


def to_report(numbers: Sequence[int]) -> dict[str, int]:
    """The nearest that a situation report's bands come to a text's."""
    known = {"inside": total(numbers)}
    if len(numbers) > 1:
        known |= {"elderly": sum(numbers[:2]), "adult": sum(numbers[2:4]), "child": sum(numbers[4:9])}
        known |= {"under_3": numbers[9], "breastfeeding": numbers[11]}
    lines = {line: min(known.get(line, 0), reports.LARGEST) for line in reports.LINES}
    return lines | {"battery": reports.NO_READING}


def total(numbers: Sequence[int]) -> int:
    return sum(numbers[:10])


def doubts(numbers: Sequence[int], capacity: int | None, before: int | None) -> list[str]:
    people = total(numbers)
    fewer, more = sorted((people, before or people))
    found = {
        "huge": people > LARGEST_SHELTER,
        "capacity": people > 3 * (capacity or people),
        "jump": more > 5 * fewer and more - fewer > 100,
        "empty": not people,
        "parts": len(numbers) > 1
        and (max(numbers[10:12]) > numbers[3] + numbers[5] or max(numbers[12:]) > people),
    }
    return [doubt for doubt, raised in found.items() if raised]
