"""The real eSpeak, with `tee` for a sound card."""

import pytest

from appliance.features.warnings import speech
from appliance.features.warnings.formats import sound
from appliance.store.box import services
from tests.support import needs
from tests.support.alerts import HERE, cap, running, take
from tests.support.processes import eventually


@pytest.fixture
def played(store, tmp_path):
    for name in ("espeak-ng", "kakasi"):
        needs.program(name)
    (card := tmp_path / "card").touch()
    store.settings.update(HERE | {"alarms.player": f"tee -a {card}", "warnings.languages": "ja en"})
    return lambda: [sound.read_wav(b"RIFF" + each) for each in card.read_bytes().split(b"RIFF")[1:]]


def test_a_real_warning_is_spoken_in_each_language_after_a_chime_and_an_exercise_is_not(store, played):
    take(store, cap("E1", status="Exercise", headline="Only an exercise"))
    take(store, cap(extra="<instruction>Go up the hill.</instruction>"))
    english = speech.synthesise("A 3 m tsunami is expected\nGo up the hill.", "en")
    with running(store, "alarms"):
        eventually(lambda: english in played())
    chime, japanese, _ = played()
    assert (sound.seconds(chime), sound.seconds(japanese) > 3) == (1.2, True)


def test_kanji_are_read_as_their_kana(played):
    assert speech.synthesise("津波", "ja") == speech.synthesise("つなみ", "ja")


def test_a_speaker_that_fails_is_reported(store, played):
    store.settings.update({"alarms.player": "false"})
    with running(store, "alarms"):
        take(store, cap())
        eventually(lambda: "speaker does not work" in str(services.states(store)["alarms"]))
