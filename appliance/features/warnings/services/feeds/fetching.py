"""Getting one document from a feed's host, within limits of time and size."""

import http.client
from collections.abc import Collection, Mapping
from contextlib import closing
from typing import NamedTuple
from urllib.parse import quote, urljoin, urlsplit

from appliance.domain.problems import Problem, Unavailable, excerpt
from appliance.features.warnings.formats.alerts import values
from appliance.formats import urls, xml_trees
from appliance.links import deadline
from appliance.runtime import logs

PATIENCE = 20
_MOST_REDIRECTS = 3


class Fetched(NamedTuple):
    url: str
    # None if it has not changed.
    data: bytes | None
    # Whether every step on the way to it was.
    is_secure: bool
    # The server's time, and the headers by which to ask next whether it has changed.
    time: int | None
    unless: Mapping[str, str]


def fetch(url: str, feed: str, hosts: Collection[str], unless: Mapping[str, str] | None = None) -> Fetched:
    """Fetch a document. A link or redirect may lead only to the feed's own host, or to one of `hosts`."""
    is_secure = urls.is_secure(feed)
    for _ in range(_MOST_REDIRECTS + 1):
        _check(url, feed, hosts)
        is_secure = is_secure and urls.is_secure(url)
        status, headers, data = _get(url, unless or {})
        if status in (200, 304):
            time, asked = values.moment(headers.get("Date", "")), {"If-None-Match": headers.get("ETag", "")}
            kept = {name: value for name, value in asked.items() if value and value.isprintable()}
            told = values.seconds(time) if time else None
            return Fetched(url, data if status == 200 else None, is_secure, told, kept)
        if status not in (301, 302, 303, 307, 308):
            break
        url = joined(url, headers.get("Location", ""))
    raise unanswered("HTTP " + str(status))


def joined(base: str, link: str) -> str:
    try:
        return urljoin(base, link)
    except ValueError:
        return ""


def unanswered(cause: object) -> Problem:
    return Unavailable("It cannot be read: %(cause)s.", cause=cause)


def too_slow() -> Problem:
    return Unavailable("It did not answer within %(seconds)s seconds.", seconds=PATIENCE)


def _check(url: str, feed: str, hosts: Collection[str]) -> None:
    try:
        there, home = urlsplit(url), urlsplit(feed)
        same = (there.hostname, there.port) == (home.hostname, home.port)
        allowed = there.scheme in ("http", "https") and (same or there.netloc.lower() in hosts)
    except ValueError:
        allowed = False
    if not allowed:
        raise Unavailable("It links to %(value)s, whose host is not in feeds.hosts.", value=excerpt(url, 60))


def _get(url: str, headers: Mapping[str, str]) -> tuple[int, http.client.HTTPMessage, bytes]:
    parts = urlsplit(url)
    kind = http.client.HTTPSConnection if parts.scheme == "https" else http.client.HTTPConnection
    path = quote((parts.path or "/") + (f"?{parts.query}" if parts.query else ""), "%/:=&?~+!$,;'@()*[]")
    try:
        with closing(kind(parts.netloc, timeout=PATIENCE)) as connection:
            connection.connect()
            with deadline.within(PATIENCE, connection.sock):
                connection.request("GET", path, headers={"User-Agent": "refuge-appliance", **headers})
                with connection.getresponse() as response:
                    is_huge = (response.length or 0) > xml_trees.MAX_BYTES
                    data = b"" if is_huge else response.read(xml_trees.MAX_BYTES + 1)
    except TimeoutError:
        raise too_slow() from None
    except (OSError, http.client.HTTPException, ValueError) as error:
        raise unanswered(logs.cause(error)) from None
    if is_huge or len(data) > xml_trees.MAX_BYTES:
        raise xml_trees.too_large()
    if response.length:
        raise unanswered("IncompleteRead")
    return response.status, response.headers, data
