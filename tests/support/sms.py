"""The real gammu-smsd on its dummy phone, run by the real service.

with gateway(store) as phone:
    phone.receive("+6281200000001", "SKH01#148")
    assert "148" in phone.sent_to("+6281200000001")[0]

For `refuge serve`, make a `DummyPhone` and give the box its `settings`.
"""

import itertools
import os
import re
import subprocess
import tempfile
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

from appliance.features.sms.services import wanted
from appliance.features.sms.store import sms_queue
from appliance.runtime.supervisor import Supervisor
from appliance.store.box import services
from tests.support import needs
from tests.support.processes import eventually


class DummyPhone:
    def __init__(self, folder, store=None):
        needs.program("gammu-smsd")
        self.folder, self.store = _phone(folder), store
        self.settings = {"sms.port": str(folder), "sms.connection": "dummy"}
        self._places, self._seconds = itertools.count(1), itertools.count()

    def parts(self, sender, text):
        """The text as Gammu itself cuts and codes it. Each is stamped a second after the one before."""
        stamp = datetime(2030, 1, 1, tzinfo=UTC) + timedelta(seconds=next(self._seconds))
        with tempfile.TemporaryDirectory() as scratch:
            settings = _phone(Path(scratch)) / "gammurc"
            settings.write_text(f"[gammu]\nmodel = dummy\nconnection = none\ndevice = {scratch}\n")
            command = [needs.program("gammu"), "-c", settings, "savesms", "TEXT", "-folder", "1", "-unread"]
            command += ["-sender", sender, "-len", "2000", *([] if text.isascii() else ["-unicode"])]
            options = {"env": os.environ | {"LC_ALL": "C.UTF-8"}, "capture_output": True, "check": True}
            subprocess.run(command, input=text.encode(), **options)
            saved = sorted(Path(scratch, "sms", "1").iterdir(), key=lambda path: int(path.name))
            dated = f"DateTime = {stamp:%Y%m%dT%H%M%S}Z".encode()
            return [re.sub(rb"DateTime = \w+", dated, path.read_bytes()) for path in saved]

    def deliver(self, parts):
        for part in parts:
            (self.folder / "arriving").write_bytes(part.replace(b"PDU = Submit", b"PDU = Deliver"))
            (self.folder / "arriving").rename(self.folder / "sms" / "1" / str(next(self._places)))

    def receive(self, sender, text):
        """A text comes in. With a store, this waits until it has been handled."""
        before = self.store and len(sms_queue.incoming(self.store, 10_000))
        self.deliver(self.parts(sender, text))
        if self.store:
            eventually(lambda: len(sms_queue.incoming(self.store, 10_000)) > before)

    def sent_to(self, number, least=1):
        """The texts that Gammu has sent to a number, oldest first, once there are at least so many."""
        wanted = (
            sms_queue.TextOut.number == sms_queue.read_number(self.store, number),
            sms_queue.TextOut.state == "sent",
        )
        eventually(lambda: sms_queue.count(self.store, *wanted) >= least)
        return [each.text for each in reversed(sms_queue.outgoing(self.store, *wanted, most=10_000))]


@contextmanager
def running(store):
    """The `sms` service, as the store's settings ask for it."""
    supervisor = Supervisor(store.folder, partial(services.report, store), first_pause=0.1)
    supervisor.start(wanted.configured(store))
    try:
        yield
    finally:
        supervisor.stop(20)


@contextmanager
def gateway(store):
    phone = DummyPhone(store.folder.with_name(f"{store.folder.name}-phone"), store)
    store.settings.update(phone.settings)
    with running(store):
        yield phone


def _phone(folder):
    for number in "12345":
        (folder / "sms" / number).mkdir(parents=True, exist_ok=True)
    return folder
