"""Style sheets and scripts: compressed once, and cached by phones until they change."""

import gzip
import hashlib
import mimetypes
from functools import cache
from pathlib import Path

from flask import Blueprint, Response, abort, request
from xstatic.pkg import leaflet

from appliance.web import mounting
from appliance.web.access import public

blueprint = Blueprint("assets", __name__)


@cache
def _paths() -> dict[str, Path]:
    ours = {
        path.name: path
        for folder in mounting.folders("static")
        for path in folder.iterdir()
        if path.is_file()
    }
    return ours | {name: Path(leaflet.BASE_DIR, name) for name in ("leaflet.js", "leaflet.css")}


@cache
def _file(name: str) -> tuple[bytes, bytes, str]:
    data = _paths()[name].read_bytes()
    return data, gzip.compress(data), hashlib.sha256(data).hexdigest()[:8]


def asset(name: str) -> str:
    return f"/static/{name}?v={_file(name)[2]}"


@blueprint.get("/static/<name>")
@public
def static(name: str) -> Response:
    plain, packed, _ = _file(name) if name in _paths() else abort(404)
    headers = {"Cache-Control": "public, max-age=31536000, immutable", "Vary": "Accept-Encoding"}
    if zipped := bool(request.accept_encodings["gzip"]):
        headers["Content-Encoding"] = "gzip"
    return Response(packed if zipped else plain, headers=headers, mimetype=mimetypes.guess_type(name)[0])
