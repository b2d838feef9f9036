"""The first night's work comes before everything else on a page."""

from appliance.store.people import intake


def test_more_shows_the_first_nights_pages_and_folds_the_rest(desk):
    page = desk.get("/staff/more")
    shown = [each.contents[0] for each in page.soup.select("main .list a") if not each.find_parent("details")]
    assert {"Safety enquiry", "Transport", "Read the report aloud", "Print"} <= set(shown)
    assert len(shown) <= 7
    assert not page.soup.select("details[open]")
    assert page.follow("Stock").title == "Stock"


def test_a_persons_page_has_their_place_and_care_needs_before_cards_and_tasks(store, desk):
    person = intake.add(store, "desk", {"name": "Hana Mori", "care": ["powered_device"]})
    text = desk.get(f"/staff/people/{person}").soup.main.get_text()
    assert text.index("Where now") < text.index("Medical device that needs power") < text.index("Gate")


def test_an_empty_refuges_overview_leads_to_the_sheet_and_has_no_empty_lists(store, desk):
    page = desk.get("/staff/")
    assert not {"Gate", "Treatment deadlines"} & {each.get_text() for each in page.soup("h2")}
    assert page.follow("in ten minutes").url == "/staff/guide"
    intake.add(store, "desk", {"name": "Hana Mori"})
    assert "in ten minutes" not in desk.get("/staff/").text


def test_a_page_that_cannot_help_leads_to_one_that_can(phone, desk):
    assert phone.get("/report").follow("Ask for help").title == "Ask for help"
    assert desk.get("/staff/arrival").follow("No band?").title == "Register someone"
    assert desk.get("/staff/headquarters").follow("Read the report aloud").url == "/staff/report"


def test_a_clerk_finds_someone_orange_where_the_sheet_says(desk):
    desk.get("/staff/arrival").press("Orange", band="00000A1")
    assert "00000A1" in desk.get("/staff/more").follow("Transport").text
