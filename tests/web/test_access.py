import re
from pathlib import Path

import pytest

from appliance.domain.roles import Role
from appliance.store.box import accounts
from appliance.store.people import intake
from appliance.web import front
from tests.support import image
from tests.support.web import Visitor, bearer, sign_in

# A list names the least role that may use a route. "agency" is any account at all, and "agency+" is only an
# agency or a manager.
LET_IN = {
    "public": {"public", "agency", "desk", "supervisor", "medic", "manager"},
    "agency": {"agency", "desk", "supervisor", "medic", "manager"},
    "agency+": {"agency", "manager"},
    "desk": {"desk", "supervisor", "medic", "manager"},
    "supervisor": {"supervisor", "manager"},
    "medic": {"medic", "manager"},
    "manager": {"manager"},
}


@pytest.fixture
def app(app, tmp_path, monkeypatch):
    """With the pages that only the image has."""
    front.add_pages(app, image.machine(tmp_path / "root", monkeypatch))
    return app


def listed():
    lines = [
        line
        for path in Path(__file__).with_name("access").glob("*.txt")
        for line in path.read_text().splitlines()
    ]
    rows = [line.split() for line in lines if line and not line.startswith("#")]
    return {(method, path): least for least, methods, path in rows for method in methods.split(",")}


def test_every_route_is_listed_with_who_may_use_it(app):
    routes = {
        (method, rule.rule)
        for rule in app.url_map.iter_rules()
        for method in rule.methods - {"HEAD", "OPTIONS"}
    }
    assert routes == set(listed())


@pytest.mark.slow
@pytest.mark.parametrize("role", sorted(LET_IN["public"]))
def test_every_route_lets_in_exactly_the_roles_listed(app, store, role):
    accounts.create(store, "the manager", Role.MANAGER, "long enough")
    for number, ((method, path), least) in enumerate(sorted(listed().items())):
        person = intake.add(store, "test", {"name": "Secret Person"})
        url = re.sub(r"<(\w+:)?\w+>", "1", re.sub("<person>|<other>", person, path))
        if role == "public":
            visitor, options = Visitor(app, address=f"10.1.0.{number}"), {}
        else:
            visitor = sign_in(app, store, role)
            options = {
                "headers": bearer(store, role),
                "data": {"csrf": visitor.csrf} if method == "POST" else None,
            }
        response = visitor.client.open(url, method=method, **options)
        turned_away = response.status_code in (401, 403) or "/sign-in" in response.headers.get("Location", "")
        assert turned_away == (role not in LET_IN[least]), (method, path, response.status)
        assert response.status_code < 500, (method, path)
        assert not (turned_away or role in ("public", "agency")) or b"Secret Person" not in response.data
        if role != "public":
            accounts.set_role(store, f"a {role}", None)


def test_a_route_with_no_rule_is_closed_to_everyone(app, store):
    app.add_url_rule("/staff/forgotten", view_func=lambda: "open")
    assert sign_in(app, store, "manager").get("/staff/forgotten").status == 403


@pytest.mark.slow
def test_a_form_from_another_site_changes_nothing(manager, store):
    sent = {"name": "Gym", "capacity": "5"}
    assert manager.post("/staff/rooms", sent).status == 422
    assert manager.post("/staff/rooms", sent | {"csrf": "é"}).status == 422
    assert (
        manager.post("/staff/rooms", sent | {"csrf": manager.csrf}, headers={"Origin": "http://else"}).status
        == 403
    )
    assert list(store.journal.entries()) == []


def test_a_login_cookie_does_not_open_the_api_nor_a_token_the_pages(app, manager, store):
    assert manager.get("/api/v1/people").status == 401
    assert Visitor(app).client.get("/staff/people", headers=bearer(store)).status_code == 303
