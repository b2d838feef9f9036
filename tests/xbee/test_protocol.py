import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.domain.fields import COLOURS
from appliance.xbee import protocol as p

numbers = st.integers(0, 0xFFFFFFF).map("{:07X}".format)
colours, seconds = st.sampled_from(COLOURS), st.integers(1, 127).map(lambda steps: steps * 5)
stored, spreads = st.sampled_from(("", *COLOURS)), st.integers(0, 127)
commands = st.one_of(
    st.builds(p.StoreColour, numbers, stored),
    st.builds(p.Duration, numbers, seconds),
    st.builds(p.White, numbers, seconds),
    st.builds(p.Dark, numbers),
    st.builds(p.Group, colours, seconds, spreads, st.integers(0, 2**14 - 1)),
    st.builds(p.AllDark, spreads),
    st.just(p.Wake()),
)
volts, flags = st.integers(0, 127).map(lambda steps: 1500 + 20 * steps), st.booleans()
shown = stored | st.just(p.WHITE)
added = commands | st.builds(
    p.Report, numbers, st.sampled_from(p.Why), stored, shown, seconds, volts, flags, flags
)
messages = added | st.builds(p.Light, numbers, colours)


@pytest.mark.parametrize(("colour", "letter"), list(zip(COLOURS, "OPMB", strict=True)))
def test_lighting_one_band_is_the_published_ten_bytes(colour, letter):
    assert p.encode(p.Light("00000A1", colour)) == f"00000A1{letter}\r\n".encode()


@given(st.lists(messages), st.binary(max_size=5))
def test_messages_are_read_back_from_among_junk(sent, junk):
    assert p.decode(junk + b"".join(map(p.encode, sent)) + junk) == sent


@given(added)
def test_no_added_message_holds_a_character_of_the_published_command(message):
    assert re.fullmatch(rb"[\x80-\xff]+\r\n", p.encode(message))


@given(commands)
def test_what_bands_receive_keeps_a_reader_of_tens_in_step(message):
    assert len(p.encode(message)) == 10


@given(added)
def test_any_one_flipped_bit_spoils_an_added_message(message):
    sound = p.encode(message)
    for bit in range(8 * len(sound)):
        assert p.decode((int.from_bytes(sound) ^ 1 << bit).to_bytes(len(sound))) == []


def test_a_duration_that_does_not_fit_is_refused_rather_than_cut():
    with pytest.raises(ValueError, match="does not fit"):
        p.encode(p.White("00000A1", 3600))


def test_a_frame_is_laid_out_as_the_module_expects():
    assert p.framed(b"\x08\x01NI").hex() == "7e000408014e495f"
    assert p.framed(b"\x23\x11", escaped=True).hex() == "7e0002237d31cb"


bodies = st.lists(st.binary(min_size=1, max_size=40), max_size=6)


@given(bodies, st.integers(1, 50))
def test_escaped_frames_are_found_however_the_bytes_are_split(sent, size):
    data, framer = b"".join(p.framed(body, True) for body in sent), p.Framer()
    assert [
        body for at in range(0, len(data), size) for body in framer.feed(data[at : at + size], True)
    ] == sent


@pytest.mark.parametrize("escaped", [False, True])
def test_a_cut_or_corrupt_frame_costs_only_itself(escaped):
    body = b"\x80\x00\x13\xa2\x00\x7e\x7d\x11\x01\x30\x00hello"
    whole = p.framed(body, escaped)
    spoilt = [whole[:cut] for cut in range(len(whole))] + [
        whole[:-1] + b"\0",
        b"\x7e\xff\xff",
        b"\x7e\0\0\xff",
    ]
    for damage in spoilt:
        framer = p.Framer()
        found = [each for byte in damage + whole * 2 for each in framer.feed(bytes([byte]), escaped)]
        assert found == [body, body], damage


def test_endless_noise_is_not_hoarded():
    framer = p.Framer()
    for _ in range(100):
        assert framer.feed(b"\x7e\x7f" + b"\x55" * 500) == []
    assert len(framer._buffer) <= 600
