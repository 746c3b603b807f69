"""The same records, saved in many ways, give the same rows."""

import io
from datetime import date
from pathlib import Path

import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

import uqpipe
from uqpipe.tabular.dates import readings
from uqpipe.tabular.numbers import parse_number

LOG = [
    ("A", date(2010, 1, 15), "installed"),
    ("A", date(2013, 2, 20), "pass"),
    ("A", date(2016, 3, 25), "fail"),
    ("A", date(2019, 4, 5), "pass"),
    ("A", date(2019, 4, 5), "overhaul"),
    ("A", date(2022, 5, 6), "pass"),
    ("007", date(2011, 6, 7), "installed"),
    ("007", date(2015, 7, 18), "fail"),
    ("007", date(2018, 8, 9), "pass"),
]
SPELLINGS = [
    "%Y-%m-%d",
    "%Y%m%d",
    "%Y-%m-%dT08:30:00Z",
    "%d %B %Y",
    "%d-%b-%y",
    "%a, %b %d, %Y 3:04 PM",
]


def text(spelling="%Y-%m-%d", apart=",", end="\n", log=LOG):
    rows = [f"{unit}{apart}{day:{spelling}}{apart}{event}" for unit, day, event in log]
    return end.join([apart.join(["unit", "date", "event"]), *rows, ""])


def workbook(*titles):
    book = xlsxwriter.Workbook(file := io.BytesIO(), {"default_date_format": "dd/mm/yy"})
    book.add_worksheet("Notes").write(0, 0, "Exported from the shop")
    for title in titles:
        sheet = book.add_worksheet(title)
        for number, row in enumerate([["Tests"], [], ["Tag", "Date", "Result"], *LOG]):
            sheet.write_row(number, 2, row)
    book.close()
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        *(text(each, ";") for each in [*SPELLINGS[1:], "%d.%m.%Y", "%m/%d/%Y 14:00"]),
        *(text().encode(each) for each in ("utf-8-sig", "utf-16", "utf-16-be")),
        *(text(apart=apart, end=end).encode() for apart, end in [("\t", "\r\n"), (" , ", "\r")]),
        ("Prüfungen, Werk 2\n\n" + text(apart=";", end=";;\n\n").upper()).encode("cp1252"),
        text(log=LOG[::-1]),
        text(
            log=[(unit, (day - date(1899, 12, 30)).days, event) for unit, day, event in LOG],
            spelling="",
        ),
        workbook("Log"),
        *(
            Path(__file__).with_name("files").joinpath(name).read_bytes()
            for name in ("log.xls", "log.ods")
        ),
    ],
    ids=lambda _: "",
)
def test_a_log_reads_the_same(with_data, content):
    found = with_data(content, name="é 1.csv").evidence.records
    assert found.digest == with_data(text()).evidence.records.digest
    assert (found.tally.units, found.tally.tests, found.rows.failures) == (2, 6, 2)


@pytest.mark.parametrize(
    ("content", "sets"),
    [
        ("time;event\n1.234,5;1\n2,25;0", []),
        ('time,event\n"1,234.5",1\n2.25,0', []),
        ("sep=;\nTime (months);Event\n1 234,5;1\n2,25;0", []),
        ("time\tevent\n1'234.5\t1.0\n225e-2\t0.0", []),
        ("time;event\n\uff11\uff12\uff13\uff14\uff0e\uff15;1\n2.25;0", []),
        ("time;event\n1234,5;1\n2,250;0", []),
        ("time;event\n1.234,500;1\n2,250;0", ["data.decimal=,"]),
    ],
)
def test_numbers_read_the_same(with_data, content, sets):
    assert with_data(content, *sets).evidence.records.rows.lower.tolist() == [2.25, 1234.5]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("time;event\n1,234;1\n950;0", '"1,234" could mean 1.234 or 1234. Set data.decimal'),
        ("time;event\n1.234;1\n950;0", "data.decimal"),
        ("unit;age;set;as found\nA;5;950 kPa;1.250 kPa", '"1.250" could mean 1.250 or 1250'),
        ("time;event\n1.5;1\n2,5;0", "Write all numbers in one way"),
        ("time,event\n1,5,1\n", "row 2 has more cells than the header"),
        ('time,event,note\n1,1,"2 inch\n2,0,x\n', "row 2 has a stray or unclosed quote"),
        (workbook("2023", "2024"), "several sheets: 2023, 2024. Choose one with data.sheet"),
        (workbook("Log")[:900], "cannot be opened as a workbook"),
        (b"", "is empty"),
    ],
    ids=lambda _: "",
)
def test_an_unclear_file_is_refused_with_the_key_that_settles_it(with_data, content, words):
    with pytest.raises(uqpipe.InputError) as raised:
        with_data(content)
    assert words in str(raised.value)


