"""A column that could change the meaning is used or named, and each remedy works when typed."""

from math import inf

import pytest

from tests.data.conftest import refusal, rows_of
from tests.data.following import typed

LOG = "tag,date,result,{} A,2020-01-01,installed,{} A,2020-01-11,pass,{} A,2020-01-21,fail,{}"
TESTED = [(0, 10, inf, 1), (10, 10, 20, 1)]
RENEWED = [(0, 0, 10, 1), (0, 10, inf, 1)]
PLAIN = [(0, 4, 4, 1), (0, 9, inf, 1)]
REPAIRED = [(0, 4, 4, 1), (0, 5, 5, 1), (4, 6, 6, 1)]


@pytest.mark.parametrize(
    ("text", "column", "after", "expected"),
    [
        ("time,event,Stück 4,F,2 9,S,30", "Stück", "counts of", [(0, 4, 4, 2), (0, 9, inf, 30)]),
        ("time,event,台数 4,F,2 9,S,30", "台数", "not matter", PLAIN),
        ("time,event,Beginn 4,F,1.5 9,S,2", "Beginn", "at entry", [(1.5, 4, 4, 1), (2, 9, inf, 1)]),
        ("time,event,zuletzt 4,F,1.5 9,S,9", "zuletzt", "last insp", [(0, 1.5, 4, 1), PLAIN[1]]),
        ("time,event,Gerät 4,F,A 6,F,A 5,F,B", "Gerät", "units' names", REPAIRED),
        ("time,event,Gerät 4,F,17 6,F,17 5,F,23", "Gerät", "units' names", REPAIRED),
        (
            "Ventil,age,result V,10,pass V,20,fail W,10,fail",
            "Ventil",
            "units' names",
            [RENEWED[0], *TESTED],
        ),
        (LOG.format("überholt", "nein", "ja", "nein"), "überholt", "overhauls", RENEWED),
        (LOG.format("Fabriknr", "X1", "X1", "Y2"), "Fabriknr", "serial", RENEWED),
        (LOG.format("fällig", *["2021-01-01"] * 3), "fällig", "not matter", TESTED),
        (LOG.format("Betriebsdauer", 0, 240, 480), "Betriebsdauer", "not matter", TESTED),
        (
            "tag,date,result,Einbau A,2020-01-11,pass,2020-01-01",
            "Einbau",
            "installations",
            TESTED[:1],
        ),
    ],
)
def test_an_ignored_column_that_could_matter_is_named(read, text, column, after, expected):
    (warning,) = (each for each in read(text).warnings if f'column "{column}"' in each)
    found = read(text, *typed(warning, after))
    assert rows_of(found) == expected
    assert not any(f'column "{column}"' in each for each in found.warnings)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("time,remarks\n4,seal worn\n9,seal worn", "not its age or its state"),
        ("time,Anmerkung\n4,found by the night shift\n9,", "remarks"),
        ("time,Anmerkung\n4,worn\n9,\n5,worn", "remarks"),
        ("time,cost 4,1200 9,900", "not its age or its state"),
        ("time,event,Auftrag 4,F,40012345 9,S,40012399", "reference number"),
        ("time,event,Werk 4,F,N 5,S,Nord 6,S,Nord 7,S,Süd 8,S,Süd 9,S,Süd", "groups"),
        ("time,event,leer 4,F, 9,S,", "empty"),
        ("Nr,time,event 1,4,F 2,9,S", "numbers the rows"),
        (LOG.format("Leak_test", "pass", "fail", "pass"), "leaks"),
        (LOG.format("Medium", *["Dampf"] * 3), "the same in every row"),
    ],
)
def test_a_harmless_column_stops_nobody(read, text, reason):
    found = read(text)
    (given,) = found.files[0].ignored_because.values()
    assert reason in given
    assert [each for each in found.warnings if "no events" not in each] == []


