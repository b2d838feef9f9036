import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.domain import phone_numbers
from appliance.domain.problems import Problem
from appliance.features.relief.store import best_counts
from appliance.features.sms.formats import gammu
from appliance.features.sms.rules import replies
from appliance.features.sms.store import headcounts, senders, shelter_news, sms_inbox, sms_queue
from appliance.formats import headcounts as wire
from appliance.store.box import check
from appliance.store.people import intake
from appliance.store.sync import refuge_codes, refuges, reports
from appliance.web.app import create_app
from tests.support.relief import EXAMPLE, SARI, STRANGER, approved, text_in
from tests.support.web import sign_in

DUTY = "+6281200000002"


def totals(store):
    on_the_map = {each.report.refuge: each.report.numbers["inside"] for each in reports.latest(store)}
    assert on_the_map == {code: people.total for code, people in best_counts.listed(store).items()}
    return on_the_map


@pytest.mark.parametrize(
    "typed",
    [
        "0812-0000-0001",
        "6281200000001",
        "+62 812 0000 0001",
        "006281200000001",
        "+62 (0)812.0000.0001",
        "81200000001",
        "０８１２ー００００ー０００１",
    ],
)
def test_a_number_has_one_spelling(typed):
    assert phone_numbers.normal(typed, "ID") == SARI


@pytest.mark.parametrize("typed", ["", "3636", "TELKOMSEL", "6.2812E+12", "0812", "+999123456789", "1" * 30])
def test_what_is_not_a_subscriber_is_no_number(typed):
    assert phone_numbers.normal(typed, "ID") is None


@pytest.mark.parametrize(
    "text", ["SKH01#140", " skh 01 # 140 # ", "SKHO1#14O", "ＳＫＨ０１＃１４０", "skh-01#140.", "SHK01#140"]
)
def test_a_count_is_understood_as_people_type_it(hq, text):
    senders.add_alias(hq, "shk01", "skh01")
    assert text_in(hq, text) == ["RE: Thank you. SKH01: 140 people. If that is wrong, send it again."]
    assert ([(each.refuge, each.total) for each in headcounts.waiting(hq)], totals(hq)) == (
        [("SKH01", 140)],
        {},
    )


@pytest.mark.parametrize(
    "text",
    [
        "SKH01#",
        "SKH01 148",
        "SKH01#1 48",
        "SKH01#-5",
        "SKH01#1.5",
        "SKH01##148",
        "#148",
        "148",
        "SKH01#many",
        EXAMPLE + "#1",
        EXAMPLE[:-3],
        "SKH01#" + "9" * 30,
        "SKH01#14" + gammu.GAP,
    ],
)
def test_a_malformed_text_gets_an_example_and_changes_no_count(hq, text):
    hq.settings.update({"sms.approve": "doubtful"})
    text_in(hq, "SKH01#100")
    (reply,) = text_in(hq, text)
    assert ("Wrong format" in reply, EXAMPLE in reply, len(reply) <= 160) == (True, True, True)
    assert (totals(hq), headcounts.waiting(hq)) == ({"SKH01": 100}, [])


@given(st.text("SKH01O# .-x٣", max_size=40))
def test_no_text_breaks_the_reader(text):
    wire.is_attempt(text, "SKH01".__eq__)
    try:
        assert len(wire.read(text)) in (1, 14)
    except Problem as problem:
        assert "SKH01#148" in str(problem)  # noqa: PT017


@pytest.mark.parametrize(
    ("language", "words"),
    [
        ("id", ("148 orang", "SKH77 tidak dikenal", "belum terdaftar", "Format salah")),
        ("ja-easy", ("148人", "SKH77 は登録", "この番号", "形式")),
    ],
)
def test_the_four_replies_are_in_the_operators_language_and_get_no_reply(hq, language, words):
    hq.settings.update({"site.language": language})
    said = [
        *text_in(hq, EXAMPLE),
        *text_in(hq, "SKH77#5"),
        *text_in(hq, EXAMPLE, STRANGER),
        *text_in(hq, "SKH01#"),
    ]
    assert [word in reply for word, reply in zip(words, said, strict=True)] == [True] * 4
    assert [text_in(hq, reply, sender) for reply in said for sender in (SARI, STRANGER)] == [[]] * 8
    assert len(headcounts.waiting(hq)) == 1


@pytest.mark.parametrize(
    ("sender", "text"),
    [
        ("TELKOMSEL", "Pulsa Anda *888#5"),
        ("3636", "SKH01#5"),
        (SARI, "Ok, terima kasih!"),
        (SARI, "Auto-reply: driving"),
    ],
)
def test_notices_and_replies_are_not_answered(hq, sender, text):
    assert (text_in(hq, text, sender), headcounts.waiting(hq), shelter_news.count_waiting(hq)) == ([], [], 0)


def test_a_machine_that_answers_everything_is_soon_left_alone(hq, clock):
    assert sum(len(text_in(hq, "I am away", STRANGER)) for _ in range(10)) == 3
    clock.advance(3601)
    assert len(text_in(hq, "I am away", STRANGER)) == 1


