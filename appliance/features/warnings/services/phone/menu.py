"""What the phone says, and what each key does."""

from collections.abc import Callable
from functools import lru_cache

from appliance.domain.problems import N_
from appliance.features.warnings import speech
from appliance.features.warnings.formats import sound
from appliance.features.warnings.rules.warning_text import Translate
from appliance.features.warnings.rules.warnings import Standing
from appliance.features.warnings.services.phone.call import Call
from appliance.features.warnings.store import (
    delivery_queue,
    drafts,
    held_alerts,
    recipients,
    recordings,
    replies,
)
from appliance.features.warnings.store.recipients import PIN_DIGITS, R, Recipient
from appliance.store import Store

LANGUAGE = N_("For English, press %(key)s.")
PIN = N_("Enter your six-digit PIN. With no PIN, press the hash key.")
WRONG = N_("That is not right.")
NO_WARNING = N_("No warning is in force.")
AGAIN = N_("To hear the warning, press 1.")
ACKNOWLEDGE = N_("If you will act on it, press 2. If you cannot, press 3.")
REPORT = N_("To leave a report, press 4.")
SURVEY = N_("To answer a question, press 5.")
SPEAK = N_("Speak after the tone, then press any key.")
THANKS = N_("Thank you. That is recorded.")
PROMPTS = (LANGUAGE, PIN, WRONG, NO_WARNING, AGAIN, ACKNOWLEDGE, REPORT, SURVEY, SPEAK, THANKS)

TRIES, REPORT_SECONDS = 3, 60
# How many are read to a caller.
MOST_WARNINGS = 3

_spoken = lru_cache(maxsize=24)(speech.synthesise)


class Menu:
    def __init__(self, store: Store, call: Call, translate: Translate) -> None:
        self._store, self._call, self._translate = store, call, translate
        self._language = held_alerts.languages(store)[0]

    def greet(self) -> None:
        """Lead someone who has rung in through the menu.

        Warnings are public, so a PIN is needed only to answer.
        """
        self._choose_language()
        person = self._identify()
        key = replies.latest_for(self._store, person.id) if person else None
        theirs = (
            held_alerts.standing(self._store, key)
            if key and held_alerts.is_worth_sending(self._store, key)
            else None
        )
        public = [
            each
            for each in held_alerts.published(self._store)
            if each.alert.key != (theirs and theirs.alert.key)
        ]
        heard = self._voices([*filter(None, [theirs]), *public][:MOST_WARNINGS])
        self._offer(person, theirs, heard, self._call.ask(heard, 0.5))

    def warn(self, person: Recipient, warning: Standing, told: Callable[[], None]) -> None:
        """Ring someone and play a warning. `told` is called once it has played through, or at a key."""
        self._language = person.language
        heard = self._voices([warning])
        self._call.dial(person.sip)
        key = self._call.ask(heard, 0)
        told()
        self._offer(person, warning, heard, key)

    def _choose_language(self) -> None:
        offered = {str(key): each for key, each in enumerate(held_alerts.languages(self._store), 1)}
        if len(offered) > 1:
            lines = (
                _spoken(self._translate(each, LANGUAGE) % {"key": key}, each) for key, each in offered.items()
            )
            self._language = offered.get(self._call.ask(b"".join(lines)), self._language)

    def _identify(self) -> Recipient | None:
        for attempt in range(TRIES):
            typed = key = self._call.ask(self._say(*[WRONG] * bool(attempt), PIN))
            while key.isdigit() and len(typed) < PIN_DIGITS:
                typed += (key := self._call.key(5))
            if typed in ("", "#"):
                break
            if person := recipients.find(self._store, R.pin == typed):
                return person
        return None

    def _offer(self, person: Recipient | None, warning: Standing | None, heard: bytes, key: str) -> None:
        """Offer the menu's choices, until the caller hangs up or is silent twice."""
        question = self._question(warning) if person and warning else b""
        prompts = {AGAIN: True, ACKNOWLEDGE: person and warning, REPORT: person, SURVEY: question}
        choices, silences = self._say(*(prompt for prompt, applies in prompts.items() if applies)), 0
        while silences < 2:
            is_done = person is not None and self._act(key, person, warning, question)
            key = self._call.ask((heard if key == "1" else self._say(THANKS) if is_done else b"") + choices)
            silences = 0 if key else silences + 1

    def _act(self, key: str, person: Recipient, warning: Standing | None, question: bytes) -> bool:
        store = self._store
        if warning and key in ("2", "3"):
            answer = replies.YES if key == "2" else replies.NO
            replies.note(store, warning.alert.key, person.id, answer=answer, via=delivery_queue.VOICE)
        elif key == "4":
            self._call.ask(self._say(SPEAK) + sound.tone(1000, 0.3), 0)
            if sound.seconds(said := self._call.record(REPORT_SECONDS)) < 0.5:
                return False
            replies.keep_report(store, person, sound.write_wav(said))
        elif warning and question and key == "5" and (digit := self._call.ask(question)).isdigit():
            replies.note(store, warning.alert.key, person.id, survey=digit)
        else:
            return False
        return True

    def _voices(self, warnings: list[Standing]) -> bytes:
        voices = (recordings.voice(self._store, each, self._language, self._translate) for each in warnings)
        return sound.silence(0.3) + (sound.silence(1).join(voices) or self._say(NO_WARNING))

    def _question(self, warning: Standing) -> bytes:
        kept = drafts.behind(self._store, warning.alert.key)
        asked = {
            each: words.question
            for each, words in (kept.draft.words if kept else {}).items()
            if words.question
        }
        language = self._language if self._language in asked else next(iter(asked), "")
        return _spoken(asked[language], language) if language else b""

    def _say(self, *prompts: str) -> bytes:
        return b"".join(_spoken(self._translate(self._language, each), self._language) for each in prompts)
