"""The demo's hall: a virtual band for each fictional person, and a page on which to watch them."""

import time
from contextlib import ExitStack
from typing import Any

from flask import Blueprint, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from appliance.domain.fields import COLOURS
from appliance.domain.roles import EVERYONE
from appliance.runtime.settings import xbee
from appliance.store import Store
from appliance.store.bands import lighting, wristbands
from appliance.virtual.xbee.air import Air
from appliance.virtual.xbee.band import Band, PublishedBand
from appliance.virtual.xbee.module import Module

MOST = 1000
LOSS = 0.05


class Hall:
    def __init__(self, store: Store) -> None:
        self.store, self.air = store, Air(loss=LOSS)
        self.module = Module(store.folder / "virtual-xbee", self.air)
        self.bands: dict[str, PublishedBand] = {}
        self._seen: Any = None

    def fill(self) -> None:
        """As if the refuge had been open a while. A few bands are old, flat or out of range."""
        now, known = time.monotonic(), []
        for place, (number, wearer) in enumerate(sorted(wristbands.wearers(self.store).items())[:MOST], 1):
            if place % 41 == 0:
                self._add(PublishedBand(number))
                continue
            band = Band(number, now, millivolts=2700 if place % 53 == 0 else 3300 - place % 12 * 20)
            band.settle(wearer.group, now)
            band.in_range = place % 67 != 0
            self._add(band)
            heard = (wristbands.CONFIRMED, self.store.now(), band.millivolts, band.sleeps)
            known.append(wristbands.Band(number, band.address, *heard, frozenset({band.stored})))
        wristbands.save(self.store, known)
        self.air.at(now, self._switch_on_new)

    def press(self, number: str) -> None:
        if isinstance(band := self.bands.get(number), Band):
            with self.air.lock:
                band.press(time.monotonic())
                self.air.watch(band)
            self.module.nudge()

    def _add(self, band: PublishedBand) -> None:
        self.bands[band.number] = band
        self.air.add(band)

    def _switch_on_new(self, now: float) -> None:
        """A band that is handed out during the demo comes to life."""
        self.air.at(time.monotonic() + 2, self._switch_on_new)
        if (stamp := lighting.stamp(self.store)[1]) != self._seen:
            self._seen = stamp
            for number in sorted(wristbands.wearers(self.store).keys() - self.bands.keys())[
                : MOST - len(self.bands)
            ]:
                self._add(Band(number, now))


def start(store: Store, stack: ExitStack) -> Blueprint:
    hall = Hall(store)
    hall.fill()
    stack.enter_context(hall.module)
    store.settings.update({xbee.PORT.key: str(hall.module.path)})
    blueprint = Blueprint("hall", __name__, template_folder="../templates")

    def view() -> ResponseReturnValue:
        return _act(hall) if request.method == "POST" else _show(hall)

    view.__dict__["access"] = EVERYONE
    blueprint.add_url_rule("/staff/demo/hall", "hall", view, methods=["GET", "POST"])
    return blueprint


def _show(hall: Hall) -> str:
    with hall.air.lock:
        now = time.monotonic()
        shown = {number: band.shown(now) for number, band in sorted(hall.bands.items())}
    return render_template("virtual/hall.html", shown=shown, colours=COLOURS, unplugged=hall.module.mute)


def _act(hall: Hall) -> ResponseReturnValue:
    form = request.form
    if form.get("colour") in COLOURS:
        lighting.light_colour(hall.store, g.staff.name, form["colour"])
    elif "off" in form:
        lighting.put_out_all(hall.store, g.staff.name)
    elif "unplug" in form:
        hall.module.mute = form["unplug"] == "yes"
    else:
        hall.press(form.get("press", ""))
    return redirect(url_for(".hall"), 303)
