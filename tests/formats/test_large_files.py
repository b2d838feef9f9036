"""A file that is read in pieces gives what it would have given whole."""

import io
import json
import random
import subprocess
import sys
import zipfile

import orjson
import pytest
from PIL import Image

from appliance.domain.problems import Problem
from appliance.formats import large_json, outlines, photos, text, xml_trees
from appliance.formats.packed import Packed
from appliance.formats.tables import Row, read_table, write_xlsx


@pytest.fixture
def tiny_pieces(monkeypatch):
    monkeypatch.setattr(large_json, "WINDOW", 64)
    monkeypatch.setattr(text, "_PIECE", 7)


def any_value(chance, depth):
    size = range(chance.choice([0, 1, 3, 9]))
    match chance.randrange(5 if depth else 3):
        case 0:
            return chance.choice([None, True, -1.5e-7, 123456789012])
        case 1 | 2:
            return "".join(chance.choices('a森𠮷"\\[]{},: \n', k=chance.choice([0, 3, 70])))
        case 3:
            return [any_value(chance, depth - 1) for _ in size]
    return {f'"{n}森': any_value(chance, depth - 1) for n in size}


def plain(value):
    if isinstance(value, large_json.LargeObject):
        return {name: plain(each) for name, each in value.items()}
    return list(map(plain, value)) if isinstance(value, large_json.LargeList) else value


def outcome(read):
    try:
        return read()
    except ValueError:
        return ValueError


def test_json_in_pieces_agrees_with_json_whole_on_sound_and_spoilt_text(tiny_pieces):
    chance = random.Random(1)
    for _ in range(600):
        data = json.dumps(
            [any_value(chance, 3)], ensure_ascii=False, indent=chance.choice([None, 1])
        ).encode()
        at = chance.randrange(1, len(data))
        for each in (data, data[:at] + chance.choice([b"", b",", b"]", b'"', b"}"]) + data[at + 1 :]):
            whole = outcome(lambda each=each: [orjson.loads(each)])
            assert outcome(lambda each=each: list(map(plain, large_json.values(each, orjson.loads)))) == whole


def test_a_map_drawn_in_pieces_has_the_shapes_and_bounds_of_the_whole(tiny_pieces):
    ring = [[139 + n / 7, 35 - n / 9, 4] for n in range(40)]
    shapes = [{"coordinates": [[ring, []], [], [ring[:3]]], "type": "MultiPolygon"}]
    shapes += [{"type": "LineString", "coordinates": [[]] * 50}, {"type": "Point", "coordinates": [1, 2]}]
    features = [{"geometry": each, "type": "Feature", "properties": {"name": "森" * 40}} for each in shapes]
    data = json.dumps({"features": features, "type": "FeatureCollection"}, ensure_ascii=False).encode("cp932")
    kept = [[round(lon, 5), round(lat, 5)] for lon, lat, _ in ring]
    expected = [{"type": "MultiPolygon", "coordinates": [[kept], [kept[:3]]]}, shapes[2]]
    drawing = outlines.Drawing(data)
    assert json.loads(b"".join(drawing))["geometries"] == expected
    assert drawing.bounds == [[2, 1], [35, kept[-1][0]]]
    assert outlines.read_shapes(data) == [(each, {"name": "森" * 40}) for each in expected]
    with pytest.raises(Problem, match="not GeoJSON"):
        list(outlines.Drawing(data.replace(b"139.0", b"NaN")))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp932"])
def test_a_table_and_xml_may_be_cut_in_the_middle_of_a_character(tiny_pieces, encoding):
    people = [{"name": f"森 花{n}"} for n in range(30)]
    table = read_table(json.dumps({"people": people}, ensure_ascii=False).encode(encoding), str, key="people")
    assert [row.cells for row in table.rows] == [[each["name"]] for each in people]
    document = f'<?xml version="1.0" encoding="{encoding}"?><A>{"森 花" * 30}</A>'
    assert xml_trees.text(xml_trees.parse(document.encode(encoding))[0]) == "森 花" * 30


