import io
import json
import random
import sqlite3

import pytest
from PIL import Image

from appliance.domain.problems import Problem
from appliance.features.headquarters.store import base_map, refuge_summaries
from appliance.store.people import intake
from appliance.store.sync import exchange, peers, refuges, reports
from tests.support.links import as_peer, carry
from tests.support.stand_ins.board import report, three_refuges
from tests.support.web import sign_in


def table(page):
    return [
        [" ".join(cell.get_text(" ").split()) for cell in row("td")]
        for row in page.soup.select(".board tbody tr")
    ]


def order(page):
    return [link.get_text() for link in page.soup.select(".board tbody th a")]


def looks(visitor):
    found = visitor.get("/staff/board/refuges.json").response.json["features"]
    return {each["properties"]["title"]: each["properties"]["look"] for each in found}


@pytest.mark.both_databases
def test_the_board_shows_each_refuge_with_the_silent_one_first(desk, store):
    three_refuges(store)
    page = desk.get("/staff/")
    assert order(page) == ["=South <Hall> & Co", "北小学校"]
    assert table(page) == [
        ["Silent 9 h ago", "60 / 50", "120%", "0", "4", "0", "0", "0", "–", ""],
        ["0 min ago", "80 / 100", "80%", "2", "0", "0", "0", "3", "64%", "Water, in litres: 300"],
    ]
    assert "People 140 Open refuges 2 Silent 1 Over capacity 1" in page.text
    assert order(page.follow("People")) == ["北小学校", "=South <Hall> & Co"]
    assert order(page.follow("People").follow("People")) == order(page)
    assert order(page.press("Find", q="北")) == ["北小学校"]
    assert looks(desk) == {"北小学校": "plain", "=South <Hall> & Co": "silent", "West Park": "faint"}


def test_a_refuge_falls_silent_with_nothing_arriving_and_recovers(desk, store):
    three_refuges(store)
    assert looks(desk)["北小学校"] == "plain"
    store.clock.advance(6 * 3600 + 120)
    assert looks(desk)["北小学校"] == "silent"
    report(store, "001", inside=5, battery=12)
    assert looks(desk)["北小学校"] == "caution"
    assert "Battery: 12%" in desk.get("/staff/refuges/001/lines").response.json


def test_a_paired_box_puts_itself_on_the_map_and_is_silent_until_it_reports(desk, store, town):
    north = town.refuge("N1")
    north.settings.update({"refuge.lat": "38.3", "refuge.lon": "141.0"})
    assert table(desk.get("/staff/"))[0][:2] == ["Silent No report yet", "–"]
    intake.add(north, "clerk", {"name": "Hana Mori"})
    carry(north, store)
    assert looks(desk) == {"N1 School": "plain"}
    exchange.revoke(store, "test", as_peer(store, north))
    assert table(desk.get("/staff/")) == []
    assert peers.names(store) == {}


def test_a_head_count_by_text_shows_no_colours_rather_than_none(desk, store):
    report(store, "T1", via="sms", inside=148)
    assert table(desk.get("/staff/"))[0][1:8] == ["148", *"––––––"]
    assert "who have no colour: 148" in desk.get("/staff/situation").text


def test_a_board_that_is_kept_up_equals_one_read_afresh(store):
    chance, kept = random.Random(1), refuge_summaries.Board(store)
    for _ in range(120):
        code = f"R{chance.randrange(6)}"
        match chance.randrange(5):
            case 0:
                refuges.save(store, "test", code, capacity=chance.randint(1, 90))
            case 1:
                refuges.remove(store, "test", code)
            case 2:
                store.clock.advance(chance.choice((1, 70, 500)))
            case _:
                report(store, code, chance.choice((0, 5.99, 7)), inside=chance.randrange(99), orange=1)
        ours, fresh = kept.view(), refuge_summaries.Board(store).view()
        assert (ours.rows, +ours.totals) == (fresh.rows, +fresh.totals)


@pytest.mark.both_databases
def test_the_daily_report_gives_changes_and_trends_and_an_agency_may_read_it(app, store):
    for hours, people in ((48, 10), (25, 30), (1, 45)):
        report(store, "N1", hours, inside=people, need_1=6, need_1_quantity=people)
    report(store, "N2", inside=5, need_1=6, need_1_quantity=2)
    agency = sign_in(app, store, "agency")
    page = agency.get("/staff/situation")
    assert "In all 50 +20" in page.text
    assert "Blankets 47 2" in page.text
    assert "People 50" in page.soup.select_one(".trend ul").get_text()
    drawn = agency.get("/staff/refuges/N1").soup.select_one(".trend svg .as-first")["d"]
    heights = [float(step.split()[1].removesuffix("h0")) for step in drawn.split("L")]
    assert heights == sorted(set(heights), reverse=True)
    assert len(heights) == len(reports.history(store, "N1", 0)) == 3


def mbtiles(path, tile):
    with sqlite3.connect(path) as db:
        db.execute("CREATE TABLE tiles (zoom_level, tile_column, tile_row, tile_data)")
        db.execute("CREATE TABLE metadata (name, value)")
        db.execute("INSERT INTO tiles VALUES (2, 3, 2, ?)", (tile,))
        db.execute("INSERT INTO metadata VALUES ('attribution', '<a href=x>© Fictional</a>')")
    return io.BytesIO(path.read_bytes())


def test_tiles_are_served_from_the_north_and_a_bad_file_leaves_them(manager, store, tmp_path):
    Image.new("RGB", (256, 256)).save(png := io.BytesIO(), "PNG")
    file = (mbtiles(tmp_path / "a", png.getvalue()), "town.mbtiles")
    page = manager.post("/staff/base-map", {"csrf": manager.csrf, "file": file})
    assert json.loads(page.soup.select_one(".map")["data-map"])["base"]["credit"] == "© Fictional"
    with pytest.raises(Problem, match="not vectors"):
        base_map.load(store, mbtiles(tmp_path / "b", b"\x1f\x8b vectors"))
    with pytest.raises(Problem, match="not an MBTiles"):
        base_map.load(store, io.BytesIO((tmp_path / "a").read_bytes()[:900]))
    assert manager.get("/staff/base-map/2/3/1").response.data == png.getvalue()
    assert [manager.get(f"/staff/base-map/{at}").status for at in ("2/3/2", "99/0/0", f"2/{2**70}/0")] == [
        404
    ] * 3
    assert "plain ground" in page.press("Remove").text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"type": "Point", "coordinates": [15700000, 4600000]}', "WGS 84"),
        ('{"type": "Polygon", "coordinates": [["a"]]}', "WGS 84"),
        ('{"type": "FeatureCollection", "features": [null, {"type": "Feature"}]}', "no shapes"),
        ('{"type": "GeometryCollection", "geometries": [' * 20 + "]}" * 20, "levels deep"),
        ("[" * 100_000, "not GeoJSON"),
    ],
    ids=["metres", "text", "empty", "nested", "brackets"],
)
def test_outlines_that_cannot_be_drawn_are_refused_with_the_cause(store, text, cause):
    with pytest.raises(Problem, match=cause):
        base_map.load(store, io.BytesIO(text.encode()))
    assert base_map.about(store) == {}
