import pytest

from appliance.domain.problems import Problem
from appliance.runtime.settings import Settings, box
from tests.support.processes import eventually


def test_a_bad_value_changes_nothing(tmp_path):
    settings = Settings(tmp_path)
    with pytest.raises(Problem, match=r"refuge\.lat: Give a number from -90 to 90"):
        settings.update({"refuge.name": "North", "refuge.lat": "nan"})
    assert settings.given() == {}


@pytest.mark.slow
def test_a_change_reaches_another_reader_and_keeps_unknown_keys(tmp_path):
    (tmp_path / "settings.json").write_text('{"from.the.future": "x"}', encoding="utf-8-sig")
    reader = Settings(tmp_path)
    Settings(tmp_path).update({"refuge.name": "北小学校"})
    eventually(lambda: reader[box.NAME] == "北小学校")
    assert reader.given()["from.the.future"] == "x"


@pytest.mark.parametrize(
    ("damage", "said"),
    [
        ('{"refuge.code": "T1", "refuge.timez', "file is damaged"),
        ("", "file is damaged"),
        ('{"refuge.code": "T1", "refuge.timezone": "Asia/Tokio"}', "as they were: refuge.timezone"),
    ],
)
def test_bad_settings_fall_back_to_the_last_good_ones_and_can_be_mended(damage, said, tmp_path):
    Settings(tmp_path).update({"refuge.code": "T1", "refuge.timezone": "Asia/Tokyo"})
    (tmp_path / "settings.json").write_text(damage)
    settings = Settings(tmp_path)
    assert (settings[box.CODE], settings[box.ZONE].key, said in str(settings.fault)) == (
        "T1",
        "Asia/Tokyo",
        True,
    )
    settings.update({"refuge.name": "North"})
    mended = Settings(tmp_path)
    assert (mended[box.ZONE].key, mended[box.NAME], mended.fault) == ("Asia/Tokyo", "North", None)


def test_a_bad_database_address_is_never_taken_for_an_empty_store(tmp_path):
    (tmp_path / "settings.json").write_text('{"database.url": "postgres ql"}')
    with pytest.raises(Problem, match="database"):
        Settings(tmp_path)


def test_staff_are_told_of_bad_settings_and_saving_the_page_mends_them(store, manager):
    store.settings.path.write_text("{")
    store.settings.given()
    page = manager.get("/staff/")
    assert "last good settings are in use" in page.text
    assert "last good" not in page.follow("Check and save the settings").press("Save").text
    assert Settings(store.folder)[box.CODE] == "T1"
