"""Alerts by e-mail, over IMAP. Anyone can put any sender on a message, so only a signed alert is trusted."""

import email
import imaplib
import re
import ssl
from collections.abc import Iterator
from contextlib import suppress
from urllib.parse import unquote, urlsplit

from appliance.domain.problems import Problem, Unavailable, excerpt
from appliance.features.warnings import settings
from appliance.features.warnings.rules.warnings import MAIL
from appliance.features.warnings.services.feeds import fetching
from appliance.features.warnings.store import alert_intake
from appliance.formats import urls, xml_trees
from appliance.links import deadline
from appliance.runtime import logs
from appliance.store import Store

MOST_AT_ONCE, MOST_PARTS = 50, 20
# Base64 makes an attachment a third larger.
MOST_BYTES = 2 * xml_trees.MAX_BYTES
_PLACE = "mailbox.place"


class Mailbox:
    """Reads the alerts in one mailbox. It changes nothing on the server, so a person may read there too."""

    def __init__(self, store: Store, url: str) -> None:
        self._store, self._url = store, url

    def look(self) -> None:
        parts = urlsplit(self._url)
        host, patience = parts.hostname or "", fetching.PATIENCE
        try:
            server = (
                imaplib.IMAP4_SSL(
                    host, parts.port or 993, ssl_context=ssl.create_default_context(), timeout=patience
                )
                if parts.scheme == "imaps"
                else imaplib.IMAP4(host, parts.port or 143, timeout=patience)
            )
            with deadline.within(3 * patience, server.sock), server:
                if parts.scheme == "imap" and not urls.is_this_machine(host):
                    server.starttls(ssl.create_default_context())
                server.login(
                    self._store.settings[settings.MAIL_USER], self._store.settings[settings.MAIL_PASSWORD]
                )
                self._read(server, unquote(parts.path.strip("/")) or "INBOX")
        except TimeoutError:
            raise fetching.too_slow() from None
        except imaplib.IMAP4.error as error:
            raise fetching.unanswered(excerpt(error, 80)) from None
        except (OSError, ValueError) as error:
            raise fetching.unanswered(logs.cause(error)) from None

    def _read(self, server: imaplib.IMAP4, folder: str) -> None:
        if server.select(f'"{folder}"', readonly=True)[0] != "OK":
            raise fetching.unanswered(excerpt(folder))
        mailbox = f"{self._url} {server.response('UIDVALIDITY')[1]}"
        known, last = self._store.fact(_PLACE) or ("", 0)
        last = last if known == mailbox else 0
        listed = server.uid("SEARCH", f"UID {last + 1}:*")[1][0] or b""
        new = sorted(number for number in map(int, listed.split()) if number > last)
        for number in new[:MOST_AT_ONCE] if known == mailbox else new[-MOST_AT_ONCE:]:
            answer = server.uid("FETCH", str(number), f"(BODY.PEEK[]<0.{MOST_BYTES}>)")[1]
            for part in (part for each in answer if isinstance(each, tuple) for part in _documents(each[1])):
                self._take(part)
            # On a card that takes nothing, the later letters must still be read.
            with suppress(Unavailable):
                self._store.set_fact(_PLACE, [mailbox, number])

    def _take(self, data: bytes) -> None:
        try:
            alert_intake.receive(self._store, data, alert_intake.Origin(MAIL, trusted=False))
        except Unavailable:
            raise
        except Problem:
            # Any mailbox gets junk, and it must not stand in the way of what follows.
            return


def _documents(message: bytes) -> Iterator[bytes]:
    """The attachments and bodies that look like XML."""
    with suppress(RecursionError):
        for part in list(email.message_from_bytes(message).walk())[:MOST_PARTS]:
            data = part.get_payload(decode=True)
            if isinstance(data, bytes) and re.match(rb"[\s\0\xef\xbb\xbf\xfe\xff]*<", data):
                yield data
