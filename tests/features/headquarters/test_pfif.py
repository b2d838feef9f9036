import io

import pytest
from lxml import etree

from appliance.domain.problems import Problem
from appliance.features.headquarters.formats.pfif.reading import read_pfif
from appliance.features.headquarters.store import missing
from appliance.store import status
from appliance.store.people import erasure, exporting, intake
from appliance.store.people import roster as people
from tests.support import needs
from tests.support.links import roster

FIELD = "{http://zesty.ca/pfif/1.4}"


def add(store, name, disclosure="yes", **more):
    return intake.add(store, "clerk", {"name": name, "disclosure": disclosure, **more})


def exported(store):
    exporting.export(store, "test", out := io.BytesIO(), "pfif")
    return out.getvalue()


def names_in(data):
    return [person.findtext(f"{FIELD}full_name") for person in etree.fromstring(data)]


def pfif(*records):
    return f'<pfif xmlns="http://zesty.ca/pfif/1.4">{"".join(records)}</pfif>'.encode()


def sought(name, number=1, dated="2026-01-01", more=""):
    head = (
        f"<person_record_id>x.example/{number}</person_record_id><source_date>{dated}T00:00:00Z</source_date>"
    )
    return f"<person>{head}<full_name>{name}</full_name><author_name>A Sister</author_name>{more}</person>"


def take(store, data):
    return missing.take(store, "test", read_pfif(data))


def test_the_export_is_valid_and_holds_only_those_who_agreed(store):
    add(store, "Hana <Mori> & \x0b", reading="もり", sex="female", birth_date="1950-04-01", phone="0901234")
    add(store, "Moved On", presence="left")
    withdrawn = add(store, "Changed Her Mind")
    add(store, "Said No", "no"), add(store, "Not Yet Here", presence="expected")
    add(store, "In Hiding", "protected"), add(store, "Hiding In")
    first = exported(store)
    assert [each.strip() for each in names_in(first)] == ["Hana <Mori> &", "Moved On", "Changed Her Mind"]
    assert not any(secret in first for secret in (b"1950", b"0901234"))
    intake.update(store, "clerk", withdrawn, {"disclosure": "protected"})
    schema = etree.RelaxNG(file=str(needs.public_data("schemas/pfif-1.4.rng")))
    for data in (first, exported(store)):
        schema.assertValid(etree.fromstring(data))


@pytest.mark.both_databases
def test_a_record_is_withdrawn_until_the_copy_that_went_out_has_expired(store):
    erasure.erase_person(store, "test", add(store, "Never Exported"))
    person = add(store, "Hana Mori")
    (record,) = read_pfif(exported(store)).records
    assert record.expires == store.now() + 30 * 86400
    erasure.erase_person(store, "test", person)
    store.clock.advance(86400)
    (placeholder,) = read_pfif(exported(store)).records
    assert (placeholder.id, placeholder.names, placeholder.expires) == (record.id, [], store.now())
    store.clock.advance(30 * 86400)
    assert read_pfif(exported(store)).records == []


@pytest.mark.parametrize("version", ["1.1", "1.2", "1.4"])
def test_person_finders_own_files_are_read_and_nobody_is_counted(store, version):
    data = needs.public_data(f"pfif/test.pfif-{version}.xml").read_bytes()
    assert take(store, data)["added"] == 1
    assert take(store, data) == {"unchanged": 1}
    ((record, notes, state, _),), _ = missing.listed(store)
    assert "_test_" in record.names[0]
    assert "_test_home_city" in record.address
    assert (len(notes), state) == (data.count(b"<pfif:note>"), "alive")
    assert status.report(store)["people"] == 0


def test_notes_that_come_before_their_person_are_kept_for_them(store):
    take(store, needs.public_data("pfif/test.pfif-1.2-note.xml").read_bytes())
    take(store, pfif(sought("Hana Mori").replace("x.example/1", "test.google.com/person.21009")))
    assert [each.status for each in missing.listed(store)[0][0].notes] == ["missing"]


def test_version_1_3_in_an_atom_feed():
    entry = sought(
        "山田 太郎", more="<first_name>太郎</first_name><last_name>山田</last_name><age>３５</age>"
    )
    entry = entry.replace("<person>", '<person xmlns="http://zesty.ca/pfif/1.3">')
    (record,) = read_pfif(
        f'<feed xmlns="http://www.w3.org/2005/Atom"><entry>{entry}</entry></feed>'.encode()
    ).records
    assert (record.names, record.age) == (["山田 太郎"], "35")


