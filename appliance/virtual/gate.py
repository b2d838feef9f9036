"""The demo's page of cards to tap."""

import secrets
from collections.abc import Iterator
from math import inf
from typing import NamedTuple

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from appliance.domain.presence import EXPECTED, INSIDE
from appliance.domain.problems import N_
from appliance.domain.roles import EVERYONE
from appliance.store import Store
from appliance.store.people import intake, roster
from appliance.store.people.roster import PersonRow as P
from appliance.virtual import nfc
from appliance.virtual.refuge import ACTOR

# About a second, and no tap is missed however busy the machine is.
TAP_LOOKS = 6


class Sample(NamedTuple):
    label: str
    card: nfc.Card | None
    owner: str = ""


def pages(store: Store, reader: nfc.Reader) -> Blueprint:
    blueprint = Blueprint("virtual_gate", __name__, template_folder="templates", url_prefix="/staff/demo")
    samples = {str(number): each for number, each in enumerate([*_owned(store), *_strays()])}

    @blueprint.route("/reader", methods=["GET", "POST"])
    def cards() -> ResponseReturnValue:
        if request.method == "GET":
            return render_template("virtual/reader.html", samples=samples, reader=reader)
        if sample := samples.get(request.form.get("card", "")):
            card = sample.card or nfc.Felica(b"\x01\x2e" + secrets.token_bytes(6))
            reader.put(card, looks=inf if request.form.get("leave") else TAP_LOOKS)
        actions = {"lift": reader.put, "unplug": reader.unplug, "plug": reader.plug_in}
        if action := actions.get(request.form.get("do", "")):
            action()
        return redirect(url_for(".cards"), 303)

    cards.__dict__["access"] = EVERYONE
    return blueprint


def _owned(store: Store) -> Iterator[Sample]:
    """Give cards to two people who are inside, and to one whose household is expected."""
    inside = roster.where(store, P.presence == INSIDE, P.name_key != "")
    expected = roster.where(store, P.presence == EXPECTED)
    families = [each for each in expected if len(roster.household_of(store, each)) > 1]
    for owners, label, card in (
        (inside[:1], N_("Transit card (FeliCa)"), nfc.Felica(bytes.fromhex("0114b3d1c0de0001"))),
        (inside[1:2], N_("Tag on a band (NTAG)"), nfc.TypeA(bytes.fromhex("04c0de00020280"))),
        (families[:1], N_("Card of an enrolled household"), nfc.Felica(bytes.fromhex("0114b3d1c0de0003"))),
    ):
        for owner in owners:
            intake.update(store, ACTOR, owner["id"], {"card": card.id.hex().upper()})
            yield Sample(label, card, owner["name"])


def _strays() -> Iterator[Sample]:
    yield Sample(N_("A new card each time"), None)
    yield Sample(N_("Spare card (MIFARE)"), nfc.TypeA(bytes.fromhex("c0de0004"), sak=0x08))
    yield Sample(N_("Phone with a random id"), nfc.TypeA(b"\x08", random=3, sak=0x20))
    yield Sample(N_("ID card with a random id (Type B)"), nfc.TypeB(b"", random=4))
    yield Sample(N_("Damaged card"), nfc.Garbled(b""))
