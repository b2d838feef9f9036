"""What a band does. The compiled firmware and the virtual band must both pass."""

import random

import pytest

from appliance.domain.fields import COLOURS
from appliance.virtual.xbee.band import Band
from appliance.xbee import protocol as p
from tests.support.stand_ins.firmware import Chip, eeprom

NUMBER, OTHER = "ABCDEF1", "ABCDEF0"


class Bench:
    def __init__(self):
        self.said = b""

    def tell(self, *messages):
        """Wakes the band first, as the box does. Gives its answers."""
        for _ in range(45):
            self.hear(p.encode(p.Wake()), 0.026)
        self.reports()
        for message in messages:
            self.hear(message if isinstance(message, bytes) else p.encode(message), 0.05)
        return self.reports()

    def reports(self):
        said, self.said = self.said, b""
        return p.decode(said)


class Compiled(Bench):
    def __init__(self, chip):
        super().__init__()
        self.chip = chip

    def hear(self, packet, then):
        self.chip.hear(packet)
        self.wait(then + max(0, len(packet) - 10) * 0.0012)

    def wait(self, seconds):
        seen = self.chip.run(seconds)
        self.said += seen.sent
        return seen.shade

    def look(self):
        return self.wait(1)

    def press(self):
        for down in (True, False):
            self.chip.button(down)
            self.wait(0.1)


class Virtual(Bench):
    def __init__(self):
        super().__init__()
        self.now, self.band = 0, Band(NUMBER, 0, millivolts=3000)

    def hear(self, packet, then):
        if self.band.listens_at(self.now) == self.now:
            self.band.hear(packet, self.now)
        self.wait(then)

    def wait(self, seconds):
        self.now += seconds
        while self.band.due <= self.now:
            self.said += self.band.speak(self.band.due)

    def look(self):
        shown = self.band.shown(self.now)
        self.wait(1)
        return shown

    def press(self):
        self.band.press(self.now)
        self.wait(0.2)


@pytest.fixture(params=["firmware", "virtual"])
def new(request):
    if request.param == "virtual":
        yield Virtual()
    else:
        with Chip(eeprom(NUMBER)) as chip:
            yield Compiled(chip)


@pytest.fixture
def band(new):
    """Purple, and asleep."""
    new.tell(p.StoreColour(NUMBER, "purple"))
    new.wait(6)
    return new


@pytest.mark.slow
def test_it_says_hello_ever_less_often_until_it_is_given_a_colour(new):
    new.wait(20)
    assert new.reports() == [p.Report(NUMBER, p.Why.HELLO, millivolts=3000, sleeps=True)] * 4
    new.wait(50)
    new.reports()
    new.wait(260)
    assert 4 <= len(new.reports()) <= 6
    new.tell(p.StoreColour(NUMBER, ""))
    new.wait(600)
    assert new.reports() == []
    new.wait(330)
    assert [report.why for report in new.reports()] == [p.Why.HEARTBEAT]


@pytest.mark.parametrize(("letter", "colour"), list(zip("OPMB", COLOURS, strict=True)))
def test_the_published_command_lights_it_and_is_acknowledged(band, letter, colour):
    (answer,) = band.tell(f"{NUMBER}{letter}\r\n".encode())
    assert (answer.shown, answer.seconds, answer.stored) == (colour, 120, "purple")
    assert band.look() == colour


@pytest.mark.slow
def test_it_goes_dark_by_itself_with_no_word_from_the_box(band):
    band.tell(p.Light(NUMBER, "orange"))
    band.wait(118)
    assert band.look() == "orange"
    band.wait(1.2)
    assert band.look() == ""


def test_a_duration_times_a_light_but_starts_none(band):
    band.tell(p.Duration(NUMBER, 10))
    assert band.look() == ""
    band.tell(p.Light(NUMBER, "blue"), p.Duration(NUMBER, 5))
    band.wait(3)
    assert band.look() == "blue"
    band.wait(1.2)
    assert band.look() == ""


def test_it_shows_white_when_asked_and_goes_dark_when_told(band):
    for off in (p.Dark(NUMBER), p.AllDark(0)):
        band.tell(p.White(NUMBER, 60))
        assert band.look() == "white"
        assert [answer.shown for answer in band.tell(off)] == [""]
        assert band.look() == ""


def test_it_ignores_what_is_meant_for_others(band):
    others = [
        p.Light(OTHER, "pink"),
        p.White(OTHER, 5),
        p.StoreColour(OTHER, "pink"),
        p.Group("pink", 60, 0, 1),
    ]
    assert band.tell(*others, p.AllDark(0), p.Report(NUMBER, p.Why.ANSWER, shown="pink")) == []
    assert band.look() == ""


def test_a_stored_colour_lights_nothing_until_its_group_is_called(band):
    (answer,) = band.tell(p.StoreColour(NUMBER, "pink"), p.Group("purple", 60, 0, 1))
    assert (answer.stored, band.look()) == ("pink", "")
    band.tell(p.Group("pink", 60, 0, 2))
    assert band.look() == "pink"


def test_a_repeated_group_call_is_answered_once_within_its_spread(band):
    answers = band.tell(*[p.Group("purple", 60, 3, 7)] * 10)
    band.wait(3)
    assert [(each.shown, each.by_group) for each in answers + band.reports()] == [("purple", True)]


def test_the_button_puts_it_out_and_the_rest_of_that_call_does_not_relight_it(band):
    band.tell(p.Group("purple", 60, 0, 7))
    band.press()
    assert [report.why for report in band.reports()] == [p.Why.PUT_OUT]
    band.tell(p.Group("purple", 60, 0, 7))
    assert band.look() == ""
    band.tell(p.Group("purple", 60, 0, 8))
    assert band.look() == "purple"


def test_the_button_of_a_sleeping_band_says_hello_and_lights_nothing(band):
    band.press()
    assert ([report.why for report in band.reports()], band.look()) == ([p.Why.HELLO], "")


def test_a_new_colour_ends_a_group_light_but_recolours_a_single_one(band):
    band.tell(p.Group("purple", 60, 0, 1), p.StoreColour(NUMBER, "blue"))
    assert band.look() == ""
    band.tell(p.Light(NUMBER, "blue"), p.StoreColour(NUMBER, "orange"))
    assert band.look() == "orange"


@pytest.mark.slow
def test_garbage_lights_nothing_and_does_not_hide_the_next_command(band):
    noise, sound = random.Random(4), p.encode(p.White(NUMBER, 60))
    flipped = [(int.from_bytes(sound) ^ 1 << bit).to_bytes(10) for bit in range(80)]
    near = [
        b"ABCDEF1X\r\n",
        b"ABCDEF1O\n\r",
        b"BCDEF1O\r\n",
        b"abcdef1O\r\n",
        b"ABCDEF1\0\r\n",
        bytes(8) + b"\r\n",
    ]
    for junk in (b"".join(near), b"".join(flipped), noise.randbytes(3000)):
        assert band.tell(junk) == []
        assert band.look() == ""
    band.tell(sound[:6] + b"ABC" + p.encode(p.Light(NUMBER, "pink")))
    assert band.look() == "pink"
