import pytest

from appliance.domain.roles import Role
from appliance.runtime.settings import box
from appliance.store import Store
from appliance.store.box import accounts, setup
from appliance.web import site
from appliance.web.app import create_app
from tests.support.clock import DAY
from tests.support.web import Visitor

PASSWORD = "correct horse"


@pytest.fixture
def aya(store):
    return accounts.create(store, "Aya", Role.MANAGER, PASSWORD)


def sign_in(app, password=PASSWORD, url="/staff/", address="10.0.0.2"):
    return Visitor(app, address=address).get(url).press("Sign in", name=" ａｙａ", password=password)


@pytest.mark.parametrize(("tick", "role"), [("", "refuge"), ("yes", "hq")])
def test_the_first_manager_needs_the_code_from_the_box(tmp_path, tick, role):
    with Store(tmp_path) as store:
        app = create_app(store)
        form = Visitor(app).get("/").follow("For staff")
        typed = {
            "name": "Aya",
            "password": PASSWORD,
            "refuge_name": "North",
            "refuge_code": "N1",
            "timezone": "Asia/Tokyo",
        }
        assert "not the set-up code" in form.press("Set up", setup_code="AAAA", **typed).errors
        assert not store.refuge
        code = (tmp_path / "setup-code.txt").read_text()
        first = form.press("Set up", setup_code=code.lower(), headquarters=tick, **typed)
        assert first.title == ("Refuges" if tick else "Overview")
        assert store.settings[box.ROLE] == role
        assert (store.refuge, setup.is_code(store, code)) == ("N1", False)
        assert Visitor(app).get("/staff/setup").title == "Staff sign-in"


def test_signing_in_leads_back_to_the_page_but_never_to_another_site(app, aya):
    assert sign_in(app, url="/staff/rooms").title == "Rooms"
    assert sign_in(app, url="/staff/sign-in?next=//else.example/staff/").title == "Overview"


@pytest.mark.slow
def test_guessing_passwords_does_not_lock_out_the_manager(app, aya):
    answers = [sign_in(app, "wrong", address="10.0.0.66").errors for _ in range(11)]
    assert ("is wrong" in answers[0], "Too many tries" in answers[10]) == (True, True)
    assert sign_in(app).title == "Overview"


def test_a_login_ends_on_signing_out_and_after_a_week(app, aya, clock):
    first, second = sign_in(app).visitor, sign_in(app).visitor
    cookie = first.client.get_cookie("refuge_login").value
    first.get("/staff/more").press("Sign out")
    first.client.set_cookie("refuge_login", cookie)
    assert (first.get("/staff/").title, second.get("/staff/").title) == ("Staff sign-in", "Overview")
    clock.advance(8 * DAY)
    assert second.get("/staff/").title == "Staff sign-in"


def test_a_volunteer_is_signed_in_by_a_qr_code_that_works_once(app, aya, manager, clock):
    page = manager.get("/staff/accounts").press("Add", name="Budi", role="desk")
    link = page.soup.find(id="link").get_text()
    volunteer = Visitor(app).get(link).press("Sign in")
    assert (volunteer.title, volunteer.visitor.get("/staff/queue").status) == ("Overview", 403)
    assert "has been used" in Visitor(app).get(link).text
    late = manager.get("/staff/accounts").follow("Budi").press("QR code").soup.find(id="link").get_text()
    clock.advance(16 * 60)
    assert "too old" in Visitor(app).get(late).text


def test_a_change_of_role_or_a_removal_reaches_a_phone_that_is_signed_in(aya, manager, desk):
    manager.get("/staff/accounts").follow("a desk").press("Save", role="medic")
    assert desk.get("/staff/queue").status == 200
    manager.get("/staff/accounts").follow("a desk").press("Remove")
    assert desk.get("/staff/").title == "Staff sign-in"


def test_the_last_manager_with_a_password_stays(aya, manager):
    assert "needs one manager" in manager.get("/staff/account?name=Aya").press("Remove").text
    assert "needs one manager" in manager.get("/staff/account?name=Aya").press("Save", role="desk").errors


@pytest.mark.slow
def test_a_lost_password_is_regained_with_the_code_at_the_box(app, store, aya):
    thief = sign_in(app).visitor
    form, typed = (
        Visitor(app).get("/staff/").follow("Lost password"),
        {"name": "Aya", "password": "a new password"},
    )
    assert "not the set-up code" in form.press("Save", setup_code="X", **typed).errors
    assert form.press("Save", setup_code=setup.code(store), **typed).title == "Overview"
    assert thief.get("/staff/").title == "Staff sign-in"
    assert sign_in(app, "a new password").title == "Overview"


def test_settings_reach_the_poster(manager):
    manager.get("/staff/settings").press("Save", wifi_name="North-Refuge", address="http://10.0.0.1/")
    poster = manager.get("/staff/print/poster")
    assert ("North-Refuge" in poster.text, "http://10.0.0.1/" in poster.text, len(poster.soup("img"))) == (
        True,
        True,
        2,
    )


@pytest.mark.slow
def test_at_one_address_slips_block_only_their_own_account(app, aya, store):
    accounts.create(store, "Budi", Role.DESK, "long enough")

    def attempt(name, password):
        return Visitor(app).get("/staff/").press("Sign in", name=name, password=password)

    for number in range(site.GUESSES):
        assert "is wrong" in attempt(("Aya", "AYA ")[number % 2], "wrong").errors
    assert "Too many tries" in attempt("aya", "wrong").errors
    assert attempt("Budi", "long enough").title == "Overview"
