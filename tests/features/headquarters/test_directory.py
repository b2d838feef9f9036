import csv
import io
import json

import pytest

from appliance.domain.problems import Problem
from appliance.features.headquarters.formats.shelters.reading import read_list
from appliance.store.box import check
from appliance.store.sync import refuges
from tests.support import needs


def take(store, text, encoding="utf-8"):
    listed = read_list(text.encode(encoding))
    return refuges.take_list(store, "test", listed), listed.notes


def rows_in(path):
    """Counted without our reader."""
    if path.suffix == ".xlsx":
        from openpyxl import load_workbook

        return sum(any(row) for row in load_workbook(path).active.values) - 1
    if "json" in path.suffix:
        return len(json.loads(path.read_bytes())["features"])
    return sum(map(any, csv.reader(io.StringIO(path.read_text("latin-1"))))) - 1


@pytest.mark.slow
def test_every_published_list_loads_whole_and_again_changes_nothing(store):
    paths = sorted(needs.public_data("shelters").iterdir())
    assert len(paths) >= 5
    for path in paths:
        before, rows = len(refuges.listed(store)), rows_in(path)
        assert refuges.take_list(store, "test", read_list(path.read_bytes())) == {"added": rows}, path.name
        assert len(refuges.listed(store)) == before + rows
        assert refuges.take_list(store, "test", read_list(path.read_bytes())) == {"unchanged": rows}
    assert all(20 < each.lat < 46 and 118 < each.lon < 146 for each in refuges.listed(store) if each.position)


@pytest.mark.both_databases
def test_a_list_as_towns_really_write_it(store):
    text = (
        '"施設\n名称",経度,緯度,収容人数,ID\r\n\r\n'
        '公民館,141.1,38.2,"屋内1,371人／屋外5,470人",\r\n,,,,\r\n'
        "公民館,3.83E+01,141.2,1 600人,\r\n"
        "海の家,0,0,,7\r\n"
        "山の家,999,38,たくさん,8\r\n"
    )
    _, notes = take(store, text, "cp932")
    found = sorted((each.name, each.capacity or 0, each.position) for each in refuges.listed(store))
    assert found == [
        ("公民館", 1371, (38.2, 141.1)),
        ("公民館", 1600, (38.3, 141.2)),
        ("山の家", 0, None),
        ("海の家", 0, None),
    ]
    assert [str(each) for each in notes if "coordinates" in str(each)] == [
        "Row 6: 海の家 has no usable coordinates, so it is not on the map.",
        "Row 7: 山の家 has no usable coordinates, so it is not on the map.",
    ]
    assert take(store, text, "cp932")[0] == {"unchanged": 4}
    assert check.faults(store) == []


def test_two_towns_that_both_number_from_one_keep_their_own_sites(store):
    take(store, "id,name,lat,lon\n1,East School,38.1,141.0\n")
    _, notes = take(store, "id,name,lat,lon\n1,Harbour Hall,35.0,139.0\n")
    assert {each.name for each in refuges.listed(store)} == {"East School", "Harbour Hall"}
    assert "Another refuge has the code 1" in str(notes[0])


def test_a_file_with_no_rows_is_refused():
    with pytest.raises(Problem, match="no refuges"):
        read_list(b"name,lat,lon\n")


def test_the_page_asks_which_column_is_which(manager, store):
    file = (io.BytesIO(b"Gebouw,Noord,Oost,Bedden\nSporthal,52.0907,5.1214,80\n"), "list.csv")
    asking = manager.post("/staff/directory/import", {"csrf": manager.csrf, "file": file})
    assert asking.title == "Which column is which?"
    assert refuges.listed(store) == []
    asking.press("Import", name="Gebouw", lat="Noord", lon="Oost", capacity="Bedden")
    assert [each[1:5] for each in refuges.listed(store)] == [("Sporthal", 52.0907, 5.1214, 80)]


def test_a_manager_places_a_site_and_gives_it_its_boxs_code(manager, store, town):
    town.refuge("N1")
    take(store, "id,name,capacity\n17,North School,200\n")
    form = manager.get("/staff/refuges").follow("North School").follow("Change details")
    assert "38.268" in form.press("Save", position="north").errors
    page = form.press("Save", code="N1", position="３８．３，１４１．０")
    assert (page.title, "No report yet" in page.text) == ("North School", True)
    assert [each[:5] for each in refuges.listed(store)] == [("N1", "North School", 38.3, 141.0, 200)]
    assert "has the code" in manager.get("/staff/directory/new").press("Save", code="N1", name="Other").errors


def test_the_command_names_the_options_that_it_needs(box, tmp_path):
    (tmp_path / "list.csv").write_text("Gebouw,Noord,Oost\nSporthal,52.0907,5.1214\n")
    assert "--column name=HEADING" in box.run("refuges", "import", tmp_path / "list.csv", ok=False).stderr
    columns = ("--column", "name=Gebouw", "--column", "lat=Noord", "--column", "lon=Oost")
    box.run("refuges", "import", tmp_path / "list.csv", *columns)
    (site,) = box.json("refuges", "list")
    assert (site["name"], site["lat"], site["lon"], site["capacity"]) == ("Sporthal", 52.0907, 5.1214, None)
