import pytest

from appliance.domain.fields import HEALTHY
from appliance.store.people import intake, roster, triage
from tests.support.clock import DAY

ANSWERS = {
    "well": HEALTHY,
    "cough": {**HEALTHY, "symptoms": ["cough"]},
    "dizzy": {**HEALTHY, "symptoms": ["dizziness"]},
    "bedridden": {**HEALTHY, "walking": "full_help", "meals": "full_help"},
    "bleeding": {**HEALTHY, "emergency": "yes"},
    "dialysis": {**HEALTHY, "treatment": "within_3_days"},
    "note": {"notes": "worried"},
    "wheelchair": {"care": ["wheelchair"]},
}

pytestmark = pytest.mark.both_databases


@pytest.fixture
def person(store):
    return intake.add(store, "test", {"name": "Aya", "age": 40})


@pytest.mark.parametrize(
    ("story", "colour", "reviews"),
    [
        ("look:pink well", "pink", ""),
        ("look:blue cough", "purple", ""),
        ("look:orange look:blue", "blue", ""),
        ("cough well", "blue", ""),
        ("bleeding well", "orange", "lowered"),
        ("bedridden cough well", "pink", "lowered"),
        ("bleeding well decide:blue", "blue", ""),
        ("look:orange bleeding decide:blue", "blue", ""),
        ("cough decide:blue cough", "blue", ""),
        ("cough decide:blue dizzy", "purple", ""),
        ("cough decide:pink well", "pink", ""),
        ("decide:blue look:pink", "pink", ""),
        ("decide:pink look:blue", "pink", ""),
        ("bleeding decide:blue note", "blue", "notes"),
        ("well wheelchair", "blue", "care_need"),
        ("well wheelchair decide:blue", "blue", ""),
        ("dialysis decide:purple dialysis", "purple", ""),
    ],
)
def test_the_colour_in_force(store, person, story, colour, reviews):
    for step in story.split():
        kind, _, given = step.partition(":")
        if given:
            intake.judge(store, "staff", person, given, "seen" if kind == "decide" else None)
        else:
            intake.update(store, "self", person, ANSWERS[step])
    assert (roster.get(store, person)["colour"], triage.reviews_of(store, person)) == (
        colour,
        reviews.split(),
    )


def test_repeating_an_answer_never_moves_the_due_date(store, person, clock):
    intake.update(store, "self", person, ANSWERS["dialysis"])
    clock.advance(2 * DAY)
    intake.update(store, "self", person, {**ANSWERS["dialysis"], "symptoms": ["cough"], "treatment_due": ""})
    assert roster.get(store, person)["treatment_due"] == "2027-03-14"


def test_a_decision_made_long_before_a_treatment_does_not_hide_its_deadline(store, person, clock):
    intake.update(store, "self", person, {"treatment": "later", "treatment_due": "2027-03-21"})
    intake.judge(store, "medic", person, "blue", "has medicine")
    clock.advance(7 * DAY)
    assert roster.get(store, person)["colour"] == "orange"
    intake.judge(store, "medic", person, "blue", "refilled")
    assert roster.get(store, person)["colour"] == "blue"


def test_a_stated_age_grows(store, person, clock):
    clock.advance(3 * 366 * DAY)
    assert roster.get(store, person)["age"] == roster.load(store, person).age(store.today()) == 43


def test_a_child_goes_to_review_when_the_last_adult_leaves(store, person):
    child = intake.add(store, "test", {"name": "Ren", "age": 7, "household": person})
    assert triage.reviews_of(store, child) == []
    intake.update(store, "test", person, {"presence": "left"})
    assert triage.reviews_of(store, child) == ["child_alone"]
