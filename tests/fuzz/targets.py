"""Each parser of ours, with sound inputs to start from. It may raise nothing but a `Problem`.

Where a signature, a checksum or compression would stop nearly every input at the door, the target adds it.
"""

import binascii
import io
import json
import zipfile
from contextlib import suppress
from dataclasses import replace
from datetime import date

import cbor2

from appliance.domain.problems import Problem
from appliance.domain.sync.reports import LINES, Report
from appliance.features.headquarters.formats.pfif.reading import read_pfif
from appliance.features.headquarters.formats.shelters.reading import read_list
from appliance.features.relief.formats import rations, stock
from appliance.features.warnings.formats.alerts import packing
from appliance.features.warnings.formats.alerts import reading as alerts
from appliance.formats import (
    backup_records,
    backups,
    bundles,
    dates,
    entries,
    headcounts,
    keys,
    pairing_cards,
    parcels,
    reports,
    squeezing,
)
from appliance.formats.outlines import bounds, read_shapes
from appliance.formats.roster.reading import read_roster
from appliance.formats.roster.values import Context
from appliance.formats.tables import write_xlsx
from appliance.links.radio import kiss, pieces
from appliance.power import protocol as vedirect
from appliance.xbee.protocol import frames, messages
from tests.support.alerts import cap, quake

TARGETS = {}
SENDER = keys.Identity(bytes(32))
CARD = pairing_cards.PairingCard(SENDER.key, "N1", "North", "refuge")
REPORT = reports.write_report(Report("N1", 1_800_000_000, dict.fromkeys(LINES, 3)))
TODAY = Context(date(2027, 3, 11))
ROSTER = "氏名,ふりがな,生年月日,性別,アレルギー,電話,band,age\r\n"
ROSTER += "森 花子,もり はなこ,S25.4.1,女,卵・乳,090-1,A1,\r\n"
SHEET = "xl/worksheets/sheet1.xml"


def target(*seeds):
    def register(parse):
        def run(data):
            with suppress(Problem):
                parse(data)

        TARGETS[parse.__name__] = (
            run,
            parse,
            [each.encode() if isinstance(each, str) else each for each in seeds],
        )

    return register


def text(data):
    return data.decode(errors="replace")


