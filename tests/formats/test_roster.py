import io
import json
import zipfile
from contextlib import suppress
from datetime import date, datetime

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.domain.problems import Problem
from appliance.formats.roster.columns import WHOLE
from appliance.formats.roster.reading import read_roster
from appliance.formats.roster.values import Context
from appliance.formats.roster.writing import write_roster
from appliance.formats.text import read_text
from tests.support import needs

CLEAN = "氏名,フリガナ,性別,生年月日,電話番号,アレルギー\n"
CLEAN += "髙橋 清,タカハシ キヨシ,男,昭和23年4月5日,090-0000-0001,卵・そば\n"
KIYOSHI = {
    "name": "髙橋 清",
    "reading": "タカハシ キヨシ",
    "sex": "male",
    "birth_date": "1948-04-05",
    "phone": "090-0000-0001",
    "allergens": ["egg", "buckwheat"],
}


def read(data):
    return read_roster(data.encode() if isinstance(data, str) else data, Context(date(2027, 3, 11)))


def rows(data):
    return [line.values for line in read(data).lines]


def workbook(*sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for sheet in sheets:
        added = book.create_sheet()
        for row in sheet:
            added.append(row)
    book.save(out)
    return out.getvalue()


def written(form, *people):
    out = io.BytesIO()
    write_roster(out, form, people, WHOLE)
    return out.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp932", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("separator", [",", "\t", ";", "|"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_file_reads_the_same_however_it_was_saved(encoding, separator, newline):
    text = f"架空町 避難者名簿\n,,\n\n{CLEAN},,,,,\n合計,1\n".replace(",", separator).replace("\n", newline)
    assert rows(text.encode(encoding)) == [KIYOSHI]


def test_indonesian_headings_and_values():
    text = "No;Nama Lengkap;Jenis Kelamin;Tanggal Lahir;Alamat\n"
    text += "1;Siti;Perempuan;25/12/1990;Jl. Fiktif 1\n2;Budi;L;01/02/1990;\n"
    assert rows(text) == [
        {"name": "Siti", "sex": "female", "birth_date": "1990-12-25", "address": "Jl. Fiktif 1"},
        {"name": "Budi", "sex": "male", "birth_date": "1990-02-01"},
    ]


def test_split_names_are_joined_in_their_own_order():
    assert rows("姓,名,セイ,メイ,年齢\n森,花,ﾓﾘ,ﾊﾅ,３４歳\n") == [
        {"name": "森 花", "reading": "ﾓﾘ ﾊﾅ", "age": 34}
    ]
    assert rows("Last Name,First Name\nSilva,Ana\n") == [{"name": "Ana Silva"}]


def test_the_template_of_another_shelter_system_is_understood():
    headings = (
        needs.public_data("rosters/sahana-shelter-registration.csv").read_text().splitlines()[0].split(",")
    )
    cells = {"First Name": "Ana", "Last Name": "Silva", "DOB": "1990-12-25", "Mobile Phone": "0901"}
    text = "\n".join([",".join(headings), ",".join(cells.get(each.strip('"'), "") for each in headings)])
    assert rows(text) == [{"name": "Ana Silva", "birth_date": "1990-12-25", "phone": "0901"}]


def test_excel_cells_of_every_type_on_the_sheet_that_has_the_roster():
    sheet = [["名簿"], ["氏名", "生年月日", "年齢", "infant"], ["森 花", datetime(1990, 12, 3), 36.0, False]]  # noqa: DTZ001
    roster = read(workbook([["はじめに"]], sheet))
    assert roster.lines == [(3, {"name": "森 花", "birth_date": "1990-12-03", "age": 36, "infant": "no"})]
    assert "Only the sheet" in str(roster.notes[0])


def test_a_date_that_lost_its_format_is_read_and_said():
    roster = read("name,birth_date\nAya,33210\n")
    assert roster.lines[0].values["birth_date"] == "1990-12-03"
    assert "Excel's number for 1990-12-03" in str(roster.notes[0])


def test_footnotes_are_passed_over_and_named():
    roster = read(f"{CLEAN}※ 3月11日現在\n-----\n")
    assert ([line.values for line in roster.lines], len(roster.notes)) == ([KIYOSHI], 2)


def test_ditto_marks_repeat_the_row_above_and_join_no_strangers():
    found = rows("世帯番号,氏名,住所1,住所2\n1,Aa,本町,101\n〃,Ab,同上,〃\n2,Ba,,\n〃,Bb,,\nなし,Ca,,\n")
    assert [each.get("household") for each in found] == ["1", "1", "2", "2", None]
    assert found[1]["address"] == "本町 101"


@pytest.mark.parametrize(
    "row", ["以下余白", "(記入例) 山田太郎,ヤマダ,男", "例）山田花子", "作成者：総務課 佐藤", "1/2ページ"]
)
def test_the_furniture_of_a_form_is_no_person(row):
    assert rows(f"{CLEAN}{row}\n") == [KIYOSHI]


@pytest.mark.parametrize(
    ("text", "items"), [("卵 小麦", ["egg", "wheat"]), ("有（卵）", ["egg"]), ("egg white", ["egg white"])]
)
def test_allergens_are_known_among_spaces_and_brackets(text, items):
    assert rows(f"氏名,アレルギー\n森,{text}\n")[0]["allergens"] == items


def test_unknown_columns_are_named():
    assert [str(note) for note in read("name,血液型,\nAya,A,x\n").notes] == [
        "These columns were not imported: 血液型, #3."
    ]


def test_every_bad_row_is_named_with_its_cause():
    with pytest.raises(Problem) as refusal:
        read("title\nname,birth_date,sex\nAya,01/02/1990,\nKen,,\n\n,1990-01-01,\nRen,,robot\nMio,,,extra\n")
    lines = str(refusal.value).splitlines()[1:]
    expected = [
        ("Row 3", "ambiguous"),
        ("Row 6", "name is needed"),
        ("Row 7", "robot"),
        ("Row 8", "more cells"),
    ]
    assert all(
        line.startswith(row) and cause in line for line, (row, cause) in zip(lines, expected, strict=True)
    )


def bomb():
    out = io.BytesIO()
    with (
        zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("big", "w") as big,
    ):
        for _ in range(513):
            big.write(bytes(2**20))
    return out.getvalue()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: b"", "empty"),
        (lambda: b"\xd0\xcf\x11\xe0" + bytes(600), "old or password-protected"),
        (lambda: b"%PDF-1.4\n\x00\x01\x02", "not a table"),
        (lambda: workbook([["name"], ["Aya"]])[:-40], "damaged"),
        (lambda: "colour of car,wheels\nred,4\n", "No row of known headings"),
        (lambda: 'name,notes\nAya,"open\nKen,x\n', "never closed"),
        (lambda: 'name,notes\nA,"5 inch\nB,x\nC,"y"\nD,z\n', "Row 2 has a quotation mark"),
        (lambda: "name,phone\nAya,9.01E+09\n", "rounded"),
        (lambda: '{"people": [{"name": "Aya"},]}', "malformed at line 1"),
        (lambda: '{"people": ' + "[" * 100_000, "nested too deeply"),
        (lambda: "name\n" + "Aya\n" * 100_001, "more than 100,000 rows"),
        (lambda: "name\n" + "x" * 201, "at most 200"),
        (bomb, "unpacks to more than"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(make, cause):
    with pytest.raises(Problem, match=cause):
        read(make())


def test_csv_has_a_byte_order_mark_and_no_live_formula():
    data = written("csv", {"name": "=HYPERLINK(1)", "phone": "+81 90", "notes": "@x"})
    assert data.startswith(b"\xef\xbb\xbfid,")
    assert all(guarded in data for guarded in (b",'=HYPERLINK(1),", b",'+81 90,", b",'@x,"))


def test_xlsx_cells_are_text_and_keep_leading_zeros():
    headings, cells = openpyxl.load_workbook(
        io.BytesIO(written("xlsx", {"name": "=1+1", "phone": "0901", "age": 0}))
    ).active
    found = {
        heading.value: (cell.value, cell.data_type) for heading, cell in zip(headings, cells, strict=True)
    }
    assert [found[each] for each in ("name", "phone", "age")] == [("=1+1", "s"), ("0901", "s"), (0, "n")]


TEXT = (
    st.text(st.sampled_from("'=+-@\",;\t\n _x000D_0a髙𠮷é\\") | st.characters(), max_size=12)
    .map(read_text)
    .filter(bool)
)


@pytest.mark.parametrize("form", ["csv", "json", "xlsx"])
@given(name=TEXT, notes=TEXT)
def test_any_text_survives_being_written_and_read(form, name, notes):
    person = {"id": "P-1", "name": name, "notes": notes, "presence": "inside"}
    assert rows(written(form, person)) == [person]


@given(
    st.sampled_from([CLEAN.encode("cp932"), json.dumps([KIYOSHI]).encode(), workbook([["name"], ["Aya"]])]),
    st.data(),
)
def test_a_damaged_file_gives_rows_or_a_problem(sound, data):
    at = data.draw(st.integers(0, len(sound) - 1))
    with suppress(Problem):
        assert len(rows(sound[:at] + data.draw(st.binary(max_size=3)) + sound[at + 1 :])) <= 3
