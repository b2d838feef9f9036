import io
import random

import pytest
from flask import Flask
from PIL import Image

from appliance.domain.problems import Problem, Unavailable
from appliance.features.living.services import ushahidi
from appliance.features.living.store import incidents
from appliance.store import Store
from appliance.store.box import check
from appliance.store.people import intake, mentions
from appliance.store.sync import outbox
from tests.support.links import as_peer, carry
from tests.support.living import holds, photo, serving
from tests.support.processes import eventually
from tests.support.stand_ins.ushahidi import ACCOUNT, CLIENT, Deployment

SAID = {"category": "infrastructure_damage", "place": "East Bridge", "text": "A lane has dropped."}
LOGIN = {
    "ushahidi.secret": CLIENT["client_secret"],
    "ushahidi.user": ACCOUNT["username"],
    "ushahidi.password": ACCOUNT["password"],
}


@pytest.fixture
def deployment(hq):
    made = Deployment()
    with serving(made.app) as made.url:
        hq.settings.update(LOGIN | {"ushahidi.url": made.url})
        yield made


def verified(store, position=(38.25, 140.5), jpeg=b"", **said):
    topic = incidents.report(store, "test", **SAID | said, jpeg=jpeg)
    incidents.judge(store, "test", topic, state="verified", rank=1, position=position)
    return topic


def on_the_map(desk):
    features = desk.get("/staff/board/layers.json").response.json["features"]
    return [(each["geometry"]["coordinates"], each["properties"]["look"]) for each in features]


@pytest.mark.both_databases
def test_a_report_is_verified_ranked_and_drawn_on_headquarters_map(hq, hq_desk, store, desk, phone):
    store.settings.update({"refuge.lat": "38.2", "refuge.lon": "140.4"})
    for _ in range(2):
        assert "Thank you" in phone.post("/report", SAID | {"photo": (io.BytesIO(photo()), "a.jpg")}).text
    leaving = [
        each.kind for batch in outbox.batches(store, as_peer(store, hq), outbox.Size(1, 1)) for each in batch
    ]
    assert leaving == [incidents.REPORTED, incidents.PHOTO]
    carry(store, hq)
    assert on_the_map(hq_desk) == [([140.4, 38.2], "faint")]
    form = desk.get("/staff/").follow("Incidents").follow("East Bridge")
    assert "Priority" in form.press("Save", state="verified").errors
    form.press("Save", state="verified", rank="1", position="38.25, 140.5")
    carry(store, hq)
    assert on_the_map(hq_desk) == [([140.5, 38.25], "urgent")]
    assert "Damaged road or building 1" in hq_desk.get("/staff/situation").text
    there = hq_desk.get("/staff/incidents").follow("East Bridge")
    assert Image.open(io.BytesIO(hq_desk.get(there.soup.img["src"]).response.data)).size == (800, 600)
    there.press("Save", state="resolved")
    carry(hq, store)
    assert (on_the_map(hq_desk), incidents.listed(store)[0].state) == ([], "resolved")
    assert check.faults(store) == check.faults(hq) == []


def test_a_bad_photo_keeps_the_words_and_a_noisy_one_still_fits(store, phone):
    refused = phone.post("/report", SAID | {"photo": (io.BytesIO(b"no photo"), "a.jpg")})
    assert ("not a photo" in refused.errors, refused.values()["place"]) == (True, "East Bridge")
    assert phone.post("/report", SAID | {"photo": (io.BytesIO(bytes(13 * 2**20)), "a.jpg")}).status == 413
    noise = io.BytesIO()
    Image.frombytes("RGB", (800, 800), random.Random(1).randbytes(800 * 800 * 3)).save(noise, "PNG")
    phone.post("/report", SAID | {"photo": (io.BytesIO(noise.getvalue()), "a.png")})
    assert [each.has_photo for each in incidents.listed(store)] == [True]


@pytest.mark.both_databases
def test_only_verified_incidents_are_forwarded_and_each_once(hq, store, deployment):
    verified(store, jpeg=incidents.shrunk(photo()), place="橋" * 100, category="natural_hazard")
    incidents.report(store, "test", "emergency", "Somewhere", "A rumour")
    intake.add(store, "test", {"name": "Hana Mori", "disclosure": "protected"})
    verified(store, text="Hana Mori saw it")
    carry(store, hq)
    for _ in range(2):
        ushahidi.forward(hq)
    (post,) = deployment.posts.values()
    assert (post["point"], post["tags"]) == ({"lat": 38.25, "lon": 140.5}, [16])
    assert deployment.media[post["media"][0]].startswith(b"\xff\xd8")
    assert post["content"].startswith("A lane has dropped.")


def test_a_post_whose_answer_was_lost_is_not_made_twice(hq, deployment):
    verified(hq)
    deployment.loses_next_answer = True
    with pytest.raises(Unavailable, match="504"):
        ushahidi.forward(hq)
    ushahidi.forward(hq)
    assert deployment.made == 1


def test_a_post_is_withdrawn_when_its_report_proves_false_or_is_erased(hq, store, deployment):
    false, erased, over = (verified(store, place=each) for each in ("A", "a-secret", "C"))
    carry(store, hq)
    ushahidi.forward(hq)
    incidents.judge(store, "test", false, state="rejected")
    incidents.judge(store, "test", over, state="resolved")
    mentions.erase(store, "test", erased)
    carry(store, hq)
    for _ in range(2):
        ushahidi.forward(hq)
    assert [post["title"][:24] for post in deployment.posts.values()] == ["Infrastructure damage: C"]
    assert hq.db.is_remote or not holds(hq, "a-secret")


def test_one_refusal_does_not_hold_up_the_rest(hq, deployment):
    deployment.needs_location = True
    verified(hq, None, place="Nowhere")
    hq.clock.advance(-1)
    verified(hq)
    with pytest.raises(Problem, match="422"):
        ushahidi.forward(hq)
    assert len(deployment.posts) == 1


def test_a_wrong_password_another_site_and_no_network_are_each_named(hq, deployment):
    verified(hq)
    hq.settings.update({"ushahidi.password": "wrong"})
    with pytest.raises(Problem, match="401"):
        ushahidi.forward(hq)
    hotel = Flask(__name__)
    hotel.post("/oauth/token")(lambda: "<html>Sign in to the Wi-Fi")
    with serving(hotel) as url:
        hq.settings.update({"ushahidi.url": url})
        with pytest.raises(Problem, match="not Ushahidi's API"):
            ushahidi.forward(hq)
    with pytest.raises(Unavailable, match="cannot be reached"):
        ushahidi.forward(hq)
    hq.settings.update({"ushahidi.url": deployment.url, "ushahidi.user": ""})
    ushahidi.forward(hq)
    assert len(deployment.posts) == 1


@pytest.mark.slow
def test_a_running_box_forwards_as_soon_as_staff_verify(box, deployment):
    with Store(box.folder) as store:
        store.settings.update(LOGIN | {"ushahidi.url": deployment.url})
        box.serve()
        verified(store)
        eventually(lambda: deployment.posts, 90)
