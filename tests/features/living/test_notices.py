import pytest

from appliance.domain.mentions import is_named
from appliance.features.living.pages import noticeboard
from appliance.features.living.store import message_board, notices
from appliance.store.box import check
from appliance.store.people import erasure, intake, roster
from appliance.web.app import create_app
from tests.support.links import carry
from tests.support.living import holds
from tests.support.web import Visitor, register


def put_up(desk, **typed):
    return desk.get("/staff/notices").press("Put it up", subject="meals", **typed)


def write(phone, name, text="", kind="safe"):
    return phone.get("/board/write").press("Send", kind=kind, name=name, text=text)


def test_a_notice_is_read_in_the_nearest_language_until_it_runs_out(store, desk, phone):
    for _ in range(2):
        put_up(desk, en="Supper at six <b>", ja="夕食は6時", hours="6")
    assert phone.get("/").follow("Notices").text.count("Supper at six <b>") == 1
    assert "夕食は6時" in phone.get("/notices?lang=ja-easy").text
    assert "Refeições Supper at six" in phone.get("/notices?lang=pt").text
    store.clock.advance(6 * 3600)
    assert "Supper" not in phone.get("/notices").text + phone.get("/wall").text


def test_a_notice_needs_some_text_and_does_not_name_a_protected_person_by_accident(store, desk):
    intake.add(store, "test", {"name": "Hana Mori", "disclosure": "protected"})
    assert "at least one language" in put_up(desk).errors
    refused = put_up(desk, en="Mori Hana, come to the desk")
    assert ("protected" in refused.errors, notices.shown(store)) == (True, [])
    refused.press("Put it up", anyway="yes")
    assert len(notices.shown(store)) == 1


def test_a_notice_is_withheld_once_someone_in_it_is_protected_and_staff_are_told(store, desk, phone):
    put_up(desk, en="A parcel for Hana Mori")
    intake.add(store, "test", {"name": "Hana Mori", "disclosure": "protected"})
    assert "Mori" not in phone.get("/wall").text + phone.get("/notices").text
    assert "Hidden" in desk.get("/staff/").follow("Notices").text


@pytest.mark.both_databases
def test_headquarters_notices_go_down_and_each_refuge_keeps_its_own(town, hq, hq_desk, store, desk):
    south = town.refuge("S1")
    put_up(hq_desk, en="For all")
    put_up(hq_desk, en="For the south", audience="S1")
    put_up(desk, en="Ours")

    def shown():
        carry(store, hq, store, hq, south)
        return [sorted(each.texts["en"] for each in notices.shown(box)) for box in (store, south)]

    assert shown() == [["For all", "Ours"], ["For all", "For the south"]]
    everyones = next(each.topic for each in notices.shown(store) if each.audience == "*")
    notices.take_down(store, "test", everyones)
    assert shown() == [["Ours"], ["For all", "For the south"]]
    notices.take_down(hq, "test", everyones)
    assert shown() == [["Ours"], ["For the south"]]
    assert check.faults(store) == check.faults(hq) == []


def test_the_wall_turns_through_every_language_of_every_notice(store, phone):
    for n in range(5):
        notices.post(store, "test", "water", {"en": f"Lorry {n}", "ja": f"給水車{n}"})
    seen = []
    for _ in range(3):
        seen += [each.text for each in phone.get("/wall").soup.select(".card p")]
        store.clock.advance(noticeboard.SECONDS)
    assert len(seen) == len(set(seen)) == 10


@pytest.mark.both_databases
def test_a_post_shows_once_staff_let_it_and_reaches_headquarters(hq, hq_desk, store, desk, phone):
    assert "needed" in write(phone, "Ken Sato", kind="looking").errors
    for _ in range(2):
        assert "Ken Sato" not in write(phone, "Ken Sato", "髙橋 清を探しています", "looking").text
    desk.get("/staff/").follow("Message board").press("Put it up")
    assert phone.get("/board").press("Look for", q="高橋清").text.count("Ken Sato") == 1
    assert "Ken Sato" not in phone.get("/board?q=Suzuki").text
    assert "Ken Sato" in phone.get("/wall").text
    carry(store, hq)
    assert "N1 School" in hq_desk.get("/staff/posts?q=sato").text
    assert "Ken Sato" not in Visitor(create_app(hq)).get("/board").text
    desk.get("/staff/posts").press("Hide it")
    assert "Ken Sato" not in phone.get("/board").text


def test_one_phone_cannot_flood_the_board_and_keeps_what_it_typed(app, store, phone, monkeypatch):
    answers = [write(phone, "Ken", f"Number {n}") for n in range(6)]
    assert [bool(each.errors) for each in answers] == [False] * 5 + [True]
    assert answers[-1].values()["text"] == "Number 5"
    assert not write(Visitor(app, address="10.0.0.9"), "Aya").errors
    monkeypatch.setattr(message_board, "MOST_WAITING", 6)
    assert "tell staff" in write(Visitor(app, address="10.0.0.8"), "Jun").errors


def test_posts_by_or_about_someone_vanish_once_they_are_protected(store, desk, phone):
    home = register(phone)
    home.follow("Notices").follow("Message board").follow("Write a message").press("Send", kind="safe")
    write(phone, "Her husband", "Has anyone seen MORI hana?", "looking")
    for _ in range(2):
        desk.get("/staff/posts").press("Put it up")
    assert len(message_board.public(store, 9)) == 2
    intake.update(store, "test", next(roster.everyone(store))["id"], {"disclosure": "protected"})
    assert "mori" not in (phone.get("/board").text + phone.get("/wall").text).lower()
    assert desk.get("/staff/posts").text.count("names a protected person") == 2


def test_erasure_reaches_a_post_and_a_strangers_is_erased_by_itself(hq, store, manager, phone):
    person = intake.add(store, "test", {"name": "Hana Mori"})
    write(phone, "mori hana", "first-secret")
    write(phone, "A passer-by", "second-secret")
    carry(store, hq)
    assert holds(hq, "first-secret")
    assert holds(hq, "second-secret")
    erasure.erase_person(store, "test", person)
    manager.get("/staff/posts").press("Erase it")
    carry(store, hq)
    assert [holds(box, "-secret") for box in (store, hq)] == [False, False]
    assert check.faults(store) == check.faults(hq) == []


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("Ana", "a banana", False),
        ("Ana", "Seen Ana?", True),
        ("Hana Mori", "morihana is here", True),
        ("Hana Mori", "Ken Mori", False),
        ("森 花子", "花子森さんを探しています", True),
        ("もり はなこ", "モリハナコさん", True),
        ("", "anything", False),
    ],
)
def test_what_counts_as_naming_someone(name, text, expected):
    assert is_named(name, text) == expected
