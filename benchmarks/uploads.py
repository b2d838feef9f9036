"""The server's peak memory while it takes four of each of the largest uploads at once."""

import csv
import http.client
import io
import json
import random
import socket
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from datetime import date
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PIL import Image
from werkzeug.datastructures import FileStorage
from werkzeug.test import encode_multipart

from appliance.domain.roles import Role
from appliance.formats.tables import MAX_ROWS, write_xlsx
from appliance.store import Store
from appliance.store.box import accounts
from appliance.virtual import people
from benchmarks._figures import Figure, at_most
from benchmarks._measuring import FORM, found, memory
from tests.support.processes import Box

MOST_MB, AT_ONCE, MIB = 200, 4, 2**20
COLUMNS = ("household", "name", "reading", "sex", "age", "address", "stay", "disclosure")


class Upload(NamedTuple):
    path: str
    make: Callable[[], bytes]
    # What an answer says once the file has been read through.
    sign: str = ""


def photo(mode: str, size: tuple[int, int], form: str, **options: object) -> bytes:
    Image.new(mode, size, "teal").save(out := io.BytesIO(), form, **options)
    return out.getvalue()


def corners(count: int, shape: str) -> Iterator[str]:
    chance = random.Random(1)
    return (shape.format(139 + chance.random(), 35 + chance.random()) for _ in range(count))


def one_shape() -> bytes:
    ring = ",".join(corners(1_590_000, "[{:.5f},{:.5f}]"))
    return f'{{"coordinates":[[{ring}]],"type":"Polygon"}}'.encode()


def many_shapes() -> bytes:
    point = '{{"type":"Feature","properties":{{"name":"𠮷"}},"geometry":{{"type":"Point","coordinates":[{:.5f},{:.5f}]}}}}'  # noqa: E501
    return f'{{"type":"FeatureCollection","features":[{",".join(corners(300_000, point))}]}}'.encode()


def roster(form: str) -> bytes:
    everyone = (each for members in people.households(MAX_ROWS, date(2027, 1, 1)) for each in members)
    rows = [[str(each.get(column, "")) for column in COLUMNS] + ["𠮷" + "備考" * 20] for each in everyone]
    headings, out, text = [*COLUMNS, "notes"], io.BytesIO(), io.StringIO()
    if form == "xlsx":
        write_xlsx(out, "Roster", headings, rows)
        return out.getvalue()
    if form == "json":
        records = [dict(zip(headings, [*row[:-1], "𠮷"], strict=True)) for row in rows]
        return json.dumps(records, ensure_ascii=False).encode()
    csv.writer(text).writerows([headings, *rows])
    return text.getvalue().encode()


def alert(count: int, corner: str) -> bytes:
    return (
        "<alert><identifier>1</identifier><sender>a</sender><sent>2027-01-01T00:00:00+00:00</sent>"
        "<status>Actual</status><msgType>Alert</msgType><info><event>Tsunami</event><area>"
        f"<polygon>{' '.join(corners(count, corner))}</polygon></area></info></alert>"
    ).encode()


def missing() -> bytes:
    person = (
        "<person><person_record_id>example.org/{0}</person_record_id><full_name>架空 {0}</full_name>"
        "<source_date>2027-01-01T00:00:00Z</source_date><description>{1}</description></person>"
    )
    return f"<pfif>{''.join(person.format(n, '𠮷' + 'x' * 450) for n in range(50_000))}</pfif>".encode()


UPLOADS = {
    "A progressive JPEG of 30 megapixels": Upload(
        "/report", partial(photo, "RGB", (6000, 5000), "JPEG", progressive=True), "sent=1"
    ),
    "A PNG of 16 megapixels": Upload("/report", partial(photo, "RGBA", (4000, 4000), "PNG"), "sent=1"),
    "A WebP of 5 megapixels": Upload("/report", partial(photo, "RGB", (2500, 2000), "WEBP"), "sent=1"),
    "GeoJSON of 32 MiB, one shape": Upload("/staff/base-map", one_shape, "Redirecting"),
    "GeoJSON of 32 MiB, many shapes": Upload("/staff/base-map", many_shapes, "Redirecting"),
    **{
        f"A roster of 100,000 rows previewed, {form}": Upload(
            "/staff/import", partial(roster, form), "first rows"
        )
        for form in ("csv", "json", "xlsx")
    },
    "An alert of 4.9 MiB": Upload("/api/v1/alerts", partial(alert, 300_000, "{1:.4f},{0:.4f}"), "Tsunami"),
    "The same with short corners": Upload(
        "/api/v1/alerts", partial(alert, 730_000, "{1:.0f},{0:.0f}"), "Tsunami"
    ),
    "PFIF of 30 MiB": Upload("/staff/missing/import", missing, "50"),
}


