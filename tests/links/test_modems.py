"""The real command and pyserial, on ptys, a shared TCP channel and Dire Wolf."""

import csv
import json
import os
import pty
import random
import re
import selectors
import socket
import subprocess
import threading
import tty
import zlib
from contextlib import contextmanager

import pytest

from appliance.links.radio import kiss
from appliance.store.people import intake
from tests.links.test_radio import fill
from tests.support.links import roster
from tests.support.processes import COMMAND, Box, eventually
from tests.support.stand_ins.direwolf import Modems


@contextmanager
def listening(hq, url):
    command = [*COMMAND, "--data", hq.folder, "radio", "listen", "--port", url]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert process.stderr.readline() == "Listening.\n"
            yield
        finally:
            process.terminate()
    assert process.returncode == 0


@contextmanager
def channel():
    """Everyone hears everyone, and also static and a station that has nothing to do with us."""
    chance, stop, selector = random.Random(1), threading.Event(), selectors.DefaultSelector()

    def serve():
        decoders = {}
        while not stop.is_set():
            for key, _ in selector.select(0.05):
                if key.fileobj is server:
                    selector.register(station := server.accept()[0], selectors.EVENT_READ)
                    decoders[station] = kiss.Decoder()
                elif data := _received(key.fileobj):
                    for frame in decoders[key.fileobj].feed(data):
                        other = kiss.Frame(
                            chance.choice(["APRS", "REFUGE", frame.destination]),
                            "N0CALL-9",
                            chance.randbytes(120),
                        )
                        for station in decoders.keys() - {key.fileobj}:
                            _send(station, chance.randbytes(20) + kiss.encode(other) + kiss.encode(frame))
                else:
                    selector.unregister(key.fileobj)
                    decoders.pop(key.fileobj)
                    key.fileobj.close()

    with socket.create_server(("127.0.0.1", 0)) as server:
        selector.register(server, selectors.EVENT_READ)
        (thread := threading.Thread(target=serve, daemon=True)).start()
        yield f"socket://127.0.0.1:{server.getsockname()[1]}"
        stop.set()
        thread.join()


def _received(station):
    try:
        return station.recv(65536)
    except OSError:
        return b""


def _send(station, data):
    try:
        station.sendall(data)
    except OSError:
        return


@pytest.mark.slow
def test_a_report_and_a_roster_cross_two_dire_wolf_modems_as_audio(box, real_hq, tmp_path):
    for each in (box, real_hq):
        each.run("config", "set", "radio.kind", "private")
    with Modems(tmp_path) as modems, listening(real_hq, modems.urls[0]):
        done = box.run("radio", "send", "roster", "--port", modems.urls[1])
    assert "has the report" in done.stdout
    assert real_hq.run("export").stdout == box.run("export").stdout


@pytest.mark.slow
def test_three_refuges_share_a_noisy_channel_with_each_other_and_a_stranger(town, hq):
    refuges = [town.refuge(code) for code in ("A", "B", "C")]
    with channel() as url, listening(hq, url):
        for store in refuges:
            fill(store, 150)
            store.settings.update({"radio.baud": "57600", "radio.burst": "4"})
        calls = [
            subprocess.Popen([*COMMAND, "--data", each.folder, "radio", "send", "roster", "--port", url])
            for each in refuges
        ]
        assert [call.wait(200) for call in calls] == [0, 0, 0]
    assert roster(hq) == {key: row for store in refuges for key, row in roster(store).items()}


@pytest.mark.slow
def test_the_service_calls_and_listens_by_itself(north, hq):
    intake.add(north, "desk", {"name": "Aya"})
    with channel() as url, Box(north.folder) as near, Box(hq.folder) as far:
        for box, store in ((far, hq), (near, north)):
            store.settings.update({"radio.port": url, "radio.baud": "57600"})
            box.serve()
        eventually(lambda: len(roster(hq)) == 1, 60)
        eventually(lambda: near.json("status")["services"]["radio"]["problem"] == "")


@pytest.mark.parametrize(
    ("settings", "arguments", "cause"),
    [
        ({}, "send report --port loop://", "needs a call sign"),
        ({"radio.callsign": "N0CALL"}, "send roster --port loop://", "amateur link"),
        ({"radio.callsign": "N0CALL"}, "text roster --port loop://", "amateur link"),
        ({"radio.callsign": "N0CALL"}, "send report --port /dev/no-modem", "cannot be opened"),
        ({"radio.callsign": "N0CALL"}, "listen --port loop://", "Headquarters listens"),
    ],
)
def test_a_refusal_names_its_cause(box, settings, arguments, cause):
    for pair in settings.items():
        box.run("config", "set", *pair)
    assert cause in box.run("radio", *arguments.split(), ok=False).stderr


@pytest.mark.parametrize(
    ("what", "form"), [("report", "csv"), ("report", "json"), ("roster", "csv"), ("roster", "json")]
)
def test_plain_text_reaches_a_terminal_with_its_checksum_and_no_protected_person(north, what, form):
    north.settings.update({"radio.baud": "1000000"})
    for name, disclosure in (("髙橋 清", "no"), ("Hidden", "protected")):
        intake.add(north, "desk", {"name": name, "disclosure": disclosure})
    terminal, line = pty.openpty()
    tty.setraw(line)
    Box(north.folder).run("radio", "text", what, "--format", form, "--port", os.ttyname(line))
    heard = b""
    while not (
        found := re.fullmatch(rb"BEGIN [^\n]*\n(.*)END bytes=(\d+) crc32=(\w+)\r\n", heard, re.DOTALL)
    ):
        heard += os.read(terminal, 65536)
    for each in (terminal, line):
        os.close(each)
    assert (int(found[2]), int(found[3], 16)) == (len(found[1]), zlib.crc32(found[1]))
    read = (
        json.loads(found[1])
        if form == "json"
        else {"people": list(csv.DictReader(found[1].decode().splitlines()))}
    )
    rows = read.get("people", [read])
    assert [row["name"] if what == "roster" else int(row["inside"]) for row in rows] == [
        "髙橋 清" if what == "roster" else 2
    ]
