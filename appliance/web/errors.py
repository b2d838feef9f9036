"""Every failure as a plain sentence: a page for people, JSON for programs."""

import errno
import logging

from flask import Flask, Response, current_app, jsonify, make_response, render_template, request
from jinja2 import TemplateNotFound, TemplateSyntaxError
from werkzeug.exceptions import HTTPException

from appliance.domain.problems import N_, Conflict, Problem, Unavailable, out_of_memory
from appliance.runtime import logs, subjects
from appliance.web import access, demands
from appliance.web.demands import NoRoom
from appliance.web.language import worded

log = logging.getLogger(__name__)

_UNREADABLE = N_("The box could not understand this request.")
_BY_STATUS = {
    401: "Send a valid token in the header “Authorization: Bearer TOKEN”.",
    403: N_("You are not allowed to do this. Ask the manager."),
    404: N_("There is no such page."),
    405: "This address does not take that method.",
    413: N_("This is too large. The limit is %(most)s."),
    429: N_("Too many tries. Wait %(seconds)s seconds, then try again."),
}


def install(app: Flask) -> None:
    app.register_error_handler(Problem, _problem)
    app.register_error_handler(NoRoom, _no_room)
    app.register_error_handler(MemoryError, _no_memory)
    app.register_error_handler(HTTPException, _refusal)
    app.register_error_handler(Exception, _crash)


def _problem(problem: Problem) -> Response:
    status = 503 if isinstance(problem, Unavailable) else 409 if isinstance(problem, Conflict) else 422
    return answer(problem, status)


def _no_room(_: NoRoom) -> Response:
    return answer(Problem("The box's disk has no room for this file. Nothing was saved."), access.NO_ROOM)


def _no_memory(_: MemoryError) -> Response:
    log.error("%s ran out of memory", request.endpoint)
    return _problem(out_of_memory())


def _refusal(error: HTTPException) -> Response:
    status, limit = error.code or 400, request.max_content_length or 0
    # Where a route takes any size, only a form's fields can be too large.
    limit = access.MAX_FORM if limit >= demands.ANY_SIZE else min(limit, access.demand().most or limit)
    most = demands.size_in_words(limit)
    problem = Problem(
        _BY_STATUS.get(status, _UNREADABLE), most=most, seconds=getattr(error, "retry_after", 0)
    )
    response = answer(problem, status)
    response.headers.extend(header for header in error.get_headers() if header[0] != "Content-Type")
    return response


def _crash(error: Exception) -> Response:
    log.error("%s failed: %s", request.endpoint, logs.summary(error))
    if isinstance(error, TemplateNotFound | TemplateSyntaxError) and request.endpoint:
        module = current_app.view_functions[request.endpoint].__module__
        subjects.note_failure(
            module.removeprefix("appliance.features.").partition(".")[0], "templates", error
        )
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EROFS, errno.EFBIG):
        return _problem(
            Unavailable("The box cannot write to its disk, which may be full. This was not saved.")
        )
    return answer(
        Problem("Something went wrong in the box. Try again, and tell staff if it keeps happening."), 500
    )


def answer(problem: Problem, status: int) -> Response:
    if access.is_api():
        return make_response(jsonify(error=str(problem)), status)
    return make_response(render_template("problem.html", message=worded(problem), status=status), status)