@pytest.mark.parametrize(
    "text", ["Room #3 is flooded", "SKH01 needs 20 tents", "橋が通れません", "Send water #urgent"]
)
def test_other_texts_are_news_that_waits_for_a_moderator(hq, text):
    assert "not taken as a head count" in text_in(hq, text)[0]
    assert (
        [each.text for each in shelter_news.listed(hq, shelter_news.WAITING)],
        shelter_news.listed(hq, shelter_news.PUBLISHED),
    ) == (
        [text],
        [],
    )


def test_a_newer_count_replaces_the_older_and_cancelling_it_brings_that_back(hq, clock):
    approved(hq, "SKH01#100")
    text_in(hq, "SKH01#110")
    clock.advance(-3600)
    approved(hq, EXAMPLE)
    assert (totals(hq), headcounts.waiting(hq)) == ({"SKH01": 148}, [])
    numbers = reports.latest(hq)[0].report.numbers
    assert [numbers[line] for line in ("under_3", "child", "adult", "elderly", "battery")] == [
        3,
        41,
        82,
        22,
        999,
    ]
    for left in ({"SKH01": 100}, {}):
        headcounts.cancel(hq, "test", headcounts.in_force(hq)["SKH01"].topic)
        assert totals(hq) == left
    assert check.faults(hq) == []


@pytest.mark.parametrize(
    ("text", "doubts"),
    [
        ("SKH01#999999999", ["huge", "capacity", "jump"]),
        ("SKH01#800", ["jump"]),
        ("SKH01#15", ["jump"]),
        (EXAMPLE.replace("#3#1#35", "#60#1#35"), ["parts"]),
        ("SKH02#0", ["empty", "phone"]),
    ],
)
def test_an_absurd_figure_is_held_even_where_others_pass_by_themselves(hq, text, doubts):
    hq.settings.update({"sms.approve": "doubtful"})
    senders.register(hq, senders.Sender(SARI, "Sari", "SKH01"))
    text_in(hq, "SKH01#148")
    text_in(hq, text)
    assert (totals(hq), [each.doubts for each in headcounts.waiting(hq)]) == ({"SKH01": 148}, [doubts])


def test_the_duty_phone_is_told_once_for_a_queue_and_reminded(hq, clock):
    def told():
        return [each.text[-18:] for each in sms_queue.outgoing(hq, sms_queue.TextOut.number == DUTY)]

    hq.settings.update({"sms.duty_phone": "0812 0000 0002"})
    text_in(hq, "SKH01#10")
    text_in(hq, "SKH02#20")
    assert told() == [" SKH01: 10 people."]
    clock.advance(sms_inbox.REMINDER + 1)
    approved(hq, "SKH02#21")
    approved(hq, "SKH01#11")
    text_in(hq, "SKH01#12")
    assert [each[8:10] for each in told()] == ["12", "21", "10"]


def test_codes_that_differ_only_as_o_from_zero_are_not_confused(hq):
    refuges.save(hq, "test", "SKHO1", name="Another")
    codes = refuge_codes.Codes(hq)
    assert [codes.find(typed) for typed in ("skh01", "skho1", "SKH-01")] == ["SKH01", "SKHO1", None]
    with pytest.raises(Problem, match="own code"):
        senders.add_alias(hq, "skh 02", "SKH01")


def test_a_box_sends_its_own_count_in_the_same_format(hq, town):
    box = town.box("SKH02")
    box.settings.update({"sms.headquarters": DUTY})
    for age in (0, 30, 70):
        intake.add(box, "test", {"name": "Someone", "age": age, "sex": "female", "household": "H"})
    assert sms_inbox.send_own_count(box) == sms_inbox.send_own_count(box)
    (sent,) = sms_queue.outgoing(box)
    (reply,) = text_in(hq, sent.text)
    assert (sent.number, sent.text, "SKH02: 3 people" in reply) == (
        DUTY,
        "SKH02#0#1#0#1#0#0#0#0#0#1#0#0#0#1",
        True,
    )
    assert text_in(box, reply, DUTY) == text_in(box, "Buses at 9", DUTY) == []


@pytest.mark.parametrize("language", ["en", "id"])
def test_each_reply_fits_one_part(language):
    kinds = (replies.THANKS, replies.NEWS, replies.UNKNOWN_CODE, replies.UNREGISTERED, replies.WRONG_FORMAT)
    assert not [
        each
        for each in kinds
        if b"UDH" in gammu.write(SARI, replies.worded(each, language, "SKH001", 12345), "")
    ]


def test_a_texts_count_is_shown_with_the_ages_that_it_was_counted_by(hq):
    approved(hq, EXAMPLE)
    manager = sign_in(create_app(hq), hq, "manager")
    text = manager.get("/staff/reports").text
    assert "Under 1 year old 3 Aged 1 to 17 41 Aged 18 to 59 82 Aged 60 or over 22" in text
    assert "Orange" not in text
    assert "divide people at ages 1, 18 and 60" in manager.get("/staff/situation").text
