"""Style sheets and scripts: compressed once, and cached by phones until they change."""

import gzip
import hashlib
import mimetypes
from functools import cache
from pathlib import Path

from flask import Blueprint, Response, abort, request

from appliance.web.access import public

blueprint = Blueprint("assets", __name__)

_FOLDER = Path(__file__).with_name("static")


@cache
def _files() -> dict[str, tuple[bytes, bytes, str]]:
    plain = {path.name: path.read_bytes() for path in _FOLDER.iterdir() if path.is_file()}
    return {
        name: (data, gzip.compress(data), hashlib.sha256(data).hexdigest()[:8])
        for name, data in plain.items()
    }


def asset(name: str) -> str:
    return f"/static/{name}?v={_files()[name][2]}"


@blueprint.get("/static/<name>")
@public
def static(name: str) -> Response:
    plain, packed, _ = _files().get(name) or abort(404)
    headers = {"Cache-Control": "public, max-age=31536000, immutable", "Vary": "Accept-Encoding"}
    if zipped := bool(request.accept_encodings["gzip"]):
        headers["Content-Encoding"] = "gzip"
    return Response(packed if zipped else plain, headers=headers, mimetype=mimetypes.guess_type(name)[0])