def in_two(feed, data):
    """A stream must read the same however it is cut up."""
    return [*feed(data[: len(data) // 2]), *feed(data[len(data) // 2 :])]


def workbook():
    write_xlsx(out := io.BytesIO(), "Roster", ["name", "age", "birth_date"], [["Hana", 70, 18354]])
    with zipfile.ZipFile(out) as packed:
        return {name: packed.read(name) for name in packed.namelist()}


WORKBOOK = workbook()


@target(
    ROSTER,
    ROSTER.encode("cp932"),
    ROSTER.replace(",", "\t").encode("utf-16"),
    'Daftar\n\nNama;Umur;Tanggal Lahir\n"Siti\nDewi";3 bulan;13/02/1990\n',
    '{"people": [{"name": "Hana", "age": 70, "care": ["wheelchair"], "presence": "left"}]}',
)
def tables(data):
    read_roster(data, TODAY)


@target(WORKBOOK[SHEET])
def workbooks(data):
    with zipfile.ZipFile(out := io.BytesIO(), "w") as packed:
        for name, part in (WORKBOOK | {SHEET: data}).items():
            packed.writestr(name, part)
    read_roster(out.getvalue(), TODAY)


@target("1950-04-01", "昭和二十五年四月一日", "R元.5.1", "17 Agustus 1945", "１９５００４０１", "13/02/1990")
def dates_(data):
    dates.from_serial(text(data))
    dates.proven_order(text(data))
    dates.read_date(text(data))


@target(
    'id,名称,緯度,経度,収容人数\n1,公民館,38°15′3″,141.1,"屋内1,371人"\n',
    '{"features": [{"properties": {"name": "A"}, "geometry": {"coordinates": [141.1, 38.2]}}]}',
)
def shelters(data):
    read_list(data)


@target("item,quantity,unit,expiry\nrice,12.5,kg,2027-03\n")
def stock_lists(data):
    stock.read(data)


@target(rations.write(rations.read(b"item,unit,when,toddlers\nrice,kg,every 1 days,0.4\n")))
def ration_tables(data):
    rations.read(data)


@target(
    '{"type": "Feature", "properties": {"a": 1}, "geometry": {"type": "Point", "coordinates": [1, 2]}}',
    '{"type": "MultiPolygon", "coordinates": [[[[1, 2], [3, 4]]]]}',
)
def outlines(data):
    bounds(read_shapes(data))


@target("SKH01#148", "skh o1 #10#12#40#42#8#7#9#11#6#3#2#3#1#35#")
def head_counts(data):
    headcounts.is_attempt(text(data), "SKH01".__eq__)
    assert len(headcounts.read(text(data))) in (1, 14)


@target(cap(), quake(7.1), cap(msg_type="Update", refers=["A0"]))
def warnings(data):
    for alert in alerts.read(data).everything:
        packing.unpack(packing.pack(alert))


@target(
    "<pfif><person><person_record_id>a/1</person_record_id><full_name>A B</full_name><age>3-4</age>"
    "<source_date>2027-03-11T00:00:00Z</source_date>"
    "<note><note_record_id>a/2</note_record_id></note></person></pfif>"
)
def pfif(data):
    read_pfif(data)


@target(
    b"".join(len(part).to_bytes(4) + part for part in (pairing_cards.write(SENDER, CARD), b"", REPORT, b"x"))
)
def bundles_(data):
    bundles.read(bundles.MAGIC + bytes([bundles.VERSION]) + SENDER.sign(keys.Kind.BUNDLE, data))


def first_block():
    body = entries.encode({"name": "Hana", "age": 70, "care": ["wheelchair"]})
    some = [
        entries.Entry("B1", n, 9, "clerk", "person.added", f"B1-{n}", None, "O", b"", body) for n in (1, 2, 5)
    ]
    packed = parcels.pack(parcels.Parcel("B1", {"B1": [[1, 5]]}, some, 9))
    return squeezing.expand(cbor2.loads(packed[1:])[0], 10**6)


@target(first_block())
def parcels_(data):
    for entry in parcels.unpack(bytes([parcels.VERSION]) + cbor2.dumps([squeezing.squeeze(data)])).entries:
        entries.verify(entry)


@target(pairing_cards.write(SENDER, CARD))
def cards(data):
    pairing_cards.read(data)


@target(json.dumps(vars(backups.Label("N1", "O", 9, 1, 0, {"B1": 3}, "state", {"refuge.db": 0}))))
def backup_labels(data):
    reader = backups.Reader(io.BytesIO(backups.MARK + len(data).to_bytes(4) + data))
    reader.unlock("a key")


def _two_sections():
    file, label = io.BytesIO(), backups.Label("N1", "O", 9, 1, 0, {"B1": 3}, "state", zone="Asia/Tokyo")
    for number in range(2):
        backups.add_section(file, replace(label, number=number), [BACKUP_RECORDS], None)
    return file.getvalue()


BACKUP_RECORDS = next(backup_records.pieces([(backup_records.ROWS, ["fact", ["name"], [["a"]]])]))


@target(_two_sections())
def backup_files(data):
    reader = backups.Reader(io.BytesIO(data))
    reader.label.when()
    reader.fall_back()
    list(reader.pieces(reader.unlock("a key")))


@target(BACKUP_RECORDS)
def backup_pieces(data):
    list(backup_records.read([data], [backup_records.ROWS]))


@target(kiss.encode(kiss.Frame("REFUGE", "N0CALL-9", b"\xc0\xdb data")) * 2)
def radio_frames(data):
    assert in_two(kiss.Decoder().feed, data) == kiss.Decoder().feed(data) or len(data) > kiss.MAX_INFO


@target(REPORT, b"\0\1\0\2B1-5 N1", bytes(9) + b"HQ")
def radio_messages(data):
    pieces.decode(data + binascii.crc_hqx(data, 0xFFFF).to_bytes(2))
    for read in (reports.read_report, reports.read_request, reports.read_receipt, packing.unpack):
        with suppress(Problem):
            read(data)


@target(messages.encode(messages.Report("00000A1", messages.Why.ANSWER, "pink"))[:-4], b"00000A1O\r\n")
def band_replies(data):
    for packet in (data, messages._sealed(data)):
        for message in messages.decode(packet):
            assert messages.decode(messages.encode(message)) == [message]


@target(frames.framed(b"\x88\x01AP\x00\x02"), frames.framed(b"\x80\x7e\x11\x13", True))
def xbee_frames(data):
    for escaped in (False, True):
        framer = frames.Framer()
        in_two(lambda part, framer=framer, escaped=escaped: framer.feed(part, escaped), data)


@target(vedirect.encode({"PID": "0xA053", "V": 12500, "I": -400, "SOC": "---"})[:-1])
def ve_direct(data):
    for block in in_two(vedirect.Parser().feed, data + bytes([-sum(data) % 256])):
        for label in block:
            vedirect.number(block, label, 1000)
