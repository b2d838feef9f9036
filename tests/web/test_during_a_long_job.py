"""Every page's queries must work behind the veil, and give what they gave before the job began."""

import re
from contextlib import ExitStack

import pytest

from appliance.store.engine import jobs
from appliance.store.people import erasure, roster
from appliance.virtual import demos, refuge
from appliance.web.app import create_app
from tests.support.web import sign_in

pytestmark = [pytest.mark.both_databases, pytest.mark.slow]
# These read entries or the disk, which are not veiled.
FROM_THE_JOURNAL = {"/staff/status", "/staff/presence/log", "/staff/missing", "/staff/headquarters"}


@pytest.mark.parametrize("role", ["refuge", "hq"])
def test_pages_show_the_same_until_the_job_ends(store, monkeypatch, role):
    with ExitStack() as stack:
        refuge.fill(store, 40) if role == "refuge" else store.offered(demos.TOWNS)[0](store, 100, stack)
    manager = sign_in(app := create_app(store), store, "manager")
    someone = next(each for each in roster.everyone(store) if "name" in each)
    rules = (each for each in app.url_map.iter_rules() if "GET" in each.methods and not each.arguments)
    paths = [each.rule for each in rules if each.rule.startswith("/staff/")]
    paths.append(f"/staff/people?q={someone['name']}")

    def pages():
        answers = {path: manager.client.get(path) for path in paths}
        return {
            path: (each.status_code, re.sub(rb'value="[^"]*"', b"", each.data))
            for path, each in answers.items()
        }

    before, again = pages(), pages()
    steady = [path for path in paths if before[path] == again[path] and not path.endswith(".xlsx")]
    # It has emptied every person's rows, and is cut off just before that would show.
    with monkeypatch.context() as patch:
        patch.setattr(jobs.Jobs, "_lift_veil", lambda _: 1 / 0)
        patch.setattr("appliance.store.engine.jobs.arriving.LIGHT_HISTORY", 0)
        with pytest.raises(ZeroDivisionError):
            erasure.erase_operation(store, "manager")
    during = pages()
    assert [path for path in paths if during[path][0] != before[path][0]] == []
    theirs = [
        each.rule
        for each in app.url_map.iter_rules()
        if each.arguments == {"person"} and "GET" in each.methods
    ]
    assert [
        each
        for each in theirs
        if manager.client.get(each.replace("<person>", someone["id"])).status_code >= 500
    ] == []
    assert len(steady) > 50
    assert {path for path in steady if during[path] != before[path]} <= FROM_THE_JOURNAL
    assert someone["name"].encode() in during[paths[-1]][1]
    store.catch_up()
    assert list(roster.everyone(store)) == []
