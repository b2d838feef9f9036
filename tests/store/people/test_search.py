import pytest

from appliance.store.people import intake, search

PEOPLE = (
    {"name": "髙橋 太郎", "reading": "たかはし たろう", "phone": "090-0000-4321"},
    {"name": "山田花子", "reading": "ﾔﾏﾀﾞ ﾊﾅｺ", "band": "00000A1"},
    {"name": "Nguyễn Thị Lan", "card": "01ABCDEF"},
    {"name": "𠮷田 渡邊"},
    {"name": "Sean O'Brien"},
)

pytestmark = pytest.mark.both_databases


@pytest.mark.parametrize(
    ("text", "index"),
    [
        *(
            (text, 0)
            for text in ("高橋", "太郎 高橋", "太郎高橋", "タカハシ", "ﾀｶﾊｼﾀﾛｳ", "4321", "09000004321")
        ),
        *((text, 1) for text in ("山田", "山田　花子", "はなこ やまだ", "a1", "０００００Ａ１")),
        *((text, 2) for text in ("nguyen lan", "LAN NGUYEN", "ｎｇｕｙｅｎ", "01:ab:cd:ef")),
        *((text, 3) for text in ("吉田", "渡辺")),
        ("obrien", 4),
        *((text, None) for text in ("%", "_", "\\", "' OR 1=1 --", "山本", "高橋 花子", "0", "\x00%")),
    ],
)
def test_search_finds(store, text, index):
    with store.transaction():
        ids = [intake.add(store, "test", person) for person in PEOPLE]
    wanted = [] if index is None else [ids[index]]
    assert [each["id"] for each in search.by_name(store, text).people] == wanted
    assert [each["id"] for each in search.all_matching(store, ids[2])] == [ids[2]]


@pytest.mark.parametrize(("text", "column"), [("kiTA-a", "id"), ("abcdefa", "band"), ("deadbeef", "card")])
def test_a_code_with_no_digit_is_found_however_it_is_capitalised(store, text, column):
    intake.add(store, "test", {"name": "Aya"})
    code = text.title() if column == "id" else text.upper()
    intake.add(store, "test", {"name": "Budi", column: code})
    assert [each["name"] for each in search.by_name(store, text).people] == ["Budi"]
