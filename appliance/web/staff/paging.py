"""Long lists, a page at a time."""

from collections.abc import Sequence
from typing import Any

from flask import request


def page_number() -> int:
    return min(max(1, request.args.get("page", 1, int)), 1_000_000)


PAGE_SIZE = 50


def one_page(rows: Sequence[Any]) -> dict[str, Any]:
    number = page_number()
    start = (number - 1) * PAGE_SIZE
    return {"rows": rows[start : start + PAGE_SIZE], "number": number, "more": len(rows) > start + PAGE_SIZE}
