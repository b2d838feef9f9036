"""Refuges on headquarters' board, with no boxes behind them."""

from appliance.domain.sync.reports import LINES, NO_READING, Report
from appliance.store.sync import refuges, reports


def report(hq, code, hours_ago=0.0, via="Radio", **numbers):
    lines = dict.fromkeys(LINES, 0) | {"battery": NO_READING} | numbers
    reports.keep(hq, Report(code, hq.now() - round(hours_ago * 3600), lines), via)


def three_refuges(hq):
    refuges.save(hq, "test", "001", name="北小学校", lat=38.30, lon=141.00, capacity=100)
    refuges.save(hq, "test", "S1", name="=South <Hall> & Co", lat=38.20, lon=141.10, capacity=50)
    refuges.save(hq, "test", "W1", name="West Park", lat=38.25, lon=140.90)
    refuges.save(hq, "test", "X1", name="Nowhere")
    report(
        hq, "001", inside=70, outside=10, orange=2, wheelchair=3, battery=64, need_1=1, need_1_quantity=300
    )
    report(hq, "S1", hours_ago=9, inside=60, pink=4)
