"""What the staff's pages of daily life share."""

from collections.abc import Iterable

from flask import request

from appliance.formats.roster.values import read_text
from appliance.store.sync import peers
from appliance.web.site import the_board, the_store

PAGE = 50


def topic_sent() -> str:
    return read_text(request.form.get("topic", ""))


def refuge_names(codes: Iterable[str]) -> dict[str, str]:
    """By code. A refuge has only its own, which need no naming."""
    if not peers.is_hq(the_store()):
        return {}
    wanted = set(codes)
    return {code: code for code in wanted} | the_board().names(wanted)
