"""What each layout means, as rows of (entry, lower, upper, count)."""

from math import inf

import numpy as np
import pytest

import uqpipe


def rows(study):
    found = study.evidence.records.rows
    return sorted(map(tuple, np.transpose([*found[:3], found.count]).round(9).tolist()))


LOG = "unit,age,event A,0,installed A,10,pass A,25,fail A,40,overhaul A,40,pass A,52,pass"


@pytest.mark.parametrize(
    ("text", "sets", "expected"),
    [
        (LOG, [], [(0, 10, inf, 1), (0, 12, inf, 1), (10, 10, 25, 1), (25, 40, inf, 1)]),
        (
            LOG,
            ["options.repair=as_new"],
            [(0, 10, inf, 1), (0, 12, inf, 1), (0, 15, inf, 1), (10, 10, 25, 1)],
        ),
        (
            "tag,age,result,overhauled A,10,fail,no A,20,fail, A,25,untested,yes A,28,nt, "
            "A,31,pass,",
            ["options.repair=as_new"],
            [(0, 0, 10, 1), (0, 6, inf, 1), (10, 10, 20, 1)],
        ),
        ("hours,status 730.5,1 730.5,1 1461,0", [], [(0, 1, 1, 2), (0, 2, inf, 1)]),
        ("time,censored 5,yes 7,no", [], [(0, 5, inf, 1), (0, 7, 7, 1)]),
        ("time,cens 5,0 7,1", ["data.events.fail=0"], [(0, 5, 5, 1), (0, 7, inf, 1)]),
        ("time,event,entry,count 9,Left,2,3 8,Right,1,1", [], [(1, 8, inf, 1), (2, 2, 9, 3)]),
        (
            "lower,upper 1,2 3,inf 4, 5,5",
            [],
            [(0, 1, 2, 1), (0, 3, inf, 1), (0, 4, inf, 1), (0, 5, 5, 1)],
        ),
        ("lower,upper,event 1,1,Left 3,3,Right", [], [(0, 0, 1, 1), (0, 3, inf, 1)]),
        ("time,inspected,failed 4,10,3", [], [(0, 0, 4, 3), (0, 4, inf, 7)]),
        (
            "id,time,status 1,9,0 1,4,1 1,4,1 2,7,0",
            [],
            [(0, 4, 4, 1), (0, 7, inf, 1), (4, 4, 4, 1), (4, 9, inf, 1)],
        ),
        ("time,failures 1,1 2,0", [], [(0, 1, 1, 1), (0, 2, inf, 1)]),
        ("time,unit,status,units 3,months,F,2 1,months,F,1", [], [(0, 1, 1, 1), (0, 3, 3, 2)]),
        ("pump,ttf,status A,3,F A,1,F", [], [(0, 1, 1, 1), (0, 3, 3, 1)]),
        ("tag,time,result A,3,pass B,4,fail", [], [(0, 0, 4, 1), (0, 3, inf, 1)]),
        ("Last Inspected,State,Time\n1,F,2\n1,S,3", [], [(0, 1, 2, 1), (0, 3, inf, 1)]),
        ("id,tstart,tstop,status A,1,2,1", [], [(1, 2, 2, 1)]),
        ("unit,age,result,n A,3,pass,9", ["data.ignore=n"], [(0, 3, inf, 1)]),
        (
            "unit,time,event,count 1,0,Start,1 1,4,Repair,2 1,9,End,1",
            [],
            [(0, 4, 4, 1), (4, 4, 4, 1), (4, 9, inf, 1)],
        ),
        ("tag,age,set,as found\nA,1,9,no pop test\nA,2,9,no lift at 15", [], [(0, 0, 2, 1)]),
        ("time,event,service 1,1,Steam 2,0,gas", ["data.where.service=steam"], [(0, 1, 1, 1)]),
        (
            "Ventil,Alter,Befund V,3,klemmt V,5,gut",
            [
                "data.columns={unit='Ventil', age='Alter', event='Befund'}",
                "data.events={fail='klemmt', pass='gut'}",
            ],
            [(0, 0, 3, 1), (3, 5, inf, 1)],
        ),
    ],
)
def test_what_a_file_means(with_data, text, sets, expected):
    assert rows(with_data(text, *sets)) == expected


SHOP = """\
Unit,Tag No.,Installed,Test date,Set (psig),As found (psig),Result,Plugged,Overhauled,Fitter
FCC,A,2010-01-01,2013-01-01,100,104,Fail,no,no,x
FCC,A,2010-01-01,2016-01-01,100,130,Pass,no,no,x
FCC,A,2010-01-01,2019-01-01,100,not tested,,no,yes,x
FCC,A,2010-01-01,2022-01-01,100,did not lift,Fail,no,no,x
FCC,B,2011-01-01,2015-01-01,50,50,Pass,yes,yes,x
FCC,B,2011-01-01,2018-01-01,50,49,leak,no,no,x
"""
PLAIN = """unit,date,event A,2010-01-01,installed A,2013-01-01,pass A,2016-01-01,fail
A,2019-01-01,overhaul A,2022-01-01,fail B,2011-01-01,installed B,2015-01-01,overhaul
B,2015-01-01,fail B,2018-01-01,pass""".replace("\n", " ")