@pytest.mark.both_databases
def test_a_missing_person_is_matched_to_the_roster_but_never_to_someone_protected(store, desk):
    found = add(store, "髙橋 花子", "no", age=71, sex="female")
    add(store, "高橋 花子", age=8), add(store, "In Hiding", "protected")
    records = sought("花子 高橋", 1, more="<age>65-70</age>"), sought("In Hiding", 2, "2026-02-01")
    file = (io.BytesIO(pfif(*records)), "people.xml")
    page = desk.post("/staff/missing/import", {"csrf": desk.csrf, "file": file}).follow("Missing people")
    cases, _ = missing.listed(store)
    assert [(each.record.names[0], [m["id"] for m in each.matches]) for each in cases] == [
        ("花子 高橋", [found]),
        ("In Hiding", []),
    ]
    assert "Ask the person before you tell anyone" in page.text
    assert "may be looking for this person A Sister" in desk.get(f"/staff/people/{found}").text
    assert len(roster(store)) == 3


def test_a_relative_at_the_desk_is_remembered_until_the_person_arrives(store, desk):
    page = desk.get("/staff/missing/new").press(
        "Save", name="Hana Mori", age="７０", author="Her son, 0901111"
    )
    assert "No match on the roster" in page.text
    assert "Her son, 0901111" in desk.get(f"/staff/people/{add(store, 'MORI Hana', age=71)}").text
    assert "Nobody was found" in page.press("Remove").text


def test_an_expired_record_is_deleted_and_an_older_copy_does_not_bring_it_back(store):
    tomorrow = store.local(store.now() + 86400).isoformat()
    old, new = (
        pfif(sought("Zyxwv Mori")),
        pfif(sought("Zyxwv Mori", 1, "2026-02-01", f"<expiry_date>{tomorrow}</expiry_date>")),
    )
    assert (take(store, old), take(store, new)) == ({"added": 1}, {"updated": 1})
    store.clock.advance(86400)
    assert missing.listed(store)[0] == []
    assert (take(store, old), missing.listed(store)[0]) == ({"unchanged": 1}, [])
    assert not any(b"Zyxwv" in path.read_bytes() for path in store.folder.glob("refuge.db*"))


def test_erasing_a_person_takes_the_search_that_matches_only_them(store, manager):
    alone, namesake = add(store, "Zyxwv Mori"), add(store, "Ken Sato", age=30)
    add(store, "Ken Sato", age=60)
    take(store, pfif(sought("Zyxwv Mori", 1), sought("Ken Sato", 2), sought("Aya Ito", 3)))
    page = manager.get(f"/staff/people/{alone}/erase")
    assert "are erased too: Zyxwv Mori · A Sister" in page.text
    page.press("Erase this person")
    erasure.erase_person(store, "test", namesake)
    assert {each.record.names[0] for each in missing.listed(store)[0]} == {"Ken Sato", "Aya Ito"}
    assert not any(b"Zyxwv" in path.read_bytes() for path in store.folder.glob("refuge.db*"))


def test_erasing_everyone_takes_the_missing_too(store):
    take(store, pfif(sought("Hana Mori")))
    erasure.erase_operation(store, "test")
    assert missing.listed(store)[0] == []


def test_another_boxs_evacuees_are_enrolled_as_expected_and_our_own_are_left_alone(town, store):
    person = add(north := town.refuge("N1"), "森 花子", reading="もり はなこ", age=70)
    assert take(north, data := exported(north)) == {"unchanged": 1}
    assert (take(store, data), take(store, data)) == ({"enrolled": 1}, {"unchanged": 1})
    got = people.get(store, person)
    assert (got["name"], got["reading"], got["age"], got["presence"]) == (
        "森 花子",
        "もり はなこ",
        70,
        "expected",
    )


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"<html><p>Hello</p></html>", "not PFIF"),
        (b"<pfif><person>", "not well-formed"),
        (b"<a>" * 99, "deep"),
    ],
    ids=["html", "cut", "nested"],
)
def test_other_xml_is_refused_with_its_cause(data, cause):
    with pytest.raises(Problem, match=cause):
        read_pfif(data)


def test_the_commands_read_and_write_it(box, tmp_path):
    (tmp_path / "in.xml").write_bytes(pfif(sought("Hana Mori")).decode().encode("utf-16"))
    assert "1 added" in (said := box.run("import", tmp_path / "in.xml").stdout)
    assert "0 inside" in said
    assert names_in(box.run("export", "--format", "pfif").stdout.encode()) == []


def test_a_corrected_note_replaces_the_one_before_and_never_the_other_way(store):
    def noted(status, day):
        note = f"""<note><note_record_id>x.example/n1</note_record_id>
        <source_date>2020-01-0{day}T00:00:00Z</source_date><status>{status}</status></note>"""
        return pfif(sought("Hana Mori", more=note))

    for status_then, day in (("believed_dead", 1), ("believed_alive", 2), ("believed_dead", 1)):
        take(store, noted(status_then, day))
    (case,), _ = missing.listed(store)
    assert (case.status, len(case.notes)) == ("alive", 1)
