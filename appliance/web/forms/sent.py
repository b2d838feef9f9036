"""What a form sent, apart from its fields."""

import hashlib

from flask import request

from appliance.domain.problems import Problem


def once() -> str:
    """The same for a form that is sent twice, and different if anything in it was changed."""
    return hashlib.sha256(repr(sorted(request.form.items(multi=True))).encode()).hexdigest()[:12]


def uploaded() -> bytes:
    if not (file := request.files.get("file")):
        raise Problem("Choose a file.")
    return bytes(file.read())
