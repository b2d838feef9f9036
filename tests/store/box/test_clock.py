import pytest

from appliance.domain.problems import Conflict, Problem
from appliance.runtime.clock import EARLIEST_PLAUSIBLE, MachineClock
from appliance.store import Store
from appliance.store.box import audit, check, clock
from appliance.store.engine.journal import EntryRow
from appliance.store.people import intake
from appliance.web.app import create_app
from tests.support.clock import DAY, START, SetBoard
from tests.support.power import SystemCommand
from tests.support.web import Visitor, sign_in

DECADE = 3652 * DAY

pytestmark = pytest.mark.both_databases


class Pi:
    def __init__(self, folder, time=0.0, **options):
        self.folder, self.board = folder / "data", SetBoard(folder / "root", time, **options)
        self.store = Store(self.folder, self.board)
        self.store.settings.update({"refuge.code": "T1", "refuge.timezone": "Asia/Tokyo"})

    def reboot(self, time=0.0):
        self.store.close()
        self.board.reboot(time)
        self.store = Store(self.folder, self.board)

    def register(self, then=0):
        intake.add(self.store, "a", {"name": "Aya"})
        self.board.advance(then)

    def times(self):
        """When each person was registered, counted from START."""
        found = sorted(self.store.journal.events(EntryRow.person.is_null(False)), key=lambda each: each.seq)
        return list({each.person: each.time - START for each in found}.values())

    def staff(self, role):
        return sign_in(create_app(self.store), self.store, role)


@pytest.fixture
def pi(tmp_path):
    made = Pi(tmp_path)
    yield made
    made.store.close()


def tap(visitor, seconds):
    return visitor.post("/staff/clock", {"csrf": visitor.csrf, "seconds": seconds})


def test_a_box_that_starts_in_1970_knows_it_and_one_tap_corrects_everything(pi):
    desk = pi.staff("desk")
    assert "The clock is not set" in desk.get("/staff/").text
    pi.register(then=600)
    audit.note(pi.store, "a", audit.EXPORTED)
    pi.register(then=300)
    assert "The clock is set" in tap(desk, START).text
    assert (pi.store.now(), pi.times()) == (START, [-900, -300])
    assert audit.recent(pi.store, 0, 1)[0].time == START - 300
    assert "The clock is not set" not in desk.get("/staff/").text
    assert check.faults(pi.store) == []


def test_an_evacuees_phone_cannot_set_the_clock(pi):
    Visitor(create_app(pi.store)).post("/staff/clock", {"seconds": START})
    assert (pi.store.clock.trusted(), pi.store.now()) == (False, EARLIEST_PLAUSIBLE)


def test_after_a_restart_time_goes_on_from_the_last_entry_and_only_later_entries_move(pi):
    clock.set_time(pi.store, "a", START)
    pi.board.advance(1000)
    pi.register()
    pi.reboot()
    assert (pi.store.clock.trusted(), pi.store.now()) == (False, START + 1001)
    pi.register(then=100)
    pi.reboot()
    pi.register(then=50)
    clock.set_time(pi.store, "a", START + DAY)
    assert pi.times() == [1000, DAY - 51, DAY - 50]


def test_the_time_that_a_pi_saved_at_shutdown_is_not_trusted(tmp_path):
    assert not Pi(tmp_path, START).store.clock.trusted()


def test_whoever_sets_the_clock_stays_signed_in_though_other_old_logins_end(pi):
    clock.set_time(pi.store, "a", START)
    desk, medic = pi.staff("desk"), pi.staff("medic")
    pi.reboot()
    desk.client.application = medic.client.application = create_app(pi.store)
    assert tap(desk, START + 200 * DAY).title == "Overview"
    assert medic.get("/staff/").title != "Overview"


@pytest.mark.parametrize("network", [False, True])
def test_a_system_clock_that_jumps_ten_years_ahead_moves_nothing(pi, network):
    clock.set_time(pi.store, "a", START)
    pi.board.time, pi.board.network = START + DECADE, network
    pi.store.clock.review()
    pi.register()
    assert (pi.times(), pi.store.clock.trusted()) == ([0], True)


def test_a_laptop_is_trusted_until_its_clock_jumps_and_follows_a_pause(tmp_path):
    laptop = Pi(tmp_path, START, model="")
    laptop.register()
    laptop.board.time += DAY
    laptop.store.clock.review()
    laptop.register()
    assert (laptop.times(), clock.source(laptop.store)) == ([0, DAY], "system")
    for wild in (START + DECADE, 0):
        laptop.board.time = wild
        laptop.store.clock.review()
        assert (laptop.store.now(), laptop.store.clock.trusted()) == (START + DAY, False)


