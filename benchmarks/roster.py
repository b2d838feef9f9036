"""Importing and exporting the largest roster, beside only parsing and inserting the same rows."""

import csv
import sqlite3
import tempfile
import time
from collections.abc import Callable
from datetime import date
from pathlib import Path

from appliance.formats.tables import MAX_ROWS
from appliance.virtual import people
from tests.support.processes import Box

COLUMNS = ("household", "name", "reading", "sex", "age", "address", "stay", "disclosure")


def timed(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def bare_import(file: Path) -> None:
    with sqlite3.connect(file.with_suffix(".db")) as db, file.open(newline="") as rows:
        db.execute(f"CREATE TABLE person ({', '.join(COLUMNS)})")
        db.executemany(f"INSERT INTO person VALUES ({', '.join('?' * len(COLUMNS))})", csv.reader(rows))


def main() -> bool:
    with tempfile.TemporaryDirectory() as folder, Box(Path(folder) / "box") as box:
        file = Path(folder) / "roster.csv"
        with file.open("w", newline="") as out:
            writer = csv.DictWriter(out, COLUMNS, extrasaction="ignore")
            writer.writeheader()
            for members in people.households(MAX_ROWS, date(2027, 1, 1)):
                writer.writerows(members)
        box.run("init", "--code", "B1", "--name", "Benchmark")
        floor = timed(lambda: bare_import(file))
        print(f"parsing and inserting {MAX_ROWS:,} rows, and nothing else: {floor:.1f} s")
        for name, arguments in {
            "import": ("import", file),
            "import again": ("import", file),
            "export as CSV": ("export", "--output", Path(folder) / "out.csv"),
            "check": ("check",),
        }.items():
            seconds = timed(lambda arguments=arguments: box.run(*arguments))
            print(f"{name:16}{seconds:6.1f} s {seconds / floor:5.0f} times")
        return bool(box.json("status")["people"] == MAX_ROWS)
