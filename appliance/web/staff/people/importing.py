"""Importing a roster: choose the file, see what it would do, then say whether these people are here."""

import threading
from dataclasses import replace

from flask import Blueprint, redirect, request, url_for
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_, Conflict, Problem
from appliance.domain.roles import EVERYONE, MEDICS
from appliance.formats.tables import MAX_ROWS
from appliance.formats.xml_trees import is_xml
from appliance.store.people import intake
from appliance.web import demands
from appliance.web.access import MAX_UPLOAD, allow, staff
from appliance.web.forms import Choice, Form
from appliance.web.site import site, the_store
from appliance.web.staff.layout import PAPER, Item, page
from appliance.web.staff.people.import_jobs import READY, Job

blueprint = Blueprint("importing", __name__)

MENU = [Item(N_("Import a roster"), "importing.upload", PAPER, 20)]

# A file's rows are held in memory until they are imported, so few are kept, and not for long.
_MOST_JOBS = 3
_KEPT_SECONDS = 1800
_starting = threading.Lock()


class UploadForm(Form):
    order = Choice(
        N_("In a date like 01/02/1990, which comes first?"),
        options={"dmy": N_("The day"), "mdy": N_("The month")},
    )


class ConfirmForm(Form):
    presence = Choice(
        N_("Are these people here?"),
        required=True,
        options={"here": N_("Yes, count them in"), "expected": N_("No, they are only expected")},
    )


@blueprint.route("/import", methods=["GET", "POST"])
@allow(EVERYONE)
@demands.upload(lane=demands.Lane.WRITING)
def upload() -> ResponseReturnValue:
    """The job takes its own turn at heavy work."""
    form = UploadForm.shown()
    if form.accepted():
        with form.catching():
            if not (file := request.files.get("file")):
                raise Problem("Choose a file first.")
            if is_xml(file.read(1000)):
                raise Problem("This is XML. If it is PFIF, import it under Missing people.")
            file.seek(0)
            context = replace(intake.context(the_store()), order=form.order.value or None)
            with _starting:
                _check_none_is_running()
                data, job = file.read(), _new_job(file.filename or "")
            job.read(data, context, may_decide=staff().role in MEDICS)
            return redirect(url_for(".progress", job=job.id), 303)
    return page("people/import", form=form, most_bytes=MAX_UPLOAD, most_rows=f"{MAX_ROWS:,}")


@blueprint.route("/import/<job>", methods=["GET", "POST"])
@allow(EVERYONE)
def progress(job: str) -> ResponseReturnValue:
    found, form = _jobs().get(job), ConfirmForm.shown()
    if found is None or found.owner != staff().name:
        raise Conflict("The box has let go of this file. Choose it again.")
    if found.state == READY and form.accepted():
        found.apply(expected=form.presence.value == "expected")
        return redirect(url_for(".progress", job=job), 303)
    running = found.running
    return page("people/import_job", job=found, running=running, form=form), {
        "Refresh": "1"
    } if running else {}


def _jobs() -> dict[str, Job]:
    jobs: dict[str, Job] = site.kept.setdefault("imports", {})
    return jobs


def _check_none_is_running() -> None:
    if any(job.running for job in list(_jobs().values())):
        raise Conflict("Another file is being imported. Try again when it is done.")


def _new_job(file_name: str) -> Job:
    jobs = _jobs()
    for old in list(jobs)[: 1 - _MOST_JOBS]:
        jobs.pop(old, None)
    job = Job(the_store(), staff().name, file_name[:200])
    jobs[job.id] = job
    expiry = threading.Timer(_KEPT_SECONDS, jobs.pop, (job.id, None))
    expiry.daemon = True
    expiry.start()
    return job
