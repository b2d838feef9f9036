"""Through a real SMTP server and the real gammu-smsd."""

import re
import socket

import pytest
from aiosmtpd.smtp import AuthResult

from appliance.features.sms.store import sms_queue
from appliance.features.warnings.services import mail
from appliance.features.warnings.store import delivery_queue, recipients
from appliance.store.box import services
from tests.support.alerts import running
from tests.support.issuing import answered, follow, issue, states, translate, warden
from tests.support.processes import eventually
from tests.support.sms import gateway
from tests.support.stand_ins.mail import PASSWORD, USER, smtp

AYA, KEN, YUI = (f"+81900000000{n}" for n in (1, 2, 3))


def post(store):
    """All the mail that is due."""
    while isinstance(due := delivery_queue.next_due(store, "mail"), tuple):
        mail.deliver(store, *due, translate)


def test_a_mail_is_in_their_language_with_the_signed_cap_and_a_link_to_answer(store, phone):
    warden(store, email="aya@fictional.example", language="ja")
    with smtp(store) as postbag, running(store, "delivery"):
        key = issue(store)
        eventually(lambda: states(store, key) == {("Aya", "mail"): "sent"})
    (message,) = postbag.messages
    body = message.get_body().get_content()
    assert (message["To"], message["Subject"]) == ("aya@fictional.example", "津波に警戒 (Fictional Coast)")
    assert "高台へ逃げてください。" in body
    assert next(message.iter_attachments()).get_content() == delivery_queue.document(store, key)
    page = phone.get(re.search(r"http://10.0.0.1(\S+)", body)[1])
    assert answered(store, key) == {"Aya": ""}
    assert "記録しました" in page.press("対応します").text
    assert answered(store, key) == {"Aya": "yes"}


def test_a_busy_server_is_tried_again_and_an_unknown_address_is_not(store, clock, manager):
    for name in ("Aya", "Ken", "Yui", "Ren"):
        warden(store, name, email=f"{name}@fictional.example")
    with smtp(store) as postbag:
        replies = {"Aya": "550 Unknown", "Ken": "451 Later", "Ren": "451 Later"}
        postbag.refusing = {f"{name}@fictional.example": reply for name, reply in replies.items()}
        key = issue(store)
        post(store)
        assert list(states(store, key).values()) == ["failed", "waiting", "waiting", "sent"]
        del postbag.refusing["Ken@fictional.example"]
        for pause in delivery_queue.PAUSES:
            clock.advance(pause)
            post(store)
    assert list(states(store, key).values()) == ["failed", "sent", "failed", "sent"]
    assert [each["To"][:3] for each in postbag.messages] == ["Yui", "Ken"]
    assert "refused the address (550)" in manager.get(f"/staff/warnings/{key}/heard").text


@pytest.mark.filterwarnings("ignore:Requiring AUTH", "ignore:Session.login_data")
@pytest.mark.parametrize(("password", "state"), [(PASSWORD, "sent"), ("mistyped", "waiting")])
def test_the_box_signs_in_to_a_server_that_asks(store, password, state):
    def check(server, session, envelope, mechanism, given):
        return AuthResult(success=tuple(given) == (USER.encode(), PASSWORD.encode()), handled=False)

    warden(store, email="aya@fictional.example")
    store.settings.update({"mail.user": USER, "mail.password": password})
    with smtp(store, authenticator=check, auth_required=True, auth_require_tls=False):
        key = issue(store)
        post(store)
    assert states(store, key) == {("Aya", "mail"): state}


def test_a_cancellation_overtakes_what_has_not_left_and_reaches_those_who_left_the_group(store):
    aya = warden(store, email="aya@fictional.example", phone=AYA)
    first = issue(store)
    recipients.save(store, aya.id, "Aya", ["Retired"], email=aya.email, phone=AYA)
    follow(store, first, "Cancel")
    with smtp(store) as postbag:
        post(store)
    assert set(states(store, first).values()) == {"dropped"}
    sent = [
        *(each["Subject"] for each in postbag.messages),
        *(each.text for each in sms_queue.outgoing(store)),
    ]
    assert [each[:26] for each in sent] == ["This warning is cancelled."] * 2


def test_a_warning_that_is_over_is_not_sent_when_the_channel_comes_back(store, clock):
    warden(store, email="aya@fictional.example", phone=AYA)
    key = issue(store, hours=1)
    assert delivery_queue.withdraw_stale_texts(store)
    clock.advance(3601)
    with smtp(store) as postbag, running(store, "delivery"):
        eventually(lambda: set(states(store, key).values()) == {"dropped"})
    assert (postbag.messages, sms_queue.outgoing(store)) == ([], [])


@pytest.mark.slow
def test_texts_go_and_are_answered_while_the_mail_server_hangs(store, manager):
    warden(store, "Aya", phone=AYA, language="ja", email="aya@fictional.example")
    warden(store, "Ken", phone=KEN, language="vi")
    warden(store, "Yui", phone=YUI)
    with (
        gateway(store) as phone,
        running(store, "delivery"),
        socket.create_server(("127.0.0.1", 0)) as silent,
    ):
        address = f"smtp://127.0.0.1:{silent.getsockname()[1]}"
        store.settings.update({"mail.server": address, "mail.from": "box@fictional.example"})
        key = issue(store)
        assert "高台へ逃げてください。" in phone.sent_to(AYA)[0]
        assert "sóng thần" in phone.sent_to(KEN)[0].lower()
        assert "Reply ACK YES" in phone.sent_to(YUI)[0]
        phone.deliver([*phone.parts("09000000001", "ＡＣＫ　ｙｅｓ"), *phone.parts(KEN, "Ack no.")])
        eventually(lambda: answered(store, key) == {"Aya": "yes", "Ken": "no", "Yui": ""})
        assert (states(store, key)["Aya", "mail"], services.states(store)["sms"].state) == ("waiting", "ok")
        manager.get(f"/staff/warnings/{key}/heard").press("Send it again")
        phone.sent_to(YUI, least=2)
    assert sms_queue.count(store, sms_queue.TextOut.about == f"warning:{key}") == 4


@pytest.mark.parametrize(("sender", "text"), [(KEN, "ack yes"), (AYA, "ack maybe"), (AYA, "back yes")])
def test_only_a_recipients_plain_ack_is_an_answer(store, sender, text):
    warden(store, phone=AYA)
    key = issue(store)
    sms_queue.receive(store, "1", sender, text)
    assert answered(store, key) == {"Aya": ""}
