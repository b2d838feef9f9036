import re
import time

import pytest

from appliance.domain.problems import Problem
from appliance.features.warnings.formats.alerts import listing, reading
from appliance.formats import xml_trees
from tests.support import needs
from tests.support.alerts import cap, quake, take

# What the publishers' files say: the first alert's status, type, gravest severity and magnitude.
SAID = {
    "gdacs-earthquake.xml": ("Actual", "Alert", "Moderate", 5.0),
    "jma/VTSE41-tsunami-advisory.xml": ("Actual", "Alert", "Moderate", None),
    "jma/VXSE53-quake.xml": ("Actual", "Alert", "Minor", 4.0),
    "ch-alertswiss-test.xml": ("Test", "Alert", "Unknown", None),
    "us-cisn-earthquake-signed.xml": ("Actual", "Alert", "Unknown", 1.3),
    "us-usgs-earthquake-latin1.xml": ("Actual", "Alert", "Unknown", 4.6),
    "us-wcatwc-tsunami-warning-update.xml": ("Actual", "Update", "Extreme", 7.1),
    "wrapped/edxl-de2-exercise.xml": ("Exercise", "Update", "Moderate", None),
}
LAUGHS = b'<!DOCTYPE a [<!ENTITY a "ha"><!ENTITY b "&a;&a;&a;">]><alert>&b;</alert>'


def public(name):
    return reading.read(needs.public_data(f"cap/{name}").read_bytes())


def test_every_publishers_file_is_read_whole_and_can_be_kept_and_shown(store, manager):
    paths = [path for path in needs.public_data("cap").rglob("*") if path.is_file()]
    assert len(paths) >= 43
    for path in paths:
        document = reading.read(data := path.read_bytes())
        assert (document.refused, bool(document.alerts or document.links)) == ([], True), path.name
        if path.suffix == ".xml" and path.parent.name != "jma":
            written = re.findall(rb"<(?:\w+:)?identifier[^>]*>\s*([^<]*?)\s*<", data)
            assert [each.identifier.encode() for each in document.alerts] == written, path.name
        if document.everything:
            assert manager.get(f"/staff/warnings/{take(store, data)}").status == 200, path.name


@pytest.mark.parametrize("name", SAID)
def test_a_publishers_alert_says_what_its_file_does(name):
    alert = public(name).alerts[0]
    info = max(alert.infos, key=lambda each: each.rank)
    assert (alert.status, alert.msg_type, info.severity, info.magnitude) == SAID[name]


@pytest.mark.parametrize(
    ("name", "flaw"),
    [
        ("us-nws-flood-warning.xml", "severity is missing"),
        ("sambro-fiji-water.xml", "reference was read as references"),
        ("se-krisinformation.xml", "cannot be read, so its area has no shape"),
        ("gdacs-earthquake.xml", "beyond 180"),
    ],
)
def test_what_is_off_in_a_publishers_alert_is_said(name, flaw):
    assert flaw in " ".join(listing.of_alert(public(name).alerts[0])["warnings"])


def test_a_weather_agency_bulletin_of_unknown_status_is_not_taken_for_real():
    data = needs.public_data("cap/jma/VXSE53-quake.xml").read_bytes().replace("通常".encode(), b"?")
    (alert,) = reading.read(data).alerts
    assert (alert.status, "not acted on" in alert.flaws[0]) == ("Unknown", True)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp932", "euc_jp"])
def test_an_alert_reads_the_same_however_it_was_saved(encoding):
    clean = cap(headline="津波が来ます")
    declared = {"cp932": "Shift_JIS", "euc_jp": "EUC-JP"}.get(encoding, "UTF-8")
    saved = clean.decode().replace("UTF-8", declared).replace("\n", "\r\n").encode(encoding)
    assert reading.read(saved).alerts == reading.read(clean).alerts


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (LAUGHS, "declares entities"),
        (LAUGHS.decode().encode("utf-16"), "declares entities"),
        (b"<a>" * 100_000, "40 levels deep"),
        (b"<a>" + b"<b/>" * 100_001 + b"</a>", "100000 elements"),
        (b" " * (xml_trees.MAX_BYTES + 1), "limit is 5 MiB"),
        (b"<alerts>" + b"<alert/>" * 1001 + b"</alerts>", "more than 1000 alerts"),
        (cap()[:-30], "not well-formed"),
        (b"", "is empty"),
        (b"<html/>", "holds no alert"),
        (cap(identifier=""), "identifier"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_beyond_reading_is_refused_with_its_cause(data, cause):
    with pytest.raises(Problem, match=cause):
        reading.read(data)


def test_an_entity_cannot_bring_a_file_into_an_alert(tmp_path):
    (tmp_path / "note").write_text("private")
    declaration = f'?><!DOCTYPE alert [<!ENTITY x SYSTEM "{(tmp_path / "note").as_uri()}">]>'
    with pytest.raises(Problem, match="declares entities"):
        reading.read(cap(headline="&x;").replace(b"?>", declaration.encode()))


def test_the_commands_read_receive_and_list(box, tmp_path):
    (file := tmp_path / "quake.xml").write_bytes(quake(6.5, sent=time.time()))
    assert box.json("alert", "read", file)[0]["infos"][0]["magnitude"] == 6.5
    box.run("alert", "receive", file)
    assert [(each["identifier"], each["active"]) for each in box.json("alert", "list")] == [("Q1", True)]
    file.write_bytes(LAUGHS)
    assert "declares entities" in box.run("alert", "receive", file, ok=False).stderr
