import re

import pytest

from tests.support.browser import LAPTOP


@pytest.mark.parametrize("language", ["en", "ja", "id"])
def test_the_ten_minute_sheet_prints_on_one_page(shown_demo, device, language):
    page = device(LAPTOP, locale=language)
    page.goto(f"{shown_demo.url}/staff/guide")
    assert page.locator(".guide section").first.get_attribute("lang") == language
    for paper in ("A4", "Letter"):
        printed = page.pdf(format=paper, margin=dict.fromkeys(("top", "right", "bottom", "left"), "1cm"))
        assert len(re.findall(rb"/Type /Page\b", printed)) == 1, paper
