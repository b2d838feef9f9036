import bz2
import lzma
import zlib
from contextlib import suppress

import cbor2
import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.domain.problems import Problem
from appliance.domain.sync.reports import LARGEST, LINES, Report
from appliance.formats import parcels, squeezing
from appliance.formats.entries import Entry, encode
from appliance.formats.parcels import Parcel

VALUE = st.sampled_from(["", "a", "B-1", 0, 1, None, True, False, 1.0, b"x", ["a"], [], [1], {"n": 1}])
ENTRY = st.builds(
    Entry,
    box=st.sampled_from("AB"),
    seq=st.integers(1, 40),
    time=st.integers(0, 2**36),
    actor=st.sampled_from(["", "Aya"]),
    kind=st.sampled_from(["one", "other"]),
    person=st.sampled_from([None, "", "A-1", "B-1", "X"]),
    topic=st.sampled_from([None, "t"]),
    operation=st.just("op"),
    seen=st.sampled_from([b"", encode({"A": 3})]),
    # The last two are a map that is empty, and one in a longer form than this box would write.
    body=st.dictionaries(st.sampled_from("xyz"), VALUE).map(encode)
    | st.sampled_from([b"\xa0", b"\xa1ax\x18\x01"]),
)


def packed(block):
    return b"\x01" + cbor2.dumps([b"\x00" + zlib.compress(block, 1, wbits=-15)])


@given(st.lists(ENTRY, unique_by=lambda entry: entry[:2]))
def test_entries_come_out_byte_for_byte(entries):
    parcel = Parcel("A", {"B": [(1, 5), (9, 9)]}, sorted(entries, key=lambda entry: entry[:2]))
    assert parcels.unpack(parcels.pack(parcel)) == parcel


@pytest.mark.parametrize(
    "parts",
    [
        lambda: bytes(40 * 2**20),
        lambda: cbor2.dumps(
            [
                "A",
                0,
                {},
                [],
                [["A", "", "k", None, "", b"", 0, False, []]],
                [0] * 5001,
                [],
                [0] * 5001,
                [],
                [],
                {},
            ]
        ),
        # One large value, repeated for a byte each.
        lambda: cbor2.dumps(
            [
                "A",
                0,
                {},
                [],
                [["A", "", "k", None, "", b"", 0, False, ["v"]]],
                [0] * 5000,
                [],
                [0] * 5000,
                [],
                [],
                {"v": ["x" * 200_000] + [False] * 4999},
            ]
        ),
    ],
)
def test_a_parcel_that_unpacks_to_too_much_is_refused(parts):
    with pytest.raises(Problem, match="unpacks to more"):
        parcels.unpack(packed(parts()))


def test_every_method_stops_at_the_limit():
    raw = {"format": lzma.FORMAT_RAW, "filters": [{"id": lzma.FILTER_LZMA2, "preset": 0}]}
    for bomb in (b"\x01" + bz2.compress(bytes(2**22)), b"\x02" + lzma.compress(bytes(2**22), **raw)):
        with pytest.raises(Problem, match="unpacks to more"):
            squeezing.expand(bomb, 2**20)


@given(st.data())
def test_a_malformed_parcel_gives_a_problem_and_nothing_worse(data):
    entry = Entry("A", 1, 5, "a", "k", "A-1", None, "op", b"", encode({"x": ["a"], "y": 2}))
    sound = parcels.pack(Parcel("A", {"B": [(1, 5)]}, [entry, entry._replace(seq=4, person="Z")]))
    plain = squeezing.expand(cbor2.loads(sound[1:])[0], 1000)
    at = data.draw(st.integers(0, len(plain) - 1))
    with suppress(Problem):
        assert (
            len(
                parcels.unpack(
                    packed(plain[:at] + data.draw(st.binary(min_size=1, max_size=2)) + plain[at + 1 :])
                ).entries
            )
            <= 2
        )


@given(st.lists(st.integers(0, 900), min_size=len(LINES), max_size=len(LINES)), st.data())
def test_the_check_number_catches_a_misheard_line_and_two_swapped_ones(numbers, data):
    def check(figures):
        return Report("N1", 0, dict(zip(LINES, figures, strict=True))).check_number

    one, other = (data.draw(st.integers(0, len(LINES) - 1)) for _ in range(2))
    misheard, swapped = list(numbers), list(numbers)
    misheard[one] = min(LARGEST, numbers[one] + data.draw(st.integers(1, 996)))
    swapped[one], swapped[other] = numbers[other], numbers[one]
    assert check(misheard) != check(numbers)
    assert (check(swapped) == check(numbers)) == (swapped == numbers)
