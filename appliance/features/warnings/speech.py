"""Speech with no network, from eSpeak NG."""

import os
import re
import subprocess
import unicodedata
from collections.abc import Sequence

from appliance.domain.problems import Unavailable
from appliance.features.warnings.formats import sound

MOST_CHARACTERS = 700
# eSpeak's plain Mandarin voice turns characters into pinyin, and then spells that out in English.
_VOICES = {"ja": "ja", "ja-easy": "ja", "en": "en-gb", "zh": "cmn-latn-pinyin", "pt": "pt-br"}
_PATIENCE = 30


def synthesise(text: str, language: str) -> bytes:
    """Speak a text, as the samples of `formats.sound`.

    It goes by standard input, so it is never an option.
    """
    voice, text = _VOICES.get(language, language), text[:MOST_CHARACTERS]
    # eSpeak takes what is in double brackets as phonemes, and control characters as commands.
    text = "".join(c if c.isprintable() and c not in "[]" else "\n" if c == "\n" else " " for c in text)
    if voice == "ja":
        text = _in_kana(text)
    command = ["espeak-ng", "-v", voice, "-s", "150", "-b", "1", "--stdin", "--stdout"]
    return sound.read_wav(run(command, text.replace("\n", "\n\n").encode()))


def run(command: Sequence[str], given: bytes) -> bytes:
    try:
        # With no sound server named, eSpeak's library tries to start one.
        quiet = os.environ | {"PULSE_SERVER": "unix:/dev/null"}
        done = subprocess.run(command, input=given, capture_output=True, timeout=_PATIENCE, env=quiet)
    except FileNotFoundError:
        raise Unavailable("The program %(name)s is not installed.", name=command[0]) from None
    except (OSError, subprocess.TimeoutExpired):
        raise Unavailable("The program %(name)s failed.", name=command[0]) from None
    if done.returncode:
        raise Unavailable("The program %(name)s failed.", name=command[0])
    return done.stdout


def _in_kana(text: str) -> str:
    """Turn kanji into kana with KAKASI. eSpeak would say “Chinese letter” for each."""
    plain = re.sub(r"(?<=\d)\.(?=\d)", "てん", unicodedata.normalize("NFKC", text)).encode("euc_jp", "ignore")
    words = (
        run(["kakasi", "-i", "euc", "-o", "euc", "-JH", "-s"], plain).decode("euc_jp", "ignore").split(" ")
    )
    return " ".join({"は": "わ", "へ": "え"}.get(word, word) for word in words)
