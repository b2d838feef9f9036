from itertools import combinations, product

import pytest

from appliance.domain.fields import HEALTHY, QUESTIONS
from appliance.domain.triage import Colour, Review, assess

SEVEN = ("fever", "headache", "abdominal_pain", "nausea", "dizziness", "cough", "runny_nose")
HELP = ("independent", "some_help", "full_help")


def every_questionnaire():
    symptoms = [list(chosen) or ["none"] for count in range(8) for chosen in combinations(SEVEN, count)]
    choices = (
        symptoms,
        HELP,
        HELP,
        HELP,
        ("no", "early", "late"),
        ("no", "yes"),
        ("none", "within_3_days", "later"),
    )
    return [dict(zip(QUESTIONS, answers, strict=True)) for answers in product(*choices)]


def by_the_table(symptoms, walking, meals, toilet, pregnancy, infant, treatment):
    """The table in docs/triage.md, row by row, sharing no code with the product."""
    count = 0 if symptoms == ["none"] else len(symptoms)
    full, some = ([walking, meals, toilet].count(level) for level in ("full_help", "some_help"))
    rows = {
        "serious_symptoms": ("orange", sum(each in symptoms for each in SEVEN[:4]) >= 2),
        "many_symptoms": ("orange", count >= 4),
        "treatment_soon": ("orange", treatment == "within_3_days"),
        "full_help": ("pink", full >= 2),
        "few_symptoms": ("purple", count in (1, 2, 3)),
        "some_help": ("purple", some >= 2),
        "late_pregnancy": ("purple", pregnancy == "late"),
        "infant": ("purple", infant == "yes"),
        "treatment_later": ("purple", treatment == "later"),
        "full_help_once": ("purple", full == 1),
    }
    matched = {rule: colour for rule, (colour, matches) in rows.items() if matches}
    colour = next(iter(matched.values()), "blue")
    return colour, set(matched), full == 1 or (colour == "blue" and some == 1) or treatment == "later"


@pytest.mark.slow
def test_all_62208_questionnaires_give_the_tables_colour_reasons_and_review():
    questionnaires = every_questionnaire()
    assert len(questionnaires) == 62_208
    for answers in questionnaires:
        result = assess(answers | {"emergency": "no"}, age=30)
        assert (result.colour.word, set(result.rules), bool(result.reviews)) == by_the_table(**answers), (
            answers
        )
        assert assess(answers | {"emergency": "yes"}).colour is Colour.ORANGE
        assert assess(answers, age=2).colour == min(result.colour, Colour.PURPLE)


@pytest.mark.parametrize("question", QUESTIONS)
def test_one_unanswered_question_can_never_give_blue(question):
    assert assess({**HEALTHY, question: ""}).colour is None


def test_no_answers_give_no_colour_except_under_three():
    assert [assess({}, age).colour for age in (None, 3, 2, 0)] == [None, None, Colour.PURPLE, Colour.PURPLE]


def test_some_help_once_is_blue_and_goes_to_review():
    result = assess({**HEALTHY, "meals": "some_help"})
    assert (result.colour, result.reviews) == (Colour.BLUE, {Review.SOME_HELP_ONCE})
