"""The battery forecast over simulated weeks, what an idle box costs, and the time a backup takes."""

import os
import statistics
import tempfile
import time
from pathlib import Path

from appliance.store import Store
from appliance.store.backups import restoring, writing
from appliance.virtual import refuge
from tests.support import week
from tests.support.processes import Demo

SEEDS = range(200, 212)
LEAST_LEAD_MINUTES = 60
MOST_IDLE_SHARE = 0.01
# Long enough for the hourly rate to mean something. The battery report is written every five minutes.
IDLE_SECONDS = int(os.environ.get("IDLE_SECONDS", "620"))


def main() -> bool:
    results = [*map(forecast, week.WIRINGS), idle()]
    for people in (1_000, 10_000):
        backup(people)
    return all(results)


def forecast(wiring: str, seeds: range = SEEDS) -> bool:
    weeks = [week.Week(seed, wiring).live(7) for seed in seeds]
    ignored = [week.Week(seed, wiring, clerk=False, panel_in_use=False).live(7) for seed in seeds]
    leads = [lead for each in weeks + ignored for lead in each.leads]
    pairs = [pair for each in weeks for pair in each.forecasts]
    swaps, noticed, imagined = (total(weeks, name) for name in ("swaps", "noticed", "false_swaps"))
    false, surprises = total(weeks + ignored, "false_shutdowns"), total(weeks + ignored, "surprises")
    print(f"{wiring}, {len(weeks)} weeks: {swaps} swaps, {noticed} noticed, {imagined} imagined")
    print(
        f"  asked {min(leads):.0f} minutes ahead at the least, {statistics.median(leads):.0f} at the median"
    )
    print(f"  false shutdowns {false}, cut-offs without warning {surprises}")
    print(f"  with nobody swapping, {total(ignored, 'shut_down')} of {len(ignored)} shut down cleanly")
    print(f"  forecast error with under 6 hours left: {errors([pair for pair in pairs if pair[1] < 6])}")
    print(f"  forecast error at any time: {errors(pairs)}")
    clean = total(ignored, "shut_down") == len(ignored) and not total(weeks, "shut_down")
    return min(leads) >= LEAST_LEAD_MINUTES and not false and not surprises and clean


def total(outcomes: list[week.Outcome], name: str) -> int:
    return sum(getattr(each, name) for each in outcomes)


def errors(pairs: list[tuple[float, float]]) -> str:
    misses = [abs(shown - true) for shown, true in pairs]
    median, worst = statistics.median(misses), statistics.quantiles(misses, n=20)[-1]
    return f"median {median:.1f} h, 95th percentile {worst:.1f} h"


def idle() -> bool:
    """The demo has every service on, and its virtual devices are counted against it."""
    with Demo(1000) as demo:
        time.sleep(20)
        before = usage(demo.process.pid)
        time.sleep(IDLE_SECONDS)
        seconds, written = (after - then for after, then in zip(usage(demo.process.pid), before, strict=True))
    share, hourly = seconds / IDLE_SECONDS, written * 3600 / IDLE_SECONDS
    print(f"idle for {IDLE_SECONDS} s: {share:.2%} of a core, {hourly / 1024:,.0f} KiB an hour")
    return share < MOST_IDLE_SHARE


def usage(pid: int) -> tuple[float, int]:
    """CPU seconds, and bytes sent to the disk."""
    ticks = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    counters = dict(line.split(": ") for line in Path(f"/proc/{pid}/io").read_text().splitlines())
    return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK"), int(counters["write_bytes"])


def backup(people: int) -> None:
    with (
        tempfile.TemporaryDirectory() as name,
        Store(Path(name) / "a") as old,
        Store(Path(name) / "b") as new,
    ):
        refuge.fill(old, people)
        key, path, began = writing.new_recovery_key(old), Path(name) / "backup", time.monotonic()
        writing.save(old, path, encrypt=True)
        saved = time.monotonic()
        with path.open("rb") as file, restoring.unpacked(file, key, new.folder) as unpacked:
            restoring.take_in(new, unpacked)
        times = (
            f"written and read back in {saved - began:.2f} s, restored in {time.monotonic() - saved:.1f} s"
        )
        print(f"backup of {people:,} people: {path.stat().st_size / 1024:,.0f} KiB, {times}")