def test_the_keys_settle_it(with_data):
    assert with_data(workbook("2023", "2024"), "data.sheet=2024").evidence.records.tally.tests == 6
    log = "unit,date,event A,01/02/2020,installed A,03/02/2020,pass"
    for order, days in (("dmy", 2), ("mdy", 60)):
        assert (
            with_data(log, "time_unit=day", f"data.date_order={order}").evidence.records.rows.oldest
            == days
        )


@given(st.decimals(-(10**9), 10**9, places=2), st.sampled_from([",.", ".,", " ,", "'.", "\u202f,"]))
def test_any_number_in_any_style(value, marks):
    written = f"{value:,}".translate(str.maketrans(",.", marks))
    assert parse_number(written, marks[1]) == float(value)


@given(st.dates(date(1970, 1, 1), date(2026, 1, 1)), st.sampled_from(SPELLINGS))
def test_any_date_in_any_spelling(day, spelling):
    assert readings(f"{day:{spelling}}") == (day.toordinal(),) * 2
    assert readings(f"{day:%d/%m/%Y}")[0] == readings(f"{day:%m-%d-%y}")[1] == day.toordinal()


@given(st.text("0123456789-/.,: eETjan+²٣", max_size=14))
def test_any_text_is_read_or_refused_without_a_crash(text):
    assert all(each is None or each > 0 for each in readings(text))
    value = parse_number(text, ".")
    assert value is None or value == float(text.replace(",", "").replace(" ", ""))


@pytest.mark.parametrize(
    "content",
    [
        "years,\ntime,event\n1,1\n2.5,0",
        "time,event\n(years),\n1,1\n2.5,0",
        "time,UoM,event\n1,years,1\n2.5,yr,0",
        "time,event\n12,1\n2.5 years,0",
        "time,event\n-,-\n12,1\n30,0",
    ],
)
def test_a_unit_counts_wherever_it_stands(with_data, content):
    assert with_data(content).evidence.records.rows.lower.tolist() == [12, 30]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("batch,time,inspected,failed\nA,12,50,1\nTotal,12,50,1", "row 3: looks like a row of tot"),
        ("Units:,hours\ntime,event\n1,1", "has units in row 1"),
        ("time,inspected,failed (%)\n12,50,2", "as a percentage"),
        ("time,time unit,event\n1,h,1\n2,days,0", "gives its ages in day and hour"),
        (",Age (hours),\nevent,lower,upper\nfail,1,2", "has units in row 1"),
        ("tag,age,set,as found\n,,bar,psi\nA,5,10,146", "in different units"),
    ],
)
def test_what_would_be_misread_is_refused(with_data, content, words):
    with pytest.raises(uqpipe.InputError, match=words):
        with_data(content)


def test_dates_that_may_start_with_the_year_get_a_warning(with_data):
    log = "unit,date,event A,10-01-05,installed A,15-02-07,pass"
    assert "with the year last" in with_data(log).evidence.records.warnings[0]
    assert not with_data(log.replace("15-", "31-").replace("-02", "-03")).evidence.records.warnings


def test_the_unit_of_another_column_is_not_that_of_the_ages(with_data):
    found = with_data("time,event,downtime,units 10,1,2,hours").evidence.records
    assert (found.rows.oldest, '"units"' in found.warnings[0]) == (10, True)
