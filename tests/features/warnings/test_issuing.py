"""Through the pages, as a clerk and a supervisor would."""

import hashlib
import io
from itertools import permutations
from urllib.parse import urlsplit

import pytest
import rnc2rng
from lxml import etree

from appliance.features.sms.store import sms_queue
from appliance.features.warnings.formats import sound
from appliance.features.warnings.formats.alerts import reading
from appliance.features.warnings.rules.warnings import MAIL
from appliance.features.warnings.store import delivery_queue, held_alerts, issuing, recipients
from appliance.features.warnings.store.alert_intake import Origin
from appliance.web.app import create_app
from tests.support import needs
from tests.support.alerts import HERE, shown, take
from tests.support.issuing import answered, follow, issue, states, warden
from tests.support.links import carry
from tests.support.web import sign_in

CORNERS = "38,140.5 38.5,140.5 38.5,141.5 38,141.5"
APPROVE = "Approve it and send it now"


@pytest.fixture
def supervisor(app, store):
    return sign_in(app, store, "supervisor")


def write(visitor, template="Tsunami", **typed):
    form = visitor.get("/staff/drafts").follow(template)
    usual = {"status": "Actual", "priority": "urgent", "area": "Fictional Coast"}
    return form.press("Save and preview", **usual | typed)


def approved(supervisor, draft):
    """Gives the signed CAP."""
    return supervisor.get(draft.url).press(APPROVE).follow("The signed CAP file").response.data


def test_a_warning_goes_out_only_when_a_second_person_approves_it(store, manager, supervisor, phone):
    draft = write(manager, polygon=CORNERS)
    version = supervisor.get(draft.url).soup.find("button", {"name": "version"})["value"]
    own = manager.post(f"{draft.url}/approve", {"csrf": manager.csrf, "version": version})
    assert ("another supervisor or manager" in own.text, shown(store)) == (True, [])
    waiting = supervisor.get("/staff/people").follow("Check it now")
    assert "Gas off" in waiting.text
    waiting.press(APPROVE)
    waiting.press(APPROVE)
    assert len(shown(store)) == 1
    assert "Tsunami warning (Fictional Coast)" in phone.get("/warnings").text
    assert "高台" in phone.get("/warnings?lang=ja").text


def test_the_approver_is_told_when_the_area_misses_this_refuge(desk):
    draft = write(desk, polygon="33,130 34,130 34,131")
    assert ("outside the area" in draft.errors, "Gas off" in draft.text) == (True, False)


def test_an_approval_is_of_the_words_that_the_approver_read(store, desk, supervisor):
    draft = write(desk)
    read = supervisor.get(draft.url)
    draft.follow("Change the draft").press("Save and preview", instruction_en="Go to the beach.")
    assert ("has changed" in read.press(APPROVE).text, shown(store)) == (True, [])


@pytest.mark.slow
def test_what_is_issued_is_valid_by_the_oasis_schema_and_so_is_the_feed(desk, supervisor, phone):
    needs.program("espeak-ng")
    schema = etree.XMLSchema(file=str(needs.public_data("schemas/CAP-v1.2.xsd")))
    every = ["en", "ja", "ja-easy", "id", "zh", "ko", "vi", "pt"]
    draft = write(desk, polygon=CORNERS, languages=every, description_en="waves < 3 m & rising ]]> \x0b")
    documents = [approved(supervisor, draft.press("Make a synthetic voice"))]
    for button in ("Write an update", "Write a cancellation"):
        draft = desk.get(f"/staff/warnings/{reading.read(documents[-1]).alerts[0].key}").press(button)
        draft = draft.press("Save and preview", priority="low") if "update" in button else draft
        documents.append(approved(supervisor, draft))
    for document in documents:
        schema.assertValid(etree.fromstring(document))
    read = [reading.read(each).alerts[0] for each in documents]
    assert [(each.msg_type, len(each.references), len(each.infos), each.flaws) for each in read] == [
        ("Alert", 0, 8, ()),
        ("Update", 1, 8, ()),
        ("Cancel", 2, 8, ()),
    ]
    assert len(etree.fromstring(documents[0]).findall("{*}info/{*}resource")) == 8
    assert [each.infos[0].severity for each in read[:2]] == ["Extreme", "Moderate"]
    feed = phone.get("/warnings/feed.atom").response.data
    atom = rnc2rng.dumps(rnc2rng.loads(needs.public_data("schemas/atom_rfc4287.rng").read_text()))
    # rnc2rng declares a prefix for the empty namespace, which XML forbids.
    etree.RelaxNG(etree.XML(atom.replace('xmlns:local=""', "").encode())).assertValid(etree.fromstring(feed))
    assert [phone.get(link.url).response.data for link in reading.read(feed).links] == documents[::-1]


def test_our_own_alert_update_and_cancel_end_the_same_in_every_order(store, town):
    keys = [issue(store, polygon=((38, 140), (39, 140), (38, 142), (38, 140)))]
    keys += [follow(store, keys[0], "Update")]
    keys += [follow(store, keys[1], "Cancel")]
    other = town.box("N1")
    other.settings.update(HERE)
    for count, expected in ((2, keys[1:2]), (3, [])):
        for order in permutations(keys[:count]):
            held_alerts.forget(other, keys)
            for key in order:
                take(other, delivery_queue.document(store, key))
            assert [each.alert.key for each in held_alerts.real(other)] == expected


