"""The rapid risk assessment. Every score is from 1 to 5, and 5 is the most of whatever is scored."""

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

HAZARDS = ("earthquake", "tsunami", "landslide", "industrial")
VULNERABILITIES = ("buildings", "roads", "water", "electricity", "telecoms", "density", "economy")
CAPACITIES = ("warning", "government", "community", "stakeholders", "knowledge", "media")

# One expert's scores: of a capacity, a hazard, "HAZARD-exposed" or "HAZARD-VULNERABILITY".
Scores = Mapping[str, int]


class Risk(NamedTuple):
    name: str
    hazard: float
    vulnerability: float
    exposed: float

    @property
    def risk(self) -> float:
        return self.hazard * self.vulnerability

    @property
    def total(self) -> float:
        return self.risk * self.exposed


def ranked(experts: Sequence[Scores]) -> list[Risk]:
    """The risk of each hazard, gravest first. One that lacks any of its three factors is left out."""
    risks = []
    for name in HAZARDS:
        parts = [mean for each in VULNERABILITIES if (mean := _mean(experts, f"{name}-{each}"))]
        hazard, exposed = _mean(experts, name), _mean(experts, f"{name}-exposed")
        if hazard and parts and exposed:
            risks.append(Risk(name, hazard, fmean(parts), exposed))
    return sorted(risks, key=lambda each: -each.total)


def capacities(experts: Sequence[Scores]) -> list[tuple[str, float]]:
    """The mean score of each capacity, weakest first."""
    return sorted(((name, mean) for name in CAPACITIES if (mean := _mean(experts, name))), key=lambda p: p[1])


def _mean(experts: Sequence[Scores], name: str) -> float:
    return fmean([each[name] for each in experts if name in each] or [0])
