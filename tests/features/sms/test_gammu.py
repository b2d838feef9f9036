"""Through the real gammu-smsd."""

import re
import subprocess

import pytest

from appliance.features.sms.services import daemon
from appliance.features.sms.services.spool import FOLDERS
from appliance.features.sms.store import sms_queue
from appliance.store.box import services
from tests.support import needs
from tests.support.processes import eventually
from tests.support.sms import DummyPhone, gateway, running
from tests.support.stand_ins.modem import Modem

AYA = "+819000000001"
JAPANESE = "体育館の水が足りません。𠮷田さんより😀" * 9
LATIN = "Air bersih habis, mohon dikirim @ posko. " * 8 + "Selesai"

pytestmark = pytest.mark.slow


def state_of(store):
    return services.states(store)["sms"]


def test_long_and_japanese_texts_arrive_whole(store):
    with gateway(store) as phone:
        phone.deliver([*reversed(phone.parts(AYA, JAPANESE)), *phone.parts("09000000001", LATIN)])
        eventually(lambda: len(sms_queue.incoming(store)) == 2)
        assert state_of(store).state == "ok"
    assert {(each.number, each.text) for each in sms_queue.incoming(store)} == {(AYA, JAPANESE), (AYA, LATIN)}


@pytest.mark.parametrize("inbox_format", ["unicode", "standard"])
def test_a_daemon_run_by_others_carries_texts_whole_both_ways(store, tmp_path, inbox_format):
    spool, phone, log = tmp_path / "spool", DummyPhone(tmp_path / "phone", store), tmp_path / "log"
    for name in FOLDERS:
        (spool / name).mkdir(parents=True)
    theirs = daemon.configuration(spool, str(phone.folder), "dummy").replace("detail", inbox_format)
    (spool / "rc").write_text(theirs.replace("stderr", str(log)).replace("debuglevel = 1", "debuglevel = 4"))
    store.settings.update({"sms.spool": str(spool)})
    coming, going = "体育館の水が足りません。" * 9, JAPANESE if inbox_format == "unicode" else LATIN
    phone.deliver(phone.parts("3636", coming))
    sms_queue.send(store, "090-0000-0001", going)
    command = [needs.program("gammu-smsd"), "-c", spool / "rc"]
    with running(store), subprocess.Popen(command, env={"LC_ALL": "C.UTF-8"}) as smsd:
        try:
            assert phone.sent_to(AYA) == [going]
            assert eventually(lambda: sms_queue.incoming(store))[0].text == coming
        finally:
            smsd.terminate()
    assert on_the_air(log.read_text(errors="replace")) == [(AYA, going)]


def on_the_air(log):
    """What Gammu's debug log says that it gave the phone."""
    numbers, text = set(re.findall(r'Recipient number "(.*)"', log)), ""
    for part in re.findall(r"Entering GSM_SendSMS(.*?)Leaving GSM_SendSMS", log, re.DOTALL):
        assert "UDH, length 6" in part
        if "Unicode SMS" in part:
            rows = re.findall(r"gammu: (\w\w.\|.{0,59})", part.partition("Unicode SMS")[2])
            text += bytes.fromhex("".join(row[at : at + 2] for row in rows for at in range(0, 63, 4))).decode(
                "utf-16-be"
            )
        else:
            text += re.search(r"7 bit SMS.*\n.*?gammu: (.*)", part)[1]
    return [(number, text) for number in numbers]


def test_with_no_modem_texts_wait_and_go_once_it_is_plugged_in(store, tmp_path):
    needs.program("gammu-smsd")
    store.settings.update({"sms.port": str(tmp_path / "phone"), "sms.connection": "dummy"})
    text = sms_queue.send(store, AYA, "Buses at 9")
    with running(store):
        eventually(lambda: "There is no modem" in str(state_of(store).problem))
        assert sms_queue.state(store, text) == "waiting"
        assert DummyPhone(tmp_path / "phone", store).sent_to(AYA) == ["Buses at 9"]
        assert (sms_queue.state(store, text), state_of(store).state) == ("sent", "ok")


def test_a_port_that_is_no_modem_is_named_as_the_fault(store, tmp_path):
    needs.program("gammu-smsd")
    (tmp_path / "file").touch()
    store.settings.update({"sms.port": str(tmp_path / "file")})
    with running(store):
        eventually(lambda: "does not answer (DEVICE" in str(state_of(store).problem))


def test_an_at_modem_carries_texts_even_after_one_from_a_name_with_a_slash(store):
    needs.program("gammu-smsd")
    # After the sender: plain, UCS-2, the time, and 体育館.
    rest = "0008" + "03101000000000" + "064F5380B29928"
    with Modem() as modem:
        # From “A//”, and from 3636.
        modem.sim = {1: "000406D0C1D70B" + rest, 2: "000404816363" + rest}
        store.settings.update({"sms.port": modem.path})
        text = sms_queue.send(store, AYA, "hellohello")
        with running(store):
            eventually(lambda: sms_queue.state(store, text) == "sent" and sms_queue.incoming(store), 60)
    assert [(each.number, each.text) for each in sms_queue.incoming(store)] == [("3636", "体育館")]
    assert list(modem.sim) == [1]
    # The SIM's service centre, a submission, the number, seven bits, the longest validity, and the text.
    assert modem.sent == ["06912618010000" + "1100" + "0C91180900000010" + "0000FF" + "0AE8329BFD4697D9EC37"]


def test_a_text_that_the_network_refuses_does_not_hold_up_the_next(store):
    needs.program("gammu-smsd")
    with Modem() as modem:
        modem.barred = "180900000010"
        store.settings.update({"sms.port": modem.path})
        refused, other = (sms_queue.send(store, number, "Buses at 9") for number in (AYA, "+819000000002"))
        with running(store):
            eventually(lambda: sms_queue.state(store, other) == "sent", 60)
    assert (sms_queue.state(store, refused), len(modem.sent)) == ("waiting", 1)
