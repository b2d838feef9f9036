"""What the pages of daily life share. Each works for anyone, and also within a household's visit."""

from collections.abc import Callable
from functools import partial, wraps
from math import ceil
from typing import Any

from flask import Blueprint, g, request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import TooManyRequests

from appliance.domain.problems import N_
from appliance.formats.text import read_text
from appliance.runtime.limits import Limit
from appliance.store.people import households, visits
from appliance.web import senders
from appliance.web.access import public
from appliance.web.forms import Choice, Form, Text
from appliance.web.public.journey import page
from appliance.web.site import site, the_store

View = Callable[..., ResponseReturnValue]

SUBJECTS = {
    "meals": N_("Mealtimes"),
    "water": N_("Water"),
    "baths": N_("Baths"),
    "buses": N_("Buses"),
    "other": N_("Other"),
}
POSTS = {"safe": N_("I am safe"), "looking": N_("I am looking for someone")}
NEEDS = {
    "medical": N_("Someone is ill or hurt"),
    "trapped": N_("Someone is trapped"),
    "danger": N_("I do not feel safe"),
    "care": N_("Help to move or use the toilet"),
    "supplies": N_("Water, food or medicine"),
    "other": N_("Other"),
}
CATEGORIES = {
    "emergency": N_("Emergency"),
    "vital_lines": N_("Water, power or gas supply"),
    "public_health": N_("Public health"),
    "security_threats": N_("Crime or threats"),
    "infrastructure_damage": N_("Damaged road or building"),
    "natural_hazard": N_("Natural hazard"),
    "services_available": N_("Services available"),
    "other": N_("Other"),
}
# From one phone: so many at once, then one in so many seconds.
LIMITS = {"post": (5, 60), "incident": (5, 60)}
# One address may send as much as so many phones.
_A_CROWD = 20

short_text = partial(read_text, most=60)


class Signed(Form):
    """A form that asks who is writing: a member of the household in a visit, or else a typed name."""

    member = Choice(N_("Who is writing?"), required=True)
    name = Text(N_("Your name"), short_text, required=True)

    def offer_members(self) -> None:
        members = households.registered(the_store(), g.visit) if "visit" in g else []
        self.member.options = {each["id"]: str(each.get("name", each["id"])) for each in members}
        if len(members) == 1:
            self.member.data = members[0]["id"]
        del self["name" if members else "member"]

    def writer(self) -> dict[str, str]:
        if "member" in self:
            return {"person": self.member.value, "name": self.member.options[self.member.value]}
        return {"name": self.name.value}


def open_page(blueprint: Blueprint, rule: str, *methods: str) -> Callable[[View], View]:
    def mount(view: View) -> View:
        @public
        @wraps(view)
        def visiting(token: str = "", **values: Any) -> ResponseReturnValue:
            if methods:
                senders.introduce()
            if token and (visit := visits.find(the_store(), token)):
                g.visit = visit
            # A visit that has ended must not stand between anyone and help.
            return view(**values)

        for each in (rule, f"/v/<token>{rule}"):
            blueprint.add_url_rule(each, view_func=visiting, methods=["GET", *methods])
        return view

    return mount


def living_page(template: str, **values: Any) -> str:
    return page(f"living/{template}", home="household.home" if "visit" in g else "start.first", **values)


def count_against_limit(what: str) -> None:
    limits, phone = site.kept.setdefault("living", {}), senders.phone()
    if what not in limits:
        (burst, seconds), now = LIMITS[what], the_store().clock.monotonic
        limits[what] = Limit(burst, 1 / seconds, now), Limit(burst * _A_CROWD, _A_CROWD / seconds, now)
    own, shared = limits[what]
    if wait := own.take(phone.id if phone else request.remote_addr) or shared.take(request.remote_addr):
        raise TooManyRequests(retry_after=ceil(wait))
