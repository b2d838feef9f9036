import io

import pytest
from openpyxl import load_workbook

from appliance.domain import quantities
from appliance.domain.cards import Card
from appliance.domain.gate import Mode
from appliance.features.relief.store import agencies, rations, shipments
from appliance.features.sms.store import headcounts, senders, sms_queue
from appliance.store.gate import readers, verdicts
from appliance.store.people import intake, roster
from appliance.store.sync import hq_messages, refuges, reports
from appliance.web.staff import layout
from tests.support.relief import EXAMPLE, SARI, STRANGER, approved, figures, held, put, text_in
from tests.support.sms import gateway
from tests.support.web import sign_in


@pytest.fixture
def aid(app, store):
    visitor = sign_in(app, store, "agency")
    for name in ("Aid", "Rival"):
        agencies.add(store, name)
    agencies.assign(store, "a agency", "Aid")
    return visitor


def cells(page):
    return list(load_workbook(io.BytesIO(page.response.data)).active.values)


def part(page, name):
    return " ".join(page.soup.find(id=name).get_text(" ").split())


def field(page, label):
    return next(each["for"] for each in page.soup("label") if label in each.get_text())


def upload(page, data, **typed):
    return page.press("Import the file", file=(io.BytesIO(data), "list"), **typed)


@pytest.mark.slow
def test_a_text_through_real_gammu_becomes_a_shipment_and_a_smaller_shortage(hq, manager, aid, phone):
    manager.get("/staff/texts/settings").press("Save", duty_phone="0812 0000 0002", language="id")
    with gateway(hq) as modem:
        modem.receive("081200000001", EXAMPLE.lower().replace("skh0", "skh o"))
        assert modem.sent_to(SARI) == ["RE: Terima kasih. SKH01: 148 orang. Jika salah, kirim ulang."]
        assert "menunggu persetujuan" in modem.sent_to("081200000002")[0]
    assert "Nothing is short" in phone.get("/donors").text
    manager.get("/staff/").follow("Head counts by text").press("Approve")
    assert [(each.report.refuge, each.via) for each in reports.latest(hq)] == [("SKH01", "sms")]
    assert "Rice 163.8 kg" in part(phone.get("/donors"), "short")

    aid.get("/staff/stock").follow("Receive goods").press(
        "Save", item="rice", quantity="100", expires="2099-03"
    )
    form = (
        aid.get("/staff/needs").follow("Refuge by refuge").follow("Riverside Hall").follow("Send a shipment")
    )
    assert "In stock: 100. They still need: 163.8." in form.text
    assert "In transit" in form.press("Send", **{field(form, "Rice"): "100"}).text
    assert "on its way: 100 163.8 kg" in part(phone.get("/donors"), "short")

    manager.get("/staff/stock?holder=SKH01").follow("It has arrived").press("It has arrived")
    assert "Rice 63.8 kg" in part(phone.get("/donors"), "short")


def test_each_figure_shows_its_working_and_downloads_the_same(hq, desk):
    approved(hq, EXAMPLE)
    put(hq, "SKH01", "rice", 27.3)
    page = desk.get("/staff/needs?refuge=SKH01").press("Work it out", days="2")
    for words in ("Girls 6–12 11 × 0.2", "Every day 54.6 × 2 → 109.2", "probably a misprint"):
        assert words in page.text
    assert cells(page.follow("Download for Excel"))[1] == (
        "SKH01",
        "Rice",
        "kg",
        2,
        109.2,
        27.3,
        81.9,
        0,
        0.5,
    )
    assert cells(desk.get("/staff/needs").follow("Download for Excel"))[1][:5] == (
        "All refuges",
        "Rice",
        "kg",
        3,
        163.8,
    )
    by_refuge = desk.get("/staff/needs").follow("Rice (kg)")
    assert "Riverside Hall 163.8 27.3 136.5" in by_refuge.text
    assert cells(by_refuge.follow("Download for Excel"))[1][0] == "SKH01"
    assert "from 1 to 365" in desk.get("/staff/needs?days=0").text


def test_headquarters_pages_get_their_panels(hq, app):
    approved(hq, EXAMPLE)
    with app.test_request_context("/staff/"):
        assert all(word in layout.panels("refuge", "SKH01") for word in ("Rice", "Head count: 148"))
        assert "163.8" in layout.panels("situation")


def test_floor_toilets_and_water_are_shown_against_the_standards(store, desk):
    for _ in range(3):
        intake.add(store, "test", {"name": "Someone", "allergens": ["egg"]})
    page = desk.get("/staff/needs").follow("Say what is available").press("Save", floor="8", water="50")
    for words in ("People: 3 11 8 3", "People: 3 45 50 0", "Egg 3"):
        assert words in page.text


