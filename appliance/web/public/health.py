"""Whether the site is up."""

from flask import Response

from appliance.web.access import public
from appliance.web.site import AlwaysReal

blueprint = AlwaysReal("health", __name__)


@blueprint.get("/healthz")
@public
def healthz() -> Response:
    return Response("ok\n", mimetype="text/plain")