def test_a_shop_sheet_and_its_plain_log_give_the_same_fit(with_data):
    shop, plain = with_data(SHOP), with_data(PLAIN)
    assert rows(shop) == rows(plain)
    assert uqpipe.fit(shop)["posterior"] == uqpipe.fit(plain)["posterior"]
    assert "In 2 rows of data.csv (first, row 2), the pressures changed" in " ".join(shop.notes)
    assert list(shop.evidence.records.files[0].ignored_because) == ["Unit", "Fitter"]
    assert "every fail counts as a hidden failure" in " ".join(plain.notes)
    assert with_data(SHOP, "data.fail_ratio=1.5").evidence.records.rows.failures == 2


@pytest.mark.parametrize(
    ("earlier", "later", "whole"),
    [
        ("unit,age,event A,10,pass A,25,fail", LOG, LOG),
        ("id,time,status 1,4,1 1,6,0", *["id,time,status 1,4,1 1,8,1 1,8,1 1,9,0"] * 2),
        ("id,time,status 1,4,1 2,6,0", *["id,time,status 1,4,1 2,9,1"] * 2),
        ("id,lower,upper A,1,2 B,3, C,3,", *["id,lower,upper A,1,2 B,3,4 C,4,"] * 2),
        ("time,event 4,1", "time,event 4,1", "time,event,count 4,1,2"),
    ],
)
def test_overlapping_exports_count_once_but_life_tables_add(
    with_data, tmp_path, earlier, later, whole
):
    with_data(earlier, name="part 1.csv")
    both = with_data(later, f"data.file='{tmp_path}/part*.csv'", name="part 2.csv")
    assert rows(both) == rows(with_data(whole))
    assert ("counted once" in " ".join(both.notes)) == (earlier != later)


DATED = "unit,date,event A,2010-01-01,installed "


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (DATED + "A,2009-01-01,pass", "row 3: A has a test or an overhaul before its installation"),
        (DATED + "A,2012-01-01,passs", 'row 3: event "passs" is not a known event'),
        (DATED + "A,,pass", "row 3: date is empty"),
        (DATED + "A,2012-02-30,pass", 'row 3: date "2012-02-30" is not a date'),
        (
            DATED + "A,2012-01-01,pass A,2012-01-01,fail",
            "row 4: A fails on the day on which it passes",
        ),
        (DATED + "A,2011-01-01,installed", "row 3: A is installed twice"),
        (DATED + "A,03/04/2020,pass", "row 3: date .* Set data.date_order"),
        (DATED + "A,13/04/2020,pass A,04/14/2021,pass", "mix of day-first and month-first"),
        ("time,event 0,1 4,1", "row 2: is a failure at age 0"),
        ("time,event -3,1 4,1", 'row 2: time "-3" is negative'),
        ("time,event,count 3,1,", "row 2: count is empty"),
        ("time,event,entry 3,1,5", "row 2: ends before its entry"),
        ("time,cens 3,1", "could mean a failure or none"),
        ("time,exit,event 3,4,1", "several columns that could be the time"),
        ("time,inspected,failed 3,2,5", "more units failed than inspected"),
        ("id,time,status 1,4,0 1,6,1", "row 3: comes after the end of the observation"),
        ("unit,age,result,count A,3,pass,9", 'column "count", which its layout'),
        ("lower,upper,inspected,failed 0,1,9,4", 'column "inspected", which its layout'),
        ("unit,serial,age,result X,A,4,pass X,B,8,fail", "several columns that could be the unit"),
        ("id,time,status A,1,1 B,2,0 A,1,1 B,2,0", "row 5: comes after the end"),
        ("tag,age,set,as found\nA,1,9,stuck open", '"stuck open" is not a number'),
        ("tag,age,set,as found (%)\nA,1,9,101", "as a percentage"),
        (
            "tag,date,age,result A,2014-01-01,48,pass A,2018-01-01,48,pass",
            "row 3: repeats its unit's age",
        ),
        ("time,kaputt 3,1", "fit no layout"),
        ("miles,event 3,1", "cannot be converted"),
    ],
)
def test_a_bad_row_is_named_with_its_file(with_data, text, words):
    with pytest.raises(uqpipe.InputError, match=rf"data\.csv.*{words}"):
        with_data(text)


def test_hjorth_is_refused(with_data):
    with pytest.raises(uqpipe.InputError, match=r"hjorth.*cannot be fitted"):
        with_data(LOG, "options.lifetime=hjorth")
