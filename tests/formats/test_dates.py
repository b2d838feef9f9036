from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.domain.problems import Problem
from appliance.formats.dates import read_date


@pytest.mark.parametrize(
    "text",
    [
        *("1948-04-05", "1948/4/5", "１９４８．４．５", "19480405", "1948年4月5日", "1948-04-05 00:00:00"),
        *(
            "昭和23年4月5日",
            "昭和２３年４月５日生",
            "S23.4.5",
            "s230405",
            "昭23/4/5",
            "昭和二十三年四月五日",
            "㍼23年4月5日",
        ),
        *("5 April 1948", "April 5th, 1948", "5-Apr-1948", "1948년 4월 5일"),
    ],
)
def test_one_day_however_it_is_written(text):
    assert read_date(text) == date(1948, 4, 5)


@pytest.mark.parametrize(
    ("text", "day"),
    [
        ("H2.12.3", "1990-12-03"),
        ("令和元年5月1日", "2019-05-01"),
        ("17 Agustus 1945", "1945-08-17"),
        ("25/12/1990", "1990-12-25"),
    ],
)
def test_other_days(text, day):
    assert read_date(text).isoformat() == day


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("01/02/1990", "ambiguous"),
        ("48/4/5", "ambiguous"),
        ("1990-02-30", "no such"),
        ("S70.1.1", "no such"),
        ("soon", "not a date"),
    ],
)
def test_a_doubtful_date_is_refused(text, cause):
    with pytest.raises(Problem, match=cause):
        read_date(text)


def test_a_stated_order_settles_it():
    assert [read_date("01/02/1990", order).month for order in ("dmy", "mdy")] == [2, 1]


@given(st.text("0123456789０１²/.-年月日昭和元十SH mayT:", max_size=16))
def test_any_text_gives_a_date_or_a_problem(text):
    try:
        day = read_date(text)
    except Problem:
        return
    assert read_date(day.isoformat()) == day
