import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.domain.problems import Problem
from appliance.links.radio import caller, kiss, pieces
from appliance.links.radio.kiss import Frame
from appliance.store.people import intake
from appliance.store.sync import exchange, hq_messages, peers, reports
from appliance.virtual import people as fictional
from tests.support.links import Air, carry, roster


def fill(store, count):
    with store.transaction():
        for members in fictional.households(count, store.today()):
            for each in members:
                intake.add(store, "desk", each)


def frames(air):
    return [frame for raw in air.log for frame in kiss.Decoder().feed(raw + b"\xc0")]


def data_frames(air):
    found = filter(None, (pieces.decode(frame.info) for frame in frames(air)))
    return [piece[1:3] for piece in found if piece.kind == pieces.Kind.DATA]


def test_a_frame_is_ax25_as_the_standard_lays_it_out():
    expected = "c0 00 a48a8caa8e8ae0 9c608682989875 03f0 dbdc 41 dbdd c0"
    assert kiss.encode(Frame("REFUGE", "N0CALL-10", b"\xc0A\xdb")) == bytes.fromhex(expected)


@given(st.lists(st.binary(max_size=256), max_size=4), st.binary(max_size=900), st.integers(1, 50))
def test_frames_are_found_after_junk_however_the_bytes_are_cut(infos, junk, size):
    sent, decoder = [Frame("AB1", "N0CALL-7", info) for info in infos], kiss.Decoder()
    stream = junk + b"".join(map(kiss.encode, sent))
    heard = [frame for part in pieces.cut(stream, size) for frame in decoder.feed(part)]
    assert heard[len(heard) - len(sent) :] == sent


def test_the_report_is_one_frame_of_at_most_200_bytes_with_the_longest_code(town, hq):
    refuge, air = town.refuge("X" * 24), Air(hq)
    intake.add(
        refuge, "desk", {"name": "Aya", "age": 80, "emergency": "yes", "care": ["wheelchair", "inside"]}
    )
    assert air.caller(refuge).send_report()
    assert (len(air.log), kiss.HEADER + len(frames(air)[0].info)) == (2, 199)
    numbers = {line: n for line, n in reports.latest(hq)[0].report.numbers.items() if n}
    assert numbers == dict.fromkeys(("inside", "orange", "elderly", "wheelchair", "urgent_transports"), 1) | {
        "battery": 999
    }


def test_an_amateur_link_carries_counts_and_requests_but_no_name_and_nothing_sealed(north, hq):
    for store in (north, hq):
        store.settings.update({"radio.kind": "amateur", "radio.callsign": "N0CALL-1"})
    air = Air(hq)
    hq_messages.ask(north, "desk", "medicine", 3, "insulin for Aya Mori")
    air.caller(north).send_report()
    with pytest.raises(Problem, match="amateur"):
        air.caller(north).send_roster()
    assert [(each.item, each.quantity, each.note) for each in hq_messages.requests(hq)] == [
        ("medicine", 3, "")
    ]
    assert (hq_messages.unacknowledged(north), b"Aya" in b"".join(air.log)) == ([], False)
    assert {(frame.source, frame.info[0] >> 4) for frame in frames(air)} == {("N0CALL-1", 0xB)}
    carry(north, hq)
    assert [each.note for each in hq_messages.requests(hq)] == ["insulin for Aya Mori"]


def test_a_headquarters_on_an_amateur_link_refuses_a_roster(north, hq):
    hq.settings.update({"radio.kind": "amateur", "radio.callsign": "N0CALL"})
    with pytest.raises(Problem, match="takes no roster"):
        Air(hq).caller(north).send_roster()


def test_boxes_that_have_never_met_can_pair_over_the_air(town, hq):
    stranger, air = town.box("S1"), Air(hq)
    with pytest.raises(Problem, match=peers.own_card(hq).fingerprint):
        air.caller(stranger).send_report()
    exchange.accept(stranger, "test", peers.listed(stranger)[0].card)
    assert (air.caller(stranger).send_report(), reports.latest(hq)) == (False, [])
    with pytest.raises(Problem, match="has not accepted"):
        air.caller(stranger).send_roster()
    exchange.accept(hq, "test", peers.listed(hq)[0].card)
    assert [each.report.refuge for each in reports.latest(hq)] == ["S1"]


@pytest.mark.parametrize(("loss", "noise"), [(0, 0), (0.2, 0), (0.1, 0.15)])
def test_the_roster_goes_up_and_headquarters_words_come_down(north, hq, loss, noise):
    fill(north, 400)
    for number in range(40):
        hq_messages.send(
            hq, "clerk", "N1", peers.identity(hq).seal(bytes([number]) * 200, peers.identity(north).key).hex()
        )
    air, progress = Air(hq, loss, noise), []
    air.caller(north).send_roster(lambda done, total: progress.append((done, total)))
    assert (roster(hq), len(hq_messages.recent(north, 99))) == (roster(north), 40)
    assert progress[-1][0] == progress[-1][1] == north.journal.last_seq(north.box)
    assert b"Silva" not in b"".join(air.log)
    sent = data_frames(air)
    assert len(sent) == len(set(sent)) if not loss else len(set(sent)) < len(sent) < 1.7 * len(set(sent))


def test_the_most_urgent_go_first_and_photos_last(north, hq):
    fill(north, 200)
    intake.set_photo(north, "desk", next(iter(roster(north))), b"jpeg")
    seen = []
    Air(hq).caller(north).send_roster(
        lambda *_: seen.append(({each.get("colour") for each in roster(hq).values()}, len(roster(hq))))
    )
    assert next(colours for colours, count in seen if count) == {"orange", "pink"}
    assert list(hq.journal.entries())[-1].kind == "person.photo"


def test_what_a_stick_has_brought_is_not_sent_though_no_receipt_came_back(north, hq):
    fill(north, 100)
    carry(north, hq)
    intake.add(north, "desk", {"name": "One More"})
    assert Air(hq).caller(north).send_roster() == 2


@pytest.mark.slow
def test_a_transfer_resumes_after_both_ends_restart_though_more_people_came(town, north, hq):
    fill(north, 600)
    air = Air(hq)
    air.cut_after = 32
    with pytest.raises(Problem, match="did not answer"):
        air.caller(north).send_roster()
    arrived = set(
        data_frames(air)[: len([f for f in frames(air)[:32] if f.info[0] >> 4 == pieces.Kind.DATA])]
    )
    intake.add(north, "desk", {"name": "Late Arrival"})
    again = Air(town.box("HQ", "hq"))
    again.caller(town.box("N1")).send_roster()
    assert (len(arrived) > 15, arrived & set(data_frames(again))) == (True, set())
    assert roster(hq) == roster(north)


def test_an_impostors_receipt_acknowledges_nothing(town, north, hq):
    impostor = town.box("HQ", "hq", "impostor")
    with pytest.raises(Problem, match="did not answer"):
        Air(impostor).caller(north).send_report()


def test_a_small_parcel_size_takes_many_transfers_to_the_same_end(north, hq, monkeypatch):
    monkeypatch.setattr(caller, "PARCEL", caller.PARCEL._replace(entries=7))
    fill(north, 30)
    Air(hq, loss=0.1).caller(north).send_roster()
    assert roster(hq) == roster(north)
