"""What the staff's pages of daily life share."""

from collections.abc import Iterable

from flask import request

from appliance.formats.text import read_text
from appliance.store.sync import refuge_codes
from appliance.web.site import the_store

PAGE = 50


def topic_sent() -> str:
    return read_text(request.form.get("topic", ""))


def refuge_names(codes: Iterable[str]) -> dict[str, str]:
    """The names of these refuges, by code. It is empty at a refuge, which shows only its own records."""
    if not the_store().is_hq:
        return {}
    wanted = set(codes)
    return {code: code for code in wanted} | refuge_codes.names_of(the_store(), wanted)