def test_an_on_demand_item_is_asked_for_in_the_one_place_for_requests(store, desk):
    intake.add(store, "test", {"name": "Someone", "sex": "male"})
    assert "Sarongs (sheets) × 1" in desk.get("/staff/needs").follow("Sarongs").press("Send the request").text
    desk.get("/staff/requests").press("Send the request", item="supply:mask", quantity="40")
    assert (figures(store, "T1")["mask"], reports.current(store).needs) == (
        40,
        [("medicine", 40), ("other", 1)],
    )


def test_headquarters_asks_for_a_shelter_with_no_box(hq, desk):
    asked = {"item": "supply:torch", "quantity": "5"}
    assert "No shelter" in desk.get("/staff/requests").press("Send the request", refuge="X", **asked).errors
    page = desk.get("/staff/requests").press("Send the request", refuge="skh01", **asked)
    assert figures(hq, None, "short") == {"torch": 5}
    page.press("Received, or not needed")
    assert (hq_messages.requests(hq)[0].closed, figures(hq, None)) == (True, {})


def test_a_manager_edits_the_table_on_the_page_or_in_a_spreadsheet(hq, manager):
    approved(hq, EXAMPLE)
    page = manager.get("/staff/rations").follow("Rice").press("Save", female_6="0,4", note="")
    assert (figures(hq, "SKH01")["rice"], "An edited table" in page.text) == (56.8, True)
    page = page.follow("Add an item").press(
        "Save", item="Soap", unit="pieces", when="every", period="7", households="2"
    )
    assert (figures(hq, "SKH01", days=8)["Soap"], rations.find(hq, "Soap").unit) == (140, "piece")
    assert "twice" in page.follow("Add an item").press("Save", item="beras", unit="kg", when="once").errors
    edited, kept = rations.table(hq), page.follow("Download for Excel").response.data
    assert "Drinking water" in page.press("The Sphere minimums").text
    form = manager.get("/staff/rations/import")
    assert "Row 2" in upload(form, b"item,unit,when\nrice,kg,weekly\n").errors
    page = upload(form, kept)
    assert rations.table(hq) == edited
    page.follow("Soap").press("Take it out")
    assert rations.find(hq, "Soap") is None


def test_an_imported_table_meets_the_stock_that_is_there(hq, manager):
    approved(hq, "SKH01#10")
    put(hq, "SKH01", "rice", 3)
    form, headings = manager.get("/staff/rations/import"), b"item,unit,when,male_18\n"
    assert "counted in kg here" in upload(form, headings + b"Rice,sack,once,1\n").errors
    assert "“men_60” is not known" in upload(form, b"item,unit,when,men_60\nrice,kg,once,1\n").errors
    upload(form, headings + b"Rice,KG,Every day,0.5\n")
    assert figures(hq, "SKH01", "short") == {"rice": 2}


def test_a_clerk_receives_hands_out_and_corrects_and_a_double_tap_counts_once(store, desk):
    form = desk.get("/staff/stock/receive")
    for _ in range(2):
        page = form.press("Save", item="rice", quantity="50", expires="2099-01-31")
    assert "counted once" in page.text
    assert "Only 50" in page.follow("Hand out").press("Save", quantity="51").errors
    page = page.follow("Hand out").press("Save", quantity="7.5", note="Kitchen")
    page = page.follow("Correct the stock").press("Save", **{"lot2099-01-31": "40", "note": "Mice"})
    assert [row[1:4] for row in cells(page.follow("The whole ledger"))[1:]] == [
        *(("Corrected", "Rice", -2.5), ("Handed out", "Rice", -7.5), ("Received", "Rice", 50))
    ]
    page = form.press("Save", name="=Tent", unit="piece", quantity="2")
    listed = page.follow("Download for Excel").response.data
    upload(page.follow("Import a stock list"), listed, meaning="delivery")
    assert held(store, "T1") == {"rice": 80, "=Tent": 4}
    upload(page.follow("Import a stock list"), listed, meaning="count")
    assert held(store, "T1") == {"rice": 40, "=Tent": 2}


@pytest.mark.parametrize("holder", ["@Rival", "T1", "SKH01"])
def test_an_agency_sees_others_stock_and_changes_only_its_own(hq, aid, holder):
    put(hq, holder, "rice", 10)
    sent = shipments.send(hq, "test", holder, "SKH02", {"rice": 1000})
    assert "Rice" in aid.get(f"/staff/stock?holder={holder}").text
    form = {"csrf": aid.csrf, "item": "rice", "quantity": "1", "shipment": sent}
    for action in ("receive", "out", "count", "import", "send", "arrived", "cancel"):
        assert aid.post(f"/staff/stock/{action}?holder={holder}&item=rice&to=@Aid", form).status == 403
    assert aid.post("/staff/stock/cancel", form).status == 409
    assert held(hq, holder) == {"rice": 9}


