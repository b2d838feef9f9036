import io
import threading

from appliance.store.people import importing, roster
from appliance.web.staff.people import import_jobs
from tests.support.processes import eventually


def settled(page):
    return eventually(lambda: (fresh := page.visitor.get(page.url)).soup.progress is None and fresh)


def upload(visitor, text, **typed):
    file = (io.BytesIO(text.encode()), "roster.csv")
    page = visitor.get("/staff/import").press("Preview", file=file, **typed)
    return settled(page) if page.status == 200 else page


def test_the_preview_changes_nothing_and_a_double_tap_imports_once(desk, store):
    preview = upload(desk, "name,shoe\nAya,1\nKen,2\n")
    assert ("New 2" in preview.text, "shoe" in preview.text) == (True, True)
    assert "This is needed" in preview.press("Import").errors
    assert list(roster.everyone(store)) == []
    preview.press("Import", presence="here")
    assert "Inside 2" in settled(preview.press("Import", presence="here")).text
    assert len(list(roster.everyone(store))) == 2


def test_an_ambiguous_date_is_named_and_can_be_settled(desk):
    assert (
        "Row 2: birth_date: “01/02/1990” is ambiguous"
        in upload(desk, "name,birth_date\nAya,01/02/1990").errors
    )
    assert "1990-02-01" in upload(desk, "name,birth_date\nAya,01/02/1990", order="dmy").text


def test_desk_staff_cannot_import_decisions_nor_see_anothers_file(desk, medic):
    assert "a medic or a manager" in upload(desk, "name,decision\nAya,blue").errors
    assert "Aya" not in desk.get(upload(medic, "name,decision\nAya,blue").url).text


def test_a_long_import_shows_how_far_it_is(desk, monkeypatch):
    preview, halfway, go_on = upload(desk, "name\nAya\nKen\nRen\nMio\n"), threading.Event(), threading.Event()
    real = importing.apply

    def slowly(*arguments):
        def progress(done, total):
            arguments[-1](done, total)
            if done == 2:
                halfway.set()
                go_on.wait(30)

        return real(*arguments[:-1], progress)

    monkeypatch.setattr(importing, "apply", slowly)
    monkeypatch.setattr(import_jobs, "_WAIT", 0)
    preview.press("Import", presence="here")
    assert halfway.wait(30)
    page = desk.get(preview.url)
    go_on.set()
    assert (page.soup.progress["value"], page.soup.progress["max"], page.response.headers["Refresh"]) == (
        "2",
        "4",
        "1",
    )
    assert "Imported." in settled(page).text


def test_a_huge_upload_is_refused_with_the_limit(desk):
    refused = upload(desk, "x" * 33 * 2**20)
    assert (refused.status, "32 MiB" in refused.text) == (413, True)