@pytest.mark.parametrize(
    ("chip", "trusted"), [(90 * DAY, True), (DECADE, False), (-DAY, False), (-START, False)]
)
def test_a_clock_chip_is_believed_unless_it_has_gone_back_or_leapt(pi, chip, trusted):
    clock.set_time(pi.store, "a", START)
    pi.register()
    pi.board.fit_rtc(START + chip)
    pi.reboot()
    assert (pi.store.clock.trusted(), pi.store.now() - START) == (trusted, chip if trusted else 1)
    assert pi.times() == [0]


def test_the_network_sets_the_clock_when_it_comes(pi):
    pi.register(then=500)
    pi.board.time, pi.board.network = START, True
    pi.store.clock.review()
    assert (clock.source(pi.store), pi.times()) == ("network", [-500])


def test_a_paused_server_catches_up_with_the_network_and_keeps_its_earlier_times(pi):
    pi.board.time, pi.board.network = START, True
    for _ in range(2):
        pi.store.clock.review()
        pi.register()
        pi.board.time += DAY
    assert pi.times() == [0, DAY]


def test_only_a_manager_who_confirms_turns_the_clock_back_past_the_last_entry(pi):
    tap(pi.staff("medic"), START + DECADE)
    pi.register(then=1000)
    pi.register()
    pi.reboot()
    desk, manager = pi.staff("desk"), pi.staff("manager")
    pi.board.time, pi.board.network = START + 1000, True
    pi.store.clock.review()
    assert "Only a manager" in tap(desk, START + 1001).errors
    question = tap(manager, START + 1001)
    assert (question.title, pi.store.now() > START + DECADE) == ("Is the new time right?", True)
    pi.board.advance(30)
    assert question.press("Set the clock").title == "Clock"
    assert (pi.store.now(), pi.times()) == (START + 1031, [0, 1000])


def test_desk_staff_cannot_move_a_clock_that_is_set(pi):
    desk = pi.staff("desk")
    tap(desk, START)
    assert "set already" in tap(desk, START + DAY).errors
    assert pi.store.now() == START


@pytest.mark.parametrize("seconds", ["nan", "inf", "-1", "1e30", "soon", "0"])
def test_a_time_that_cannot_be_is_refused(pi, seconds):
    assert "cannot be today" in tap(pi.staff("manager"), seconds).errors


def test_the_time_can_be_typed_in_the_refuges_zone(pi):
    form = pi.staff("desk").get("/staff/clock")
    assert "24-hour" in form.press("Set the clock", day=["2027", "3", "11"], time="25:00").errors
    form.press("Set the clock", day=["２０２７", "3", "11"], time="１５：００")
    assert pi.store.now() == START


def test_every_process_changes_over_at_once_and_the_system_is_told(pi, tmp_path):
    system = SystemCommand(tmp_path)
    pi.store.settings.update(system.setting)
    with Store(pi.folder, pi.board) as other:
        clock.set_time(pi.store, "a", START)
        assert (other.now(), system.asked) == (START, [f"set-clock {START:.0f}"])


def test_a_few_seconds_never_turn_the_clock_back(pi):
    clock.set_time(pi.store, "a", START)
    pi.register()
    assert (clock.set_time(pi.store, "a", START - 20), pi.store.now()) == (0, START)
    with pytest.raises(Conflict):
        clock.set_time(pi.store, "a", START - 200)


def test_simulated_time_cannot_be_set(store):
    with pytest.raises(Problem, match="simulated"):
        clock.set_time(store, "a", START)


def test_this_machine_keeps_time_through_the_real_board(tmp_path):
    with Store(tmp_path) as store:
        assert store.clock.now() == pytest.approx(MachineClock().now(), abs=5)


def test_the_command_sets_the_clock_and_goes_back_only_when_told(box, tmp_path):
    (tmp_path / "one.csv").write_text("name\nAya\n")
    box.run("clock", "set", "2090-03-11 15:00")
    box.run("import", tmp_path / "one.csv")
    assert "--back" in box.run("clock", "set", "2089-03-11 15:00", ok=False).stderr
    assert "2089-03-11 15:00 JST" in box.run("clock", "set", "2089/03/11 15:00", "--back").stdout
