"""A second baresip is the caller's phone. It hears real RTP, and its keys go as RFC 4733 events."""

import math
from array import array
from contextlib import closing

import pytest

from appliance.features.warnings import settings
from appliance.features.warnings.formats import sound
from appliance.features.warnings.rules import warning_text
from appliance.features.warnings.services.phone import baresip, menu
from appliance.features.warnings.services.phone.call import Call
from appliance.features.warnings.store import delivery_queue, held_alerts, replies
from appliance.store.box import services
from appliance.web import language
from tests.support import needs
from tests.support.alerts import running
from tests.support.issuing import answered, issue, states, warden
from tests.support.processes import eventually
from tests.support.stand_ins.mail import free_port

# The pitches of the recordings in English and Japanese, and of a caller's voice.
ENGLISH, JAPANESE, CALLER = 1500, 2500, 2000

pytestmark = pytest.mark.slow


def has_tone(samples, pitch):
    """Whether nearly all of some tenth of a second is at this pitch, as no speech is."""
    values = array("h", samples[: len(samples) // 2 * 2])
    turns = [
        complex(math.cos(t), math.sin(t)) for t in (math.tau * pitch * n / sound.RATE for n in range(800))
    ]
    for at in range(0, len(values) - 800, 800):
        part = values[at : at + 800]
        energy = sum(value * value for value in part)
        if energy > 1e8 and abs(sum(map(complex.__mul__, turns, part))) ** 2 / 400 > 0.8 * energy:
            return True
    return False


class Handset:
    def __init__(self, stack, address):
        self.stack, self.address = stack, address

    def press(self, keys):
        for key in keys:
            self.stack.tell("sndcode", key)

    def hears(self, pitch):
        start = len(self.stack.heard()) // 2 * 2
        return eventually(lambda: has_tone(self.stack.heard()[start:], pitch))

    def hears_speech(self):
        start = len(self.stack.heard()) // 2 * 2
        eventually(lambda: max(array("h", self.stack.heard()[start:][:-2] or b"\0\0")) > 3000)

    def rung(self):
        def ringing():
            event = self.stack.event(1)
            return event.get("type") == "CALL_INCOMING" and event["id"]

        return closing(Call(self.stack, lambda: False, eventually(ringing)))


@pytest.fixture
def handset(store):
    for name in ("baresip", "espeak-ng", "kakasi"):
        needs.program(name)
    store.settings.update({"phone.listen": f"127.0.0.1:{free_port()}"})
    own = f"127.0.0.1:{free_port()}"
    with running(store, "phone"), baresip.running(own) as stack:
        eventually(lambda: services.states(store)["phone"].state == "ok")
        yield Handset(stack, f"sip:warnings@{own}")


def recorded(store):
    return issue(store, recordings={"en": sound.tone(ENGLISH, 1), "ja": sound.tone(JAPANESE, 1)})


def ring_in(store, handset):
    call = Call(handset.stack, lambda: False)
    call.dial(f"sip:warnings@{store.settings[settings.PHONE]}")
    handset.hears_speech()
    return closing(call)


def test_a_caller_picks_a_language_gives_a_pin_listens_answers_and_reports(store, handset, desk):
    aya, key = warden(store, email="aya@fictional.example"), recorded(store)
    with ring_in(store, handset):
        handset.press("2" + aya.pin)
        assert handset.hears(JAPANESE)
        handset.press("2")
        eventually(lambda: answered(store, key) == {"Aya": "yes"})
        handset.press("57")
        eventually(lambda: replies.hearers(store, key)[0].survey == "7")
        handset.press("4")
        handset.stack.play(sound.tone(CALLER, 20))
        assert handset.hears(1000)
        start = len(handset.stack.heard())
        eventually(lambda: sound.seconds(handset.stack.heard()[start:]) > 2)
        handset.press("#")
        eventually(lambda: replies.reports(store))
    page = desk.get("/staff/people").follow("Reports left by phone")
    assert has_tone(sound.read_wav(desk.get(page.soup.audio["src"]).response.data), CALLER)
    assert "Someone has left" not in page.press("I have listened").visitor.get("/staff/people").text


def test_with_a_wrong_pin_a_caller_hears_the_warning_but_cannot_answer(store, handset):
    aya, key = warden(store, email="aya@fictional.example"), recorded(store)
    with ring_in(store, handset):
        handset.press(f"1{(int(aya.pin) + 1) % 10**6:06}#")
        assert handset.hears(ENGLISH)
        handset.press("2")
        handset.hears_speech()
        handset.press("1")
        assert handset.hears(ENGLISH)
    assert answered(store, key) == {"Aya": ""}


def test_the_box_rings_a_recipient_again_until_they_have_heard(store, clock, handset):
    warden(store, sip=handset.address, language="ja")
    key = recorded(store)
    with handset.rung():
        pass
    (missed,) = delivery_queue.listed(store, delivery_queue.D.key == key)
    assert (missed.state, missed.tries) == ("waiting", 1)
    clock.advance(delivery_queue.PAUSES[0])
    held_alerts.wake(store)
    with handset.rung() as call:
        call.answer()
        assert handset.hears(JAPANESE)
        handset.press("3")
        eventually(lambda: answered(store, key) == {"Aya": "no"})
    assert states(store, key) == {("Aya", "voice"): "sent"}


@pytest.mark.parametrize("code", [code for code in language.NAMES if code != "en"])
def test_every_prompt_exists_in_every_language(code):
    phrases = {*menu.PROMPTS, warning_text.REPLY, warning_text.ANSWER_HERE}
    assert phrases - language.catalogue(code)._catalog.keys() == set()