def test_a_bad_byte_far_into_a_file_is_reported_on_its_own_line(tiny_pieces):
    with pytest.raises(Problem, match="Line 42 "):
        read_table(("name\n" + "森 花\n" * 40).encode() + b"a\xff\n", str, key="people")


def test_one_endless_row_is_refused():
    with pytest.raises(Problem, match="Row 2 "):
        list(read_table(b"name\n" + b"a," * 2**21, str, key="people").rows)
    with pytest.raises(Problem, match=r"Row 1: .* 2 MiB"):
        read_table(b'[{"name": [%b[]]}]' % (b"[]," * 2**20), str, key="people")


def test_a_packed_list_reads_like_the_list():
    rows = [Row(n, [str(n) * 40]) for n in range(9000)]
    packed = Packed(rows, Row._make)
    assert packed == rows
    assert (packed[-1].number, packed[::-7], packed[8990:9999]) == (8999, rows[::-7], rows[8990:])


def progressive(size, **options):
    Image.new("RGB", size).save(out := io.BytesIO(), "JPEG", progressive=True, **options)
    return out.getvalue()


def test_a_progressive_photo_is_judged_by_the_memory_that_it_needs(monkeypatch):
    monkeypatch.setattr(photos, "MOST_MEMORY", 4 * 1000 * 1000)
    assert Image.open(io.BytesIO(photos.shrink(progressive((1000, 1000))))).size == (320, 320)
    with pytest.raises(Problem, match="too many pixels"):
        photos.shrink(progressive((1000, 1000), subsampling=0))


@pytest.mark.slow
def test_running_out_of_memory_is_not_blamed_on_the_photo():
    code = """if True:
        import re, resource, sys
        from PIL import Image
        from appliance.formats import photos
        data = sys.stdin.buffer.read()
        Image.init()
        used = int(re.search(r"VmData:\\s*(\\d+)", open("/proc/self/status").read())[1]) * 1024
        resource.setrlimit(resource.RLIMIT_DATA, (used + 20 * 2**20,) * 2)
        photos.shrink(data)
    """
    done = subprocess.run([sys.executable, "-c", code], input=progressive((5000, 4000)), capture_output=True)
    assert b"short of memory" in done.stderr.splitlines()[-1]


def test_a_workbooks_shared_strings_are_read_as_excel_writes_them():
    main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    texts = ["name", *(f"森 花 {n}" * 9 for n in range(600))]
    order = [0, *random.Random(1).sample(range(1, 601), 600)]
    strings = "".join(f"<si><r><t>{each}</t></r><rPh sb='0' eb='1'><t>もり</t></rPh></si>" for each in texts)
    rows = "".join(f'<row r="{n}"><c r="A{n}" t="s"><v>{at}</v></c></row>' for n, at in enumerate(order, 1))
    write_xlsx(blank := io.BytesIO(), "Roster", ["name"], [])
    with zipfile.ZipFile(blank) as old, zipfile.ZipFile(out := io.BytesIO(), "w") as new:
        parts = {name: old.read(name) for name in old.namelist()}
        parts["xl/sharedStrings.xml"] = f'<sst xmlns="{main}">{strings}</sst>'
        parts["xl/worksheets/sheet1.xml"] = (
            f'<worksheet xmlns="{main}"><sheetData>{rows}</sheetData></worksheet>'
        )
        kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
        listed = f'<Override PartName="/xl/sharedStrings.xml" ContentType="{kind}"/></Types>'.encode()
        parts["[Content_Types].xml"] = parts["[Content_Types].xml"].replace(b"</Types>", listed)
        for name, content in parts.items():
            new.writestr(name, content)
    table = read_table(out.getvalue(), {"name": "name"}.get, key="people")
    assert [row.cells for row in table.rows] == [[texts[at]] for at in order[1:]]
