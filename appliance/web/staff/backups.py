"""Backups, the recovery key, and what became of a damaged store."""

import os
from pathlib import Path

from flask import request, send_file, url_for
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_, Conflict
from appliance.domain.roles import MANAGERS
from appliance.store.backups import damage, damage_notice, finding, lacking, shelf, writing
from appliance.web import demands
from appliance.web.access import allow, may, staff
from appliance.web.language import _, worded
from appliance.web.site import AlwaysReal, store, the_store
from appliance.web.staff.layout import BOX, Banner, Item, done, page

blueprint = AlwaysReal("backups", __name__)

MENU = [Item(N_("Backups"), "backups.backups", BOX, 9)]

# Set by the first-run page, whose last step is printing the key.
KEY_DUE = "backup.key_due"


@blueprint.get("/backups")
@allow(MANAGERS)
def backups() -> str:
    return page(
        "backups/backups",
        backups=list(shelf.own(store).backups()),
        offer=damage.on_offer(store),
        on_stick=damage.on_stick(store),
        notice=damage_notice.notice(store),
        going_back=damage_notice.going_back(store),
        sticks=finding.sticks(store),
        key=writing.key_label(store),
    )


@blueprint.post("/backups/now")
@allow(MANAGERS)
@demands.heavy
def back_up() -> ResponseReturnValue:
    try:
        shelf.tend_all(the_store(), thoroughly=True)
    except shelf.OnlyOnStick as said:
        return done(".backups", worded(said))
    return done(".backups", _("The newest backup holds everything up to now."))


@blueprint.post("/backups/stick")
@allow(MANAGERS)
@demands.heavy
def to_stick() -> ResponseReturnValue:
    stick, name = Path(request.form.get("stick", "")), f"refuge-{store.refuge}.backup"
    if stick not in finding.sticks(store):
        raise Conflict("The stick was pulled out too soon. Plug it in again.")
    writing.save(the_store(), stick / name, encrypt=True)
    writing.note_taken(store, staff().name)
    return done(".backups", _("The stick holds everything up to now, in %(file)s.", file=name))


@blueprint.post("/backups/download")
@allow(MANAGERS)
@demands.heavy
def download() -> ResponseReturnValue:
    file = writing.to_hand_out(the_store())
    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    writing.note_taken(store, staff().name)
    name = f"refuge-{store.refuge}-{store.local():%Y%m%d-%H%M}.backup"
    response = send_file(file, "application/octet-stream", as_attachment=True, download_name=name)
    response.content_length = size
    response.headers["Cache-Control"] = "no-store"
    return response


@blueprint.post("/backups/restore")
@allow(MANAGERS)
@demands.heavy
def restore() -> ResponseReturnValue:
    if "recovery_key" in request.form:
        damage.restore_stick(the_store(), request.form["recovery_key"])
    else:
        damage.restore_last(the_store())
    return done(".backups", _("The backup has been restored."))


@blueprint.post("/backups/noted")
@allow(MANAGERS)
def noted() -> ResponseReturnValue:
    damage_notice.dismiss(store)
    return done(".backups")


@blueprint.route("/backups/key", methods=["GET", "POST"])
@allow(MANAGERS)
def recovery_key() -> str:
    key = ""
    if request.method == "POST":
        # Reloading the page must not replace the key that has just been printed.
        if request.form.get("replaces", "") != writing.key_label(store):
            raise Conflict("A recovery key has been made already. It cannot be shown again.")
        key = writing.new_recovery_key(store)
    return page("backups/recovery_key", key=key, label=writing.key_label(store))


def banner() -> Banner | None:
    box = the_store()
    if found := damage_notice.notice(box):
        text = _("The store was damaged. Check that the latest arrivals are on the roster.")
        link = url_for("backups.backups") if may("backups.backups") else ""
        return Banner(text, link, _("What happened"), urgent=found.pending)
    if said := damage_notice.going_back(box):
        link = url_for("backups.backups") if may("backups.backups") else ""
        return Banner(
            worded(said),
            link,
            _("What happened"),
            urgent=bool(damage_notice.lost(box) or box.fact(lacking.ON_STICK)),
        )
    if staff().role in MANAGERS and not writing.key_label(box) and box.fact(KEY_DUE):
        text = _("One step of the set-up is left.")
        return Banner(text, url_for("backups.recovery_key"), _("Print the recovery key"))
    return None