def test_a_sender_cannot_confirm_its_own_shipment_but_can_cancel_it(hq, aid, desk):
    put(hq, "@Aid", "rice", 10)
    sent = shipments.send(hq, "test", "@Aid", "SKH01", {"rice": 4000})
    assert aid.get(f"/staff/stock/arrived?shipment={sent}").press("It has arrived").status == 409
    assert desk.get("/staff/stock/receive?holder=@Aid").status == 403
    aid.get("/staff/stock").press("Cancel the shipment")
    assert (held(hq, "@Aid"), held(hq, "SKH01")) == ({"rice": 10}, {})


def test_a_manager_gives_an_account_its_agency(hq, app, manager):
    agent = sign_in(app, hq, "agency")
    assert "no agency yet" in agent.get("/staff/stock").text
    manager.get("/staff/agencies").press("Add the agency", name="Red: Aid").press("Save", agency="Red: Aid")
    agent.get("/staff/stock/receive").press("Save", item="rice", quantity="3")
    assert held(hq, "@Red: Aid") == {"rice": 3}


def test_handing_out_by_band_says_already_collected_and_warns_of_allergens(store, desk):
    put(store, "T1", "instant_noodles", 10)
    intake.add(store, "test", {"name": "Aya", "band": "00000A1", "allergens": ["milk"]})
    ken = intake.add(store, "test", {"name": "Ken", "band": "00000A2", "allergens": ["wheat"]})
    table = desk.get("/staff/handouts").press(
        "Start handing out", name="Lunch", item="instant_noodles", each="2", contents=["wheat"]
    )
    assert "Give 2 packs Aya Food allergies: Milk" in table.press("Next person", code="a1").text
    again = table.press("Next person", code="00000A1")
    warned = desk.get(f"/staff/people/{ken}").press("Hand out")
    assert ("Already collected" in again.text, "do not give this Ken It contains: Wheat" in warned.text) == (
        True,
        True,
    )
    assert "Nobody here" in table.press("Next person", code="FFF").errors
    assert held(store, "T1") == {"instant_noodles": 8}
    again.press("Give it all the same")
    again.press("Give it all the same")
    given = warned.press("Give it all the same")
    assert held(store, "T1") == {"instant_noodles": 4}
    given.press("Undo")
    given.press("Undo").press("Finish the round")
    assert (table.press("Next person", code="a2").errors != "", held(store, "T1")) == (
        True,
        {"instant_noodles": 6},
    )


def test_a_tap_at_the_table_counts_nobody_out(store, desk):
    store.settings.update({"nfc.reader": "usb"})
    readers.report(store, "usb", "RC-S380", "usb", None)
    aya = intake.add(store, "test", {"name": "Aya", "card": "04A1B2C3D4E5F6"})
    table = desk.get("/staff/handouts").press("Start handing out", name="Blankets", item="blanket")
    table = desk.post(f"{table.url}/reader", {"csrf": desk.csrf, "reader": "usb"})
    for said in ("Give 1 sheet Aya", "Already collected"):
        verdicts.Door(store, "usb", Mode.TOGGLE).tap(Card("04A1B2C3D4E5F6"), False)
        table = table.press("Next person").press("Next person")
        assert said in table.text
    assert (roster.get(store, aya)["presence"], "Overdrawn" in desk.get("/staff/stock").text) == (
        "inside",
        True,
    )


def test_donors_see_what_is_not_needed_and_only_moderated_news(hq, manager, phone):
    approved(hq, "SKH01#10")
    put(hq, "SKH01", "blanket", 10)
    manager.get("/staff/relief-settings").press("Save", unwanted="Used clothes\n<b>Cake", contact="Ring 110")
    text_in(hq, "Mrs Secret says the roof leaks")
    assert "roof" not in phone.get("/donors").text
    moderated = manager.get("/staff/shelter-news").press("Publish it", text="The roof leaks")
    page = phone.get("/donors")
    assert all(
        word in part(page, "not-needed") for word in ("Used clothes", "<b>Cake", "Blankets There is enough")
    )
    assert [word in page.text for word in ("The roof leaks", "Secret", "Sari", "Ring 110")] == [
        True,
        False,
        False,
        True,
    ]
    moderated.press("Take it down")
    assert "roof" not in phone.get("/donors").text
    assert [phone.get(f"/donors?lang={code}").soup.html["lang"] for code in ("ja-easy", "ko")] == ["ja", "en"]
    assert "/donors" not in phone.get("/").response.text


