import re

import polib
import pytest

from appliance.domain import fields
from appliance.formats import catalogues
from appliance.runtime.settings import site
from appliance.web import language
from appliance.web.staff import words
from tests.support import strings

TRANSLATED = [code for code in language.NAMES if code != "en"]


@pytest.mark.parametrize("code", TRANSLATED)
def test_no_string_is_missing(code):
    assert len(strings.needed(code)) > 150
    assert strings.missing(code) == []


@pytest.mark.parametrize("code", TRANSLATED)
def test_translations_keep_their_slots_and_are_each_used_once(code):
    entries = strings.entries(code)
    for entry in entries:
        assert sorted(re.findall(r"%\(\w+\)\w|%.?", entry.msgstr)) == sorted(
            re.findall(r"%\(\w+\)\w|%.?", entry.msgid)
        )
    messages = [entry.msgid for entry in entries]
    assert [message for message in messages if message not in strings.messages()] == []
    assert [message for message in set(messages) if messages.count(message) > 1] == []


def test_every_value_that_the_box_knows_has_a_word():
    for column, values in {**fields.CHOICES, **fields.LISTS}.items():
        assert set(words.VALUES[column]) == set(values)
    assert tuple(language.NAMES) == site.LANGUAGES


@pytest.mark.parametrize(
    ("url", "accepted", "expected"),
    [
        ("/", "ja-JP,en;q=0.5", "ja"),
        ("/", "pt-BR", "pt"),
        ("/", "fr, zh-TW;q=0.8", "zh-Hans"),
        ("/", "fr", "en"),
        ("/?lang=ko", "ja", "ko"),
        ("/?lang=../x", "vi", "vi"),
        ("/staff/", "ko, id;q=0.5", "id"),
    ],
)
def test_the_language_follows_the_link_and_then_the_phone(phone, url, accepted, expected):
    assert phone.get(url, headers={"Accept-Language": accepted}).soup.html["lang"] == expected


def test_the_chosen_language_lasts_through_the_form_without_cookies(phone):
    form = phone.get("/").follow("日本語").follow("はじめる")
    assert "入力してください" in form.press("次へ").errors
    assert "あてはまる" in form.press("次へ", name="森 花", age="３４").title


def test_staff_keep_the_language_they_chose(desk):
    desk.get("/staff/more").follow("Bahasa Indonesia")
    assert desk.get("/staff/").title == "Ringkasan"


@pytest.mark.parametrize("code", TRANSLATED)
def test_each_feature_has_its_own_strings_and_no_others(code):
    for path in language.files(code):
        holder = strings.feature_of(path.relative_to(strings.ROOT))
        assert [each.msgid for each in polib.pofile(str(path)) if strings.owner(each.msgid) != holder] == []


@pytest.mark.parametrize("code", TRANSLATED)
def test_the_files_read_as_polib_reads_them_however_an_editor_saves_them(code, tmp_path):
    for path in language.files(code):
        edited = polib.pofile(str(path), wrapwidth=30)
        edited[0].flags.append("fuzzy")
        edited[1].msgstr = 'Two\n"lines" and a \\'
        edited[2].obsolete = True
        edited.save(str(tmp_path / "edited.po"), newline="\r\n")
        for each in (path, tmp_path / "edited.po"):
            expected = {entry.msgid: entry.msgstr for entry in polib.pofile(str(each)).translated_entries()}
            assert catalogues.read(each.read_text("utf-8-sig")) == expected
