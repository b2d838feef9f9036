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
