"""The kinds of danger that the box can name, and advise on, in every language that it has."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from appliance.domain.problems import N_

TSUNAMI, EARTHQUAKE, OTHER = "tsunami", "earthquake", "other"
# The name of the event code by which a box's own alerts give their hazard.
CODE = "refuge:hazard"


class Hazard(NamedTuple):
    name: str
    advice: str
    # CAP's category.
    category: str
    # How issuers write it, and its codes in the American Emergency Alert System.
    pattern: str = ""
    codes: tuple[str, ...] = ()


FOLLOW_STAFF = N_("Follow the instructions of staff.")

# The first that fits is taken, so “earthquake and tsunami” is a tsunami.
HAZARDS = {
    TSUNAMI: Hazard(
        N_("Tsunami"),
        N_("Go to high ground or an upper floor now. Stay away from the sea and rivers."),
        "Geo",
        "tsunami|津波|海[啸嘯]|해일|쓰나미|sóng thần|maremoto",
        ("TSW", "TSA"),
    ),
    EARTHQUAKE: Hazard(
        N_("Earthquake"),
        N_("Protect your head. Keep away from windows and things that can fall. Expect aftershocks."),
        "Geo",
        "quake|aftershock|s[eé]ism|sismo|terremoto|gempa|地震|余震|震度|지진|động đất",
        ("EQW",),
    ),
    "volcano": Hazard(
        N_("Volcanic eruption"),
        N_("Stay indoors and close the windows. Cover your nose and mouth."),
        "Geo",
        "volc[aá]n|vulc[aã]|erup|gunung api|噴火|火山|화산|núi lửa",
        ("VOW",),
    ),
    "landslide": Hazard(
        N_("Landslide"),
        N_("Keep away from slopes and streams. Go upstairs, to the side away from the slope."),
        "Geo",
        "landslide|mudslide|debris flow|longsor|deslizamento|土砂|土石流|滑坡|산사태|sạt lở",
        ("LSW",),
    ),
    "flood": Hazard(
        N_("Flood"),
        N_("Go to an upper floor. Do not walk or drive through water."),
        "Met",
        "flood|surge|banjir|inunda|洪水|洩洪|氾濫|浸水|高潮|홍수|lũ lụt",
        ("FLW", "FFW", "FFA", "FLA"),
    ),
    "fire": Hazard(
        N_("Fire"),
        N_("Keep away from the fire and smoke. Do not use lifts."),
        "Fire",
        r"fire\b|kebakaran|inc[eê]ndio|火災|火事|火灾|화재|hỏa hoạn",
        ("FRW",),
    ),
    "storm": Hazard(
        N_("Storm"),
        N_("Stay indoors, away from windows."),
        "Met",
        r"storm|cyclone|cicl[oó]n|typhoon|hurricane|tornado|\bwind\b|badai|petir|台風|台风|暴風|竜巻|태풍|bão",
        ("SVR", "TOR", "HUW"),
    ),
    OTHER: Hazard(N_("Warning"), FOLLOW_STAFF, "Other"),
}


def named_in(event: str, codes: Iterable[tuple[str, str]] = ()) -> str:
    given, event = dict(codes), event.casefold()
    if given.get(CODE) in HAZARDS:
        return given[CODE]
    for name, hazard in HAZARDS.items():
        if given.get("SAME") in hazard.codes or (hazard.pattern and re.search(hazard.pattern, event)):
            return name
    return OTHER
