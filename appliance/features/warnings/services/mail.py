"""The `delivery` service: it mails warnings, and withdraws texts that are out of date before they leave."""

import smtplib
import ssl
from contextlib import closing, suppress
from email.message import EmailMessage
from email.utils import format_datetime
from urllib.parse import urlsplit

from appliance.domain.problems import Problem, Unavailable
from appliance.features.warnings import settings
from appliance.features.warnings.rules import warning_text, warnings
from appliance.features.warnings.rules.warning_text import Translate
from appliance.features.warnings.store import delivery_queue, drafts, held_alerts, recordings
from appliance.features.warnings.store.delivery_queue import MAIL, Dispatch
from appliance.features.warnings.store.recipients import Recipient
from appliance.formats import urls
from appliance.links import deadline
from appliance.runtime import logs
from appliance.runtime.supervisor import FAILED, OK, Life
from appliance.store import Store

PATIENCE = 20
# Seconds between looks at the texts that wait for a modem.
SWEEP = 10


def run(store: Store, translate: Translate, life: Life) -> None:
    life.report(OK)
    while not life.stopping.is_set():
        sweep = SWEEP if delivery_queue.withdraw_stale_texts(store) else None
        server, sender = store.settings[settings.MAIL_SERVER], store.settings[settings.MAIL_FROM]
        if server and not sender:
            life.report(FAILED, Problem("Set mail.from to the address that warnings are sent from."))
        due = delivery_queue.next_due(store, MAIL) if server and sender else None
        if isinstance(due, tuple):
            life.report(OK, deliver(store, *due, translate))
        else:
            life.wait(min(filter(None, (due, sweep)), default=None))


def deliver(store: Store, dispatch: Dispatch, person: Recipient, translate: Translate) -> Problem | None:
    problem, for_good = None, False
    try:
        _send(store, _message(store, dispatch, person, translate))
    except smtplib.SMTPRecipientsRefused as error:
        code = min(code for code, _ in error.recipients.values())
        problem, for_good = Problem("The mail server refused the address (%(code)s).", code=code), code >= 500
    except (OSError, ValueError) as error:
        cause = getattr(error, "smtp_code", None) or logs.cause(error)
        problem = Unavailable("The mail server did not take it: %(cause)s.", cause=cause)
    delivery_queue.finish(store, dispatch, problem, for_good)
    return None if for_good else problem


def _message(store: Store, dispatch: Dispatch, person: Recipient, translate: Translate) -> EmailMessage:
    held, kept = held_alerts.get(store, dispatch.key), drafts.behind(store, dispatch.key)
    assert held
    assert kept
    said, sender = (
        delivery_queue.notice(held.alert, person.language, translate),
        store.settings[settings.MAIL_FROM],
    )
    message = EmailMessage()
    message["Subject"] = " ".join(f"{said.label} {said.info.title}".split())
    message["From"], message["To"] = sender, person.email
    message["Date"] = format_datetime(store.local(held.alert.sent))
    # The same on each try, so that a mail program shows only one.
    message["Message-ID"] = f"<{dispatch.key}.{dispatch.id}@{sender.partition('@')[2]}>"
    link = f"{kept.address}/warnings/answer/{dispatch.token}?lang={person.language}"
    parts = (*said.lines, said.info.title, said.info.instruction, said.info.description, said.info.where)
    ending = (said.info.sender_name, f"{translate(person.language, warning_text.ANSWER_HERE)}\n{link}")
    message.set_content("\n\n".join(dict.fromkeys(filter(None, (*parts, *ending)))), cte="base64")
    message.add_attachment(
        delivery_queue.document(store, dispatch.key), "application", "cap+xml", filename="warning.xml"
    )
    own = said.info.resources if said.info.language == warnings.tag(person.language) else ()
    for wav in filter(None, (recordings.get(store, each.digest) for each in own)):
        message.add_attachment(wav, "audio", "wav", filename="warning.wav")
    return message


def _send(store: Store, message: EmailMessage) -> None:
    """Send one mail. A password never crosses a network in the clear."""
    url, user = urlsplit(store.settings[settings.MAIL_SERVER]), store.settings[settings.MAIL_USER]
    host, is_wrapped = url.hostname or "", url.scheme == "smtps"
    # Naming itself spares a look in the DNS, which may be down.
    server = (
        smtplib.SMTP_SSL(
            host, url.port or 465, "localhost", timeout=PATIENCE, context=ssl.create_default_context()
        )
        if is_wrapped
        else smtplib.SMTP(host, url.port or 25, "localhost", timeout=PATIENCE)
    )
    assert server.sock
    with deadline.within(3 * PATIENCE, server.sock), closing(server):
        server.ehlo()
        if not is_wrapped and (server.has_extn("starttls") or (user and not urls.is_this_machine(host))):
            server.starttls(context=ssl.create_default_context())
            server.ehlo()
        if user and server.has_extn("auth"):
            server.login(user, store.settings[settings.MAIL_PASSWORD])
        server.send_message(message)
        # It has been taken, whatever comes of the farewell.
        with suppress(OSError):
            server.quit()