@pytest.mark.parametrize(
    ("text", "after", "expected"),
    [
        ("start,end,n 1,4,2", "For an interval", [(0, 1, 4, 2)]),
        ("start,end,n 1,4,2", "For an observation", [(1, 4, 4, 2)]),
        ("time,cens 4,0 9,1", "If it is a failure", PLAIN),
        ("time,cens 4,1 9,0", "If it is a failure", PLAIN),
        ("time,cens 9,0 4,1", "If it is none", PLAIN),
        ("time,result 9,nein 4,ja", "If it is none", PLAIN),
        ("time,event 4,kaputt 9,running", "if this one is", PLAIN),
        ("time,Zustand 4,F 9,S 9,F 4,F 9,S", None, [(0, 4, 4, 2), (0, 9, 9, 1), (0, 9, inf, 2)]),
        ("time,x2 4,7 9,3", "counts failures", [(0, 4, 4, 7), (0, 9, 9, 3)]),
        ("time,x2 4,7 9,3", "If every row", [(0, 4, 4, 1), (0, 9, 9, 1)]),
        ("time,Gerät 4,A 6,A 5,B", "names repaired", REPAIRED),
        ("Dauer,Last,Ereignis 4,7.5,F 9,3.5,S", '"Dauer" holds', PLAIN),
        ("days,failures 40,2 10,0", "For a total", [(0, 10, inf, 1), (0, 20, 20, 2)]),
        ("days,failures 40,2 10,1", "For an age", [(0, 10, 10, 1), (0, 40, 40, 2)]),
        ("unit,age,result,count A,10,pass,9", "not matter", TESTED[:1]),
        ("name,time,event Total,4,F B,9,S", "If it is a record", PLAIN),
        ("miles,event 4,F 9,S", "If the two are the same", PLAIN),
        ("unit,serial,age,result X,A,10,pass X,B,20,fail", "take turns", RENEWED),
        ("unit,serial,age,result X,A,10,pass X,B,10,fail", "its own records", RENEWED),
        (
            "Ventil,Prüfer,age,result V,ab,10,pass V,cd,10,overhaul V,ab,20,fail",
            '"Ventil" names',
            RENEWED,
        ),
        (
            "tag,installed,date,Befund A,2020-01-01,2020-01-05,1 B,2020-01-01,2020-01-09,1",
            "date of a failure",
            [(0, 4, 4, 1), (0, 8, 8, 1)],
        ),
    ],
)
def test_the_remedy_of_a_refusal_works(read, text, after, expected):
    sets = typed(refusal(read, text), after) if after else []
    assert rows_of(read(text, *sets)) == expected


def test_either_of_several_columns_can_be_named(read):
    text = "time,exit,event 3,4,1"
    for setting, age in zip(typed(refusal(read, text), "Set data"), (3, 4), strict=True):
        assert read(text, setting).rows.oldest == age


ONE_DATE = "tag,installed,date,status A,2020-01-01,2020-01-05,1 B,2020-01-01,2020-01-10,0"


@pytest.mark.parametrize(
    ("text", "after", "expected"),
    [
        (ONE_DATE, "If so", [(0, 0, 4, 1), (0, 9, inf, 1)]),
        (ONE_DATE, "failure itself", PLAIN),
        ("Pumpe,days,event A,4,repair A,9,end B,9,end", "To confirm", [*PLAIN, (4, 9, inf, 1)]),
        ("unit,days,end A,4,9 B,,9", "observed to their end", [*PLAIN, (4, 9, inf, 1)]),
        ("unit,time A,4 A,9", "separate lives", [(0, 4, 4, 1), (0, 9, 9, 1)]),
        ("tag,serial,age,result X,A,10,pass X,B,20,fail", "take turns", RENEWED),
    ],
)
def test_the_remedy_of_a_warning_works_and_ends_it(read, text, after, expected):
    (warning,) = (each for each in read(text).warnings if after in each)
    found = read(text, *typed(warning, after))
    assert (rows_of(found), warning in found.warnings) == (expected, False)


def test_a_remedy_keeps_the_columns_that_are_ignored_already(read):
    text = "time,event,a1,a2 4,F,2,3 9,S,30,5"
    (warning,) = read(text, "data.ignore=a1").warnings
    assert read(text, *typed(warning, "not matter")).warnings == []


def test_dates_need_a_calendar_unit(fit):
    text = LOG.format("note", "", "", "")
    found = fit(text, *typed(refusal(fit, text), "Set time_unit"))
    assert found["oldest_age"] == pytest.approx(20 / 30.4375)


def test_a_leak_test_is_never_taken_for_the_result(read):
    message = refusal(read, "tag,age,leak A,10,pass A,20,fail")
    assert "None is known to give the events" in message


def test_one_cause_is_one_message(read):
    rows = [f"V{k},2020-13-{k + 13},pass" for k in range(40)]
    rows += [f"W{k},2020-01-01,{word}" for k, word in enumerate(["gut"] * 30 + ["klemmt"])]
    with pytest.raises(ValueError) as raised:
        read(" ".join(["tag,date,result", *rows]))
    dates, words = raised.value.problems
    assert (dates.key, words.key) == ("data.csv, row 2", "data.csv, row 42")
    assert 'is not a date; likewise 39 more rows (3 with "2020-13-14", 4 with' in dates.cause
    assert words.cause.endswith('likewise 30 more rows (72 with "klemmt", …)')
