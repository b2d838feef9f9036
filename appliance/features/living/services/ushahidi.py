"""Forwarding verified incidents to an Ushahidi deployment, whenever there is a network."""

import json
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any
from urllib.parse import quote

from appliance.domain.problems import N_, Problem, Unavailable, excerpt
from appliance.features.living import settings
from appliance.features.living.formats import ushahidi
from appliance.features.living.store import incidents
from appliance.features.living.store import ushahidi as forwarding
from appliance.features.living.store.incidents import Incident, Position
from appliance.formats import urls
from appliance.links.asking import ask
from appliance.runtime.supervisor import FAILED, OK, Life
from appliance.store import Store

# Seconds between looks, and after a failure. Staff's own verdict wakes it at once.
EVERY, AFTER_FAILING = 60, 300
_PATIENCE = 30
_JSON = "application/json"


def run(store: Store, life: Life) -> None:
    while True:
        try:
            forward(store, life)
        except Problem as problem:
            # Having no network is normal. Being refused is not.
            life.report(OK if isinstance(problem, Unavailable) else FAILED, problem)
            wait = AFTER_FAILING
        else:
            life.report(OK)
            wait = EVERY
        if not life.wait(wait):
            return


def forward(store: Store, life: Life | None = None) -> None:
    """Send and withdraw whatever posts are due. One that is refused does not hold up the rest."""
    url = store.settings[settings.URL]
    sending, withdrawing = forwarding.to_send(store, url), forwarding.to_withdraw(store, url)
    if not sending and not withdrawing:
        return
    refusals: list[Problem] = []
    with _understood():
        deployment, near = Deployment(store), incidents.refuge_positions(store, sending)
        for topic, post in withdrawing:
            with _noting(refusals):
                deployment.delete(post)
                forwarding.note(store, topic, url, 0)
        for each in sending:
            if life and life.stopping.is_set():
                return
            with _noting(refusals):
                post = deployment.send(_said(each, near.get(each.refuge)), incidents.photo(store, each.topic))
                forwarding.note(store, each.topic, url, post)
    if refusals:
        raise refusals[0]


class Deployment:
    def __init__(self, store: Store) -> None:
        given = store.settings
        self._url, self._headers = given[settings.URL], {"Accept": _JSON}
        if not urls.is_secure(self._url):
            raise Problem("Use an address that begins with https://.")
        grant = {"client_id": given[settings.CLIENT], "client_secret": given[settings.SECRET]}
        grant |= {"grant_type": "client_credentials", "scope": "posts media forms tags api"}
        if user := given[settings.USER]:
            grant |= {"grant_type": "password", "username": user, "password": given[settings.PASSWORD]}
        token = self._call("POST", "/oauth/token", json.dumps(grant).encode())["access_token"]
        self._headers["Authorization"] = f"Bearer {token}"
        self._survey = self._call("GET", f"/api/v5/surveys/{given[settings.SURVEY]}")["result"]

    def send(self, said: ushahidi.Said, jpeg: bytes) -> int:
        """Post an incident, unless it is there already. Gives the post's number."""
        for known in self._call("GET", f"/api/v5/posts?q={quote(said.reference)}")["results"]:
            if known["title"].endswith(ushahidi.mark(said.reference)):
                return int(known["id"])
        media = self._upload(jpeg) if jpeg and "media" in ushahidi.field_types(self._survey) else None
        post = json.dumps(ushahidi.post(self._survey, said, media)).encode()
        return int(self._call("POST", "/api/v5/posts", post)["result"]["id"])

    def delete(self, post: int) -> None:
        self._call("DELETE", f"/api/v5/posts/{post}")

    def _upload(self, jpeg: bytes) -> int:
        boundary = secrets.token_hex(16)
        part = 'Content-Disposition: form-data; name="file"; filename="photo.jpg"\r\nContent-Type: image/jpeg'
        body = f"--{boundary}\r\n{part}\r\n\r\n".encode() + jpeg + f"\r\n--{boundary}--\r\n".encode()
        answer = self._call("POST", "/api/v5/media", body, f"multipart/form-data; boundary={boundary}")
        return int(answer["result"]["id"])

    def _call(self, method: str, path: str, body: bytes | None = None, kind: str = _JSON) -> Any:
        status, data = ask(method, self._url + path, body, self._headers | {"Content-Type": kind}, _PATIENCE)
        if method == "DELETE" and status in (200, 204, 404):
            return None
        if status not in (200, 201):
            refusal = Unavailable if status >= 500 or status == 429 else Problem
            cause = f"{status} {excerpt(data.decode(errors='replace'), 150)}"
            raise refusal(N_("Ushahidi refused: %(cause)s"), cause=cause)
        return json.loads(data)


def _said(incident: Incident, refuge: Position | None) -> ushahidi.Said:
    text = f"{incident.text}\n\n{incident.place}"
    if refuge and not incident.position:
        text += "\n\nThe point on the map is the refuge where this was reported."
    time = datetime.fromtimestamp(incident.time, UTC).isoformat()
    return ushahidi.Said(
        incident.id, incident.category, incident.place, text, time, incident.position or refuge
    )


@contextmanager
def _noting(refusals: list[Problem]) -> Iterator[None]:
    try:
        yield
    except Unavailable:
        raise
    except Problem as problem:
        refusals.append(problem)


@contextmanager
def _understood() -> Iterator[None]:
    try:
        yield
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
        raise Problem("What answers at ushahidi.url is not Ushahidi's API, version 5.") from None
