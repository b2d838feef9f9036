"""The reader's language, and text in it."""

import gettext
import logging
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

from flask import g, request

from appliance.domain.problems import Problem
from appliance.formats import catalogues
from appliance.runtime import logs, subjects
from appliance.runtime.hooks import Hook, Part
from appliance.runtime.settings import site as settings
from appliance.store import Store
from appliance.web.site import store

NAMES = {
    "ja": "日本語",
    "ja-easy": "やさしい にほんご",
    "en": "English",
    "id": "Bahasa Indonesia",
    "zh": "中文",
    "ko": "한국어",
    "vi": "Tiếng Việt",
    "pt": "Português",
}
FOR_STAFF = ("en", "ja", "id")
COOKIE = "refuge_language"
FOLDER = Path(__file__).with_name("locale")

# The languages in which this box usually writes to everyone.
USUAL: Hook[Callable[[Store], Sequence[str]]] = Hook(Part.PAGES)

log = logging.getLogger(__name__)


class _Catalogue(gettext.NullTranslations):
    def __init__(self, texts: dict[str, str]) -> None:
        super().__init__()
        self._catalog = texts

    def gettext(self, message: str) -> str:
        return self._catalog.get(message, message)


@cache
def catalogue(language: str) -> gettext.NullTranslations:
    """Each subject has its own `.po` file. They are read as they are, so there is no build step."""
    if language == "en":
        return gettext.NullTranslations()
    return _Catalogue({message: said for path in files(language) for message, said in _read(path).items()})


def files(language: str) -> list[Path]:
    """The core's, and then each feature's."""
    of_features = (
        subjects.FEATURES_FOLDER / name / "locale" / f"{language}.po" for name in subjects.FEATURES
    )
    return [*sorted((FOLDER / language).glob("*.po")), *filter(Path.exists, of_features)]


def usual() -> list[str]:
    chosen = [code for find in store.offered(USUAL) for code in find(store)]
    return chosen or [store.settings[settings.LANGUAGE], "en"]


def current() -> str:
    if "language" not in g:
        g.language = _choose()
    return str(g.language)


def translate(message: str, /, **values: object) -> str:
    text = catalogue(g.get("language") or current()).gettext(message) if message else ""
    return text % values if values else text


_ = translate


def worded(problem: Problem) -> str:
    return problem.worded(catalogue(current()).gettext)


def tag(language: str) -> str:
    """For the `lang` attribute, by which a phone picks the right shapes of Han characters."""
    return {"ja-easy": "ja", "zh": "zh-Hans"}.get(language, language)


def _choose() -> str:
    if request.path.startswith("/api/"):
        return "en"
    for_staff = request.path.startswith("/staff")
    offered = FOR_STAFF if for_staff else tuple(NAMES)
    for asked in (request.args.get("lang"), request.cookies.get(COOKIE) if for_staff else None):
        if asked in offered:
            return asked
    wanted = [*request.accept_languages.values(), store.settings[settings.LANGUAGE]]
    bases = (each.replace("_", "-").partition("-")[0].lower() for each in wanted)
    return next((base for base in bases if base in offered), "en")


def _read(path: Path) -> dict[str, str]:
    try:
        return catalogues.read(path.read_text("utf-8-sig"))
    except (OSError, ValueError) as error:
        log.error("%s cannot be read, so its text stays in English: %s", path, logs.cause(error))
        return {}
