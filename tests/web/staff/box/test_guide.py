from pathlib import Path


def test_the_box_serves_the_manuals_sheet_to_anyone_in_both_languages(phone):
    lines = (Path(__file__).parents[4] / "docs/ten-minutes.md").read_text().splitlines()
    in_the_manual = {line.partition(" ")[2] for line in lines if line[:1].isdigit() or line.startswith("- ")}
    page = phone.get("/staff/guide")
    assert [each["lang"] for each in page.soup.select(".guide section")] == ["en", "ja"]
    assert {each.get_text() for each in page.soup.select(".guide li")} == in_the_manual != set()
