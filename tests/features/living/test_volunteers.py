import pytest

from appliance.features.living.store import volunteers
from appliance.store.box import check
from appliance.store.people import intake, roster
from tests.support.web import Visitor, register


@pytest.mark.both_databases
def test_someone_who_offered_a_skill_is_found_given_a_shift_and_reports_it_done(app, store, desk, phone):
    home = register(phone).follow("Allergies, care and skills").press("Save", skills="nurse")
    intake.add(store, "test", {"name": "Ken Sato", "skills": ["cooking", "plumber"]})
    intake.add(store, "test", {"name": "Left Nurse", "skills": ["nurse"], "presence": "left"})
    assert "plumber (1)" in desk.get("/staff/volunteers").text
    nurses = desk.get("/staff/volunteers").follow("Nurse (1)")
    assert "Ken Sato" not in nurses.text
    form = nurses.follow("Hana Mori")
    for _ in range(2):
        form.press("Give the task", text="Night watch", starts="２２：００", ends="6")
    (task,) = volunteers.tasks(store, [each["id"] for each in roster.everyone(store)])
    assert task.ends - task.starts == 8 * 3600
    other = register(Visitor(app), "Someone Else")
    assert other.visitor.post(other.url.split("?")[0] + "done", {"task": task.id}).status == 409
    assert "2027-03-11 22:00–06:00" in phone.get(home.url).text
    assert "Night watch" not in phone.get(home.url).press("I have done this").text
    assert "Task done · 2027" in desk.get(form.url).text
    assert check.faults(store) == []


def test_shifts_are_checked_and_a_task_is_not_lost_when_its_volunteer_leaves(store, desk):
    person = intake.add(store, "test", {"name": "Ken Sato", "skills": ["carer"]})
    form = desk.get(f"/staff/people/{person}").follow("Tasks and shifts")
    assert "18:30" in form.press("Give the task", text="A", starts="25:00", ends="9").errors
    assert "a start and an end" in form.press("Give the task", text="A", starts="9").errors
    assert not form.press("Give the task", text="Toilets", starts="1600", ends="18:00").errors
    assert "already have" in form.press("Give the task", text="B", starts="17", ends="19").errors
    intake.update(store, "test", person, {"presence": "left"})
    assert "Toilets" in desk.get("/staff/volunteers").text
    desk.get(form.url).press("Not needed")
    assert "Toilets" not in desk.get("/staff/volunteers").text