def test_approving_all_leaves_the_doubtful_and_the_unseen(hq, manager):
    for text in ("SKH01#100", "SKH02#50", "SKH01#50000"):
        text_in(hq, text)
    page = manager.get("/staff/headcounts")
    text_in(hq, "SKH02#51")
    page = page.press("Approve the 2")
    assert ([each.total for each in headcounts.waiting(hq)], "more than 20,000" in page.text) == (
        [50000, 51],
        True,
    )
    page.press("Do not use it").press("Cancel this count")
    assert (len(headcounts.waiting(hq)), len(headcounts.in_force(hq))) == (1, 1)


def test_a_strangers_phone_and_a_misspelt_code_are_mended_from_the_list_of_texts(hq, manager):
    text_in(hq, "Balai#5")
    text_in(hq, "SKH02#5", STRANGER)
    manager.get("/staff/texts").follow("Register a phone").press("Save", name="Budi", refuge="skh02")
    manager.get("/staff/texts").follow("Add this spelling").press("Add this spelling", refuge="SKH02")
    assert "SKH02: 6 people" in text_in(hq, "balai#6", STRANGER)[0]
    manager.get("/staff/phones").press("Find", q="081200000099").press("Remove")
    assert senders.find(hq, STRANGER) is None


def test_staff_text_one_phone_or_a_group_and_the_status_page_says_that_they_wait(hq, manager):
    refuges.save(hq, "test", "SKH03", name="Clinic")
    listed = b"No HP,Nama,Kode posko,Grup\n81200000003,Dewi,skh03,Hill\n0812-0000-0004,Eko,,Hill\n"
    assert "Row 4" in upload(manager.get("/staff/phones/import"), listed + b"12,Bad,,\n").errors
    assert len(senders.listed(hq)) == 1
    upload(manager.get("/staff/phones/import"), listed)
    form = manager.get("/staff/texts/write")
    assert "not a phone number" in form.press("Send", to="one", number="12", text="Hello").errors
    form.press("Send", to="one", number="0812 0000 0099", text="Hello")
    for _ in range(2):
        page = form.press("Send", to="group:Hill", text="Rice at noon")
    assert sorted(each.number[-2:] for each in sms_queue.outgoing(hq)) == ["03", "04", "99"]
    assert "Texts waiting to be sent: 3. No modem is set up." in manager.get("/staff/status").text
    page.press("Stop those not yet sent")
    assert [each.text for each in sms_queue.outgoing(hq)] == ["Hello"]


def test_a_refuge_texts_its_own_count(store, manager):
    intake.add(store, "test", {"name": "Someone", "sex": "male", "age": 70})
    manager.get("/staff/headcounts/own").follow("Settings for texts").press(
        "Save", headquarters="090-0000-0001"
    )
    assert (
        "Waiting to be sent" in manager.get("/staff/headcounts/own").press("Send it through the modem").text
    )
    assert [(each.number, each.text) for each in sms_queue.outgoing(store)] == [
        ("+819000000001", "T1#1" + "#0" * 12 + "#1")
    ]


def test_news_that_names_a_protected_person_is_not_published(hq, manager, phone):
    intake.add(hq, "test", {"name": "Hana Mori", "disclosure": "protected"})
    text_in(hq, "Mori Hana is with us and needs milk")
    assert "protected person" in manager.get("/staff/shelter-news").press("Publish it").text
    assert "Hana" not in phone.get("/donors").text


def test_more_cannot_arrive_than_was_sent(hq, desk):
    put(hq, "T1", "rice", 48)
    sent = shipments.send(hq, "test", "T1", "SKH01", {"rice": 48 * quantities.ONE})
    form = desk.get(f"/staff/stock/arrived?holder=SKH01&shipment={sent}")
    assert "Only 48 was sent" in form.press("It has arrived", lot0="480").errors
    form.press("It has arrived")
    assert held(hq, "SKH01") == {"rice": 48}


@pytest.mark.both_databases
def test_a_shelter_is_not_counted_twice_by_a_change_of_code(hq, manager):
    senders.register(hq, senders.Sender(SARI, "Sari", "SKH01"))
    approved(hq, "SKH01#148")
    form = manager.get("/staff/refuges/SKH01/edit")
    assert "still counted" in form.press("Save", code="RIV1").errors
    assert "still counted" in form.press("Remove").text
    approved(hq, "SKH01#0")
    form.press("Save", code="RIV1")
    text_in(hq, "RIV1#150")
    assert [(each.refuge, each.doubts) for each in headcounts.waiting(hq)] == [("RIV1", [])]
