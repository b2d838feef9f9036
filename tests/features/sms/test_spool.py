"""Crashes and faults, at the folders that gammu-smsd shares with the service."""

from pathlib import Path

import pytest

from appliance.features.sms.formats import gammu
from appliance.features.sms.services import spool
from appliance.features.sms.services.spool import Inbox, Outbox
from appliance.features.sms.store import headcounts, sms_queue
from appliance.store.box import services
from appliance.store.sync import texting
from tests.support.processes import eventually
from tests.support.relief import SARI, as_headquarters
from tests.support.sms import DummyPhone, running


class Crash(BaseException):
    pass


def crash(*_, **__):
    raise Crash


@pytest.fixture
def folder(store, tmp_path):
    as_headquarters(store)
    for name in spool.FOLDERS:
        (tmp_path / name).mkdir()
    return tmp_path


def arrive(folder, text, second=0, serial=0):
    data = text if isinstance(text, bytes) else b"\xfe\xff" + text.encode("utf-16-be") + b"\0\0\0x"
    (folder / "inbox" / f"IN20300101_0000{second:02}_{serial:02}_{SARI}_00.txt").write_bytes(data)


def take(inbox):
    while inbox.take():
        pass


def gammu_moves(folder, to):
    moved = sorted((folder / "outbox").glob("OUT*"))
    return [path.rename(folder / to / path.name).read_bytes() for path in moved]


@pytest.mark.parametrize("where", [(sms_queue, "_keep"), (Path, "unlink")], ids=["before", "after"])
def test_a_text_is_handled_once_across_a_crash_before_or_after_the_commit(store, folder, monkeypatch, where):
    arrive(folder, "SKH01#148")
    with monkeypatch.context() as patch:
        patch.setattr(*where, crash)
        with pytest.raises(Crash):
            take(Inbox(store, folder))
    # Gammu died too, before it had cleared the SIM.
    arrive(folder, "SKH01#148", serial=1)
    take(Inbox(store, folder))
    assert [len(each(store)) for each in (sms_queue.incoming, sms_queue.outgoing, headcounts.waiting)] == [
        1,
        1,
        1,
    ]
    assert list((folder / "inbox").iterdir()) == []


@pytest.mark.parametrize("where", [(sms_queue, "hand_over"), (Path, "rename")], ids=["before", "after"])
def test_a_text_is_sent_once_across_a_crash_before_or_after_the_commit(store, folder, monkeypatch, where):
    text, sent = sms_queue.send(store, SARI, "Buses at 9"), []
    with monkeypatch.context() as patch:
        patch.setattr(*where, crash)
        with pytest.raises(Crash):
            Outbox(store, folder).fill(0)
    for _ in range(3):
        sent += gammu_moves(folder, "sent")
        outbox = Outbox(store, folder)
        outbox.fill(len(outbox.follow()))
    assert (len(sent), sms_queue.state(store, text)) == (1, "sent")


def test_a_file_that_is_still_being_written_is_left_alone(store, folder):
    inbox = Inbox(store, folder)
    for text in (b"", "SKH01#1", "SKH01#14", "SKH01#148"):
        arrive(folder, text)
        inbox.take()
    take(inbox)
    assert [each.text for each in sms_queue.incoming(store)] == ["SKH01#148"]


@pytest.mark.parametrize("late", [True, False], ids=["late", "lost"])
def test_a_part_that_is_late_is_waited_for_and_one_that_is_lost_leaves_no_count(store, folder, clock, late):
    text = "ＳＫＨ０１＃".ljust(66) + "１４８"
    first, second = DummyPhone(folder / "phone").parts(SARI, text + " " * 10)
    inbox = Inbox(store, folder)
    arrive(folder, first)
    take(inbox)
    assert sms_queue.incoming(store) == []
    arrive(folder, second, second=9) if late else clock.advance(spool.PART_PATIENCE)
    take(inbox)
    assert sms_queue.incoming(store)[0].text.strip() == (text if late else text[:67] + gammu.GAP)
    assert [each.total for each in headcounts.waiting(store)] == ([148] if late else [])


def test_a_handler_claims_a_text_first_and_a_broken_one_blocks_no_other(store, folder, monkeypatch):
    def handler(store, number, text):
        sms_queue.send(store, number, "Noted") if "ack" in text else None
        return {"ack yes": True, "SKH01#5": False}[text]

    monkeypatch.setattr(texting.HANDLERS, "offered", lambda off: [handler])
    for second, text in enumerate(("ack maybe", "ack yes", "SKH01#5")):
        arrive(folder, text, second)
    take(Inbox(store, folder))
    assert [each.outcome for each in sms_queue.incoming(store)] == ["count", "claimed", "fault"]
    assert [each.text[:5] for each in sms_queue.outgoing(store)] == ["RE: T", "Noted"]


def test_a_refused_text_is_tried_five_times_and_then_shown_as_failed(store, folder, clock):
    text, outbox, tries = sms_queue.send(store, SARI, "Buses at 9"), Outbox(store, folder), 0
    for _ in range(8):
        outbox.fill(0)
        tries += len(gammu_moves(folder, "error"))
        outbox.follow()
        clock.advance(3600)
    assert (tries, sms_queue.state(store, text), outbox.refusing) == (5, "failed", True)
    sms_queue.retry_failed(store)
    assert outbox.fill(0)


def test_an_urgent_text_passes_a_long_queue(store, folder):
    sms_queue.send_to_all(store, [SARI] * 30, "Rice at noon", "test")
    outbox = Outbox(store, folder)
    outbox.fill(0)
    sms_queue.send(store, SARI, "RUN", urgent=True)
    outbox.fill(len(outbox.follow()))
    first, *rest = gammu_moves(folder, "sent")
    assert (b"Text00 = 00520055004E" in first, len(rest)) == (True, spool.WINDOW)


def test_a_daemon_that_takes_nothing_is_reported(store, folder, clock):
    store.settings.update({"sms.spool": str(folder)})
    sms_queue.send(store, SARI, "Buses at 9")
    with running(store):
        eventually(lambda: sms_queue.handed(store))
        clock.advance(301)
        eventually(lambda: "not sending them" in str(services.states(store)["sms"].problem))