def test_the_signature_makes_a_mailed_alert_trusted_unless_a_word_is_changed(store, town, tmp_path):
    signed = delivery_queue.document(store, issue(store))
    (tmp_path / "signers.pem").write_bytes(issuing.signer(store).certificate)
    town.hq.settings.update({"warnings.signers": str(tmp_path / "signers.pem")})
    for document, trusted in ((signed.replace(b"up the hill", b"to the sea"), False), (signed, True)):
        held = held_alerts.get(town.hq, take(town.hq, document, Origin(MAIL, trusted=False)))
        assert held.trusted == trusted
    assert held.alert.infos[0].instruction == "Go up the hill."


def test_a_recording_is_attached_and_is_public_only_once_approved(desk, supervisor, phone):
    wav, draft = sound.write_wav(sound.tone(440, 0.5)), write(desk, languages="en")
    address = f"/warnings/voice/{hashlib.sha1(wav).hexdigest()}.wav"
    assert "not an uncompressed WAV" in draft.press("Upload", file=(io.BytesIO(b"ID3"), "a.mp3")).text
    assert "A person's recording" in draft.press("Upload", file=(io.BytesIO(wav), "a.wav")).text
    assert phone.get(address).status == 404
    uri = etree.fromstring(approved(supervisor, draft)).findtext("{*}info/{*}resource/{*}uri")
    assert (urlsplit(uri).path, phone.get(address).response.data) == (address, wav)


def test_a_voice_is_dropped_when_the_words_change(desk):
    wav = io.BytesIO(sound.write_wav(sound.tone(440, 0.5)))
    draft = write(desk, languages="en").press("Upload", file=(wav, "a.wav"))
    changed = draft.follow("Change the draft").press("Save and preview", instruction_en="Stay inside.")
    assert (len(draft.soup("audio")), len(changed.soup("audio"))) == (1, 0)


def test_a_template_keeps_the_words_but_asks_again_whether_it_is_real(manager):
    write(manager, status="Exercise", instruction_en="Use the east stairs.").press("Save", title="Stairs")
    values = manager.get("/staff/drafts").follow("Stairs").values()
    assert (values["instruction_en"].strip(), values.get("status")) == ("Use the east stairs.", None)


@pytest.mark.parametrize(
    "corners", ["38,140 39,140", "38,140 39,140 91,141", "north", "38,140 39,140 38,190"]
)
def test_corners_that_make_no_area_are_refused_and_the_rest_is_kept(desk, corners):
    page = write(desk, polygon=corners)
    assert ("Give 3 to 100 corners" in page.errors, page.values()["area"]) == (True, "Fictional Coast")


@pytest.mark.parametrize(("status", "pages"), [("Exercise", 1), ("Test", 0)])
def test_an_exercise_or_a_test_is_labelled_and_moves_nothing(store, status, pages):
    warden(store, phone="+819000000001")
    found = held_alerts.standing(store, issue(store, status=status))
    assert (found.acts, held_alerts.real(store), len(shown(store))) == (False, [], pages)
    assert "This is not a real warning." in sms_queue.outgoing(store)[0].text


def test_recipients_are_grouped_and_the_report_puts_the_silent_first(store, desk, supervisor):
    def add(name, groups, **ways):
        form = supervisor.get("/staff/recipients/new")
        return form.press("Save", name=name, groups=groups, language="en", **ways)

    assert "at least one way" in add("Aya", "Wardens").errors
    assert "neither a number" in add("Aya", "Wardens", sip="sip:a@b;x=/y").errors
    add("Aya", "Wardens、Nurses", phone="０９０-0000-0001")
    add("Ken", "Wardens", email="ken@fictional.example")
    assert add("Yui", "Nurses", sip="201").soup.select_one(".code").text == recipients.listed(store)[2].pin
    report = supervisor.get(write(desk, to="group:Wardens").url).press(APPROVE)
    key = held_alerts.real(store)[0].alert.key
    assert states(store, key) == {("Aya", "sms"): "waiting", ("Ken", "mail"): "waiting"}
    assert "nothing is going out" in report.errors
    report = report.press("They told me they will act")
    assert answered(store, key) == {"Aya": "yes", "Ken": ""}
    assert [each.text for each in report.soup.select(".card h2")] == ["Ken", "Aya"]


def test_headquarters_warns_the_refuges_that_it_chooses_and_sees_who_has_read_it(town):
    north, south, app = town.refuge("N1"), town.refuge("S1"), create_app(town.hq)
    draft = write(sign_in(app, town.hq, "desk"), to="refuge:N1")
    report = sign_in(app, town.hq, "supervisor").get(draft.url).press(APPROVE)
    assert "Not confirmed" in report.text
    for refuge in (north, south):
        carry(town.hq, refuge)
    assert (len(shown(north)), shown(south), shown(town.hq)) == (1, [], [])
    key = held_alerts.real(north)[0].alert.key
    sign_in(create_app(north), north, "desk").get(f"/staff/warnings/{key}").press("Tell headquarters")
    carry(north, town.hq)
    assert "N1 School Staff have read it" in report.visitor.get(report.url).text
    follow(town.hq, key, "Cancel")
    carry(town.hq, north)
    assert shown(north) == []


def test_taking_down_what_was_sent_out_says_that_others_keep_it(store, manager):
    page = manager.get(f"/staff/warnings/{issue(store)}")
    assert "for this box only" in page.text
    assert "for this box only" in page.press("take it down").text
