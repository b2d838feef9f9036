import re

import pytest
from openapi_spec_validator import validate

from appliance.formats.roster.columns import COLUMNS
from appliance.store.people import erasure, intake
from tests.support.web import bearer

PEOPLE = "/api/v1/people"


@pytest.fixture
def api(app, store):
    client = app.test_client()
    client.environ_base["HTTP_AUTHORIZATION"] = bearer(store)["Authorization"]
    return client


def test_a_row_goes_in_and_comes_back_whole(api):
    sent = {
        "name": "森 花",
        "age": 0,
        "phone": "090-1",
        "allergens": ["egg", "kiwi"],
        "infant": False,
        "card": "01:ab:cd:ef",
    }
    added = api.post(PEOPLE, json=sent)
    assert (added.status_code, tuple(added.json)) == (201, COLUMNS)
    assert (
        added.json.items()
        >= (sent | {"infant": "no", "card": "01ABCDEF", "colour": "purple", "refuge": "T1"}).items()
    )
    assert api.get(added.location).json == added.json
    assert api.post(PEOPLE, json=added.json).json == added.json


def test_the_same_key_adds_nobody_even_after_an_erasure(api, store):
    first, second = (
        api.post(PEOPLE, json={"name": "Hana"}, headers={"Idempotency-Key": "k"}) for _ in range(2)
    )
    assert (second.status_code, second.json) == (201, first.json)
    erasure.erase_person(store, "test", first.json["id"])
    assert api.post(PEOPLE, json={"name": "Hana"}, headers={"Idempotency-Key": "k"}).status_code == 409
    assert api.get(PEOPLE).json["people"] == []


def test_pages_of_fifty_miss_nobody_while_people_arrive(api, store):
    with store.transaction():
        wanted = [intake.add(store, "test", {"name": f"Zed {number}"}) for number in range(120)]
    sizes, found, url = [], [], f"{PEOPLE}?q=zed"
    while url:
        page = api.get(url).json
        intake.add(store, "test", {"name": "Abe"})
        sizes, found, url = [*sizes, len(page["people"])], found + page["people"], page["next"]
    assert (sizes, [row["id"] for row in found]) == ([50, 50, 20], wanted)


@pytest.mark.parametrize(
    ("body", "status", "cause"),
    [
        (b"{", 400, "not valid JSON"),
        (b"\xff\xfe\xfd", 400, "not valid JSON"),
        (b"[" * 100_000, 400, "nested too deeply"),
        (b'{"name": "a", "name": "b"}', 400, "twice"),
        (b'{"\\ud800": 1}', 422, "not roster columns"),
        (b"[]", 422, "one JSON object"),
        (b"{}", 422, "A name is needed"),
        (b'{"id": "nobody"}', 422, "A name is needed"),
        (b'{"name": "a", "shoe": 1}', 422, "shoe"),
        (b'{"name": {"a": 1}}', 422, "name: This must be text"),
        (b'{"name": "a", "age": NaN}', 422, "age"),
        (b'{"name": "a", "age": -1}', 422, "age"),
        (b'{"name": "a", "symptoms": ["gout"]}', 422, "gout"),
        (b'{"name": "a", "birth_date": "2031-01-01"}', 422, "future"),
        (b'{"name": "' + b"a" * 300_000 + b'"}', 413, "256 KiB"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_body_is_refused_with_its_cause(api, store, body, status, cause):
    refused = api.post(PEOPLE, data=body)
    assert (refused.status_code, cause in refused.json["error"]) == (status, True), refused.json
    assert list(store.journal.entries()) == []


def test_a_band_that_is_taken_is_a_conflict(api):
    assert [api.post(PEOPLE, json={"band": "A1"}).status_code for _ in range(2)] == [201, 409]


def test_a_desk_token_neither_reads_answers_nor_decides(api, store):
    desk = {"HTTP_AUTHORIZATION": bearer(store, "desk")["Authorization"]}
    row = api.post(PEOPLE, json={"name": "Hana", "emergency": "yes"}, environ_overrides=desk).json
    assert (row["colour"], "emergency" in row) == ("orange", False)
    assert (
        api.post(PEOPLE, json={"id": row["id"], "decision": "blue"}, environ_overrides=desk).status_code
        == 403
    )


@pytest.mark.slow
def test_a_token_is_not_rate_limited(api, app):
    stranger = app.test_client()
    assert [stranger.get(PEOPLE).status_code for _ in range(3001)][-2:] == [401, 429]
    assert api.get("/api/v1/status").status_code == 200


def test_the_openapi_document_is_valid_and_describes_every_route(api, app):
    document = api.get("/api/v1/openapi.json").json
    validate(document)
    rules = [rule for rule in app.url_map.iter_rules() if rule.rule.startswith("/api/")]
    routes = {
        (re.sub(r"<(?:\w+:)?(\w+)>", r"{\1}", rule.rule), method.lower())
        for rule in rules
        for method in rule.methods - {"HEAD", "OPTIONS"}
    }
    assert routes == {(path, method) for path, methods in document["paths"].items() for method in methods}
