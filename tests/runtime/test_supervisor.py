from functools import partial

import pytest

from appliance.domain.problems import Problem
from appliance.runtime import doorbell
from appliance.runtime.supervisor import OK, Supervisor
from appliance.store.box import services
from tests.support.processes import eventually


@pytest.fixture
def supervisor(store):
    made = Supervisor(store.folder, partial(services.report, store), first_pause=0.01, longest_pause=0.05)
    yield made
    made.stop()


def state(store, name):
    return services.states(store)[name].state


def steady(life, woken):
    life.report(OK)
    while life.wait():
        woken.append(1)


def test_a_failing_service_is_restarted_and_the_others_carry_on(store, supervisor, caplog):
    tries, mended, woken = [], [], []

    def flaky(life):
        tries.append(1)
        if not mended:
            raise ValueError("Hana Mori")
        steady(life, [])

    supervisor.start({"flaky": flaky, "steady": partial(steady, woken=woken)})
    eventually(lambda: len(tries) > 4 and state(store, "steady") == "ok")
    assert (state(store, "flaky"), len(caplog.records), "Hana" in caplog.text) == ("failed", 1, False)
    assert woken == []
    assert doorbell.ring(store.folder, "steady")
    mended.append(1)
    eventually(lambda: woken and state(store, "flaky") == "ok")
    supervisor.stop()
    assert (state(store, "flaky"), doorbell.ring(store.folder, "steady")) == ("stopped", False)


def test_a_service_runs_once_on_a_folder(store, supervisor):
    supervisor.start({"steady": partial(steady, woken=[])})
    with pytest.raises(Problem, match="already running"):
        Supervisor(store.folder, print).start({"steady": print})