class Staff:
    def __init__(self, box: Box) -> None:
        box.run(
            "init", "--code", "HQ", "--name", "Benchmark", "--role", "hq", "--lat", "35.5", "--lon", "139.5"
        )
        with Store(box.folder) as store:
            who = accounts.create(store, "Aya", Role.MANAGER, "long enough")
            login, token = (accounts.issue(store, kind, who) for kind in (accounts.LOGIN, accounts.TOKEN))
        self._headers = {"Cookie": f"refuge_login={login}", "Authorization": f"Bearer {token}"}
        self.server = box.serve()
        self._csrf = found(r'name="csrf" value="(.+?)"', self.ask("/staff/more"))

    def ask(self, path: str, body: bytes | None = None, kind: str = "text/xml") -> str:
        with closing(http.client.HTTPConnection("127.0.0.1", self.server.port, 900)) as connection:
            connection.request("POST" if body else "GET", path, body, self._headers | {"Content-Type": kind})
            answer = connection.getresponse()
            said, onward = answer.read().decode(), answer.getheader("Location", "")
        if answer.getheader("Refresh") == "1":
            return ""
        while onward.startswith("/staff/import/") and not (said := self.ask(onward)):
            time.sleep(1)
        return said

    def send(self, path: str, data: bytes) -> str:
        if path.startswith("/api/"):
            return self.ask(path, data)
        fields = {"csrf": self._csrf, "category": "other", "place": "Gym", "text": "Fictional"}
        file = {"photo" if path == "/report" else "file": FileStorage(io.BytesIO(data), "file")}
        boundary, body = encode_multipart(fields | file)
        return self.ask(path, body, f"multipart/form-data; boundary={boundary}")

    def peak(self, what: str, beside: str = "") -> Figure:
        return at_most(what, memory(self.server.process.pid) * MIB / 1e6, MOST_MB, " MB", beside)


def measure(what: str) -> Figure:
    path, make, sign = UPLOADS[what]
    data = make()
    with tempfile.TemporaryDirectory() as folder, Box(Path(folder)) as box, ThreadPoolExecutor() as pool:
        staff, began = Staff(box), time.perf_counter()
        answers = list(pool.map(partial(staff.send, path), [data] * AT_ONCE))
        # Of imports, only one is taken at a time, and the others are told so.
        assert all(sign in each or "Another file" in each for each in answers), answers[0][-2000:]
        return staff.peak(what, f"{len(data) / MIB:.1f} MiB each, {time.perf_counter() - began:.0f} s")


def mixed() -> Figure:
    """Two each of four kinds at once. A large alert may be read beside other heavy work."""
    kinds = ("progressive", "PNG", "many shapes", "An alert")
    sent = [(each.path, each.make()) for what, each in UPLOADS.items() if any(kind in what for kind in kinds)]
    with tempfile.TemporaryDirectory() as folder, Box(Path(folder)) as box, ThreadPoolExecutor(8) as pool:
        staff, slowest = Staff(box), 0.0
        answers = [pool.submit(staff.send, *each) for each in sent * 2]
        while not all(each.done() for each in answers):
            began = time.perf_counter()
            assert "/help/" in staff.ask("/help", f"need=other&place={began}".encode(), FORM["Content-Type"])
            slowest = max(slowest, time.perf_counter() - began)
            time.sleep(0.5)
        assert all(each.result() for each in answers)
        return staff.peak(
            "Photos, GeoJSON and alerts, eight at once", f"slowest call for help {slowest:.2f} s"
        )


def unfinished() -> Figure:
    head = b"POST /report HTTP/1.1\r\nContent-Type: multipart/form-data\r\nContent-Length: 600000\r\n\r\n"
    with tempfile.TemporaryDirectory() as folder, Box(Path(folder)) as box, ExitStack() as phones:
        staff = Staff(box)
        idle = staff.peak("").measured
        for _ in range(700):
            phone = phones.enter_context(socket.create_connection(("127.0.0.1", staff.server.port)))
            phone.sendall(head + bytes(500_000))
        time.sleep(3)
        return staff.peak("700 unfinished bodies of 500 KB", f"{idle} before")


def figures() -> Iterator[Figure]:
    yield unfinished()
    yield from map(measure, UPLOADS)
    yield mixed()
