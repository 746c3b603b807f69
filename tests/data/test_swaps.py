"""Each unit's history, and valves that take each other's place. Ages are in days."""

from datetime import date, timedelta
from math import inf

import pytest

from tests.data.conftest import refusal, rows_of
from tests.data.following import typed


def on(number):
    return date(2020, 1, 1) + timedelta(number)


def log(*rows, header="tag,serial,installed,date,result,overhauled"):
    """From rows like "A,S1,0,100,pass,no", whose numbers count days."""
    cells = ([str(on(int(c))) if c.isdigit() else c for c in row.split(",")] for row in rows)
    return "\n".join([header, *map(",".join, cells)])


def test_a_history_has_each_event_with_its_row(read):
    found = read(log("a 1,S2,0,300,fail,", "A 1,S1,0,100,pass,yes", "A 1,S1,0,150,not tested,no"))
    assert [tuple(each) for each in found.histories["a  1"]] == [
        (on(0), 0, "installed", "S1", 0, True, "data.csv", 3),
        (on(100), 100, "pass", "S1", 100, False, "data.csv", 3),
        (on(100), 100, "overhaul", "S1", 100, True, "data.csv", 3),
        (on(150), 150, "not tested", "S1", 50, False, "data.csv", 4),
        (on(150), 150, "swapped in", "S2", 0, True, "data.csv", 2),
        (on(300), 300, "fail", "S2", 150, False, "data.csv", 2),
    ]
    assert rows_of(found) == [(0, 0, 150, 1), (0, 100, inf, 1)]
    assert any("A spare that was seen before keeps the age" in note for note in found.notes)


def test_a_repair_history_is_kept_too(read):
    found = read("unit,time,event A,2,start A,4,repair A,9,end").histories["A"]
    assert [(each.event, each.age, each.row) for each in found] == [
        ("start", 2, 2),
        ("failure", 4, 3),
        ("end", 9, 4),
    ]


FIRST = "A,S1,0,200,pass,no"


@pytest.mark.parametrize(
    ("rows", "later", "unknown"),
    [
        # A new valve is fitted at the previous test, or on its own date.
        (["A,S2,0,500,fail,no"], [(0, 0, 300, 1)], 0),
        (["A,S2,250,500,fail,no"], [(0, 0, 250, 1)], 0),
        (["A,S2,200,500,fail,no"], [(0, 0, 300, 1)], 0),
        # No number, or the same in other letters, is no swap.
        (["A,,0,300,pass,no", "A,n/a,0,400,pass,no", "A,s1,0,500,pass,no"],
         [(200, 300, inf, 1), (300, 400, inf, 1), (400, 500, inf, 1)], 0),
        # A spare keeps its age, and does not age in store.
        (["A,S2,0,400,pass,no", "A,S1,0,500,fail,no"], [(0, 200, inf, 1), (200, 200, 300, 1)], 0),
        (["B,S2,0,400,pass,no", "B,S1,0,550,pass,no", "B,S3,0,600,pass,no", "B,S1,0,700,pass,no"],
         [(0, 50, inf, 1), (0, 400, inf, 1), (200, 350, inf, 1), (350, 450, inf, 1)], 0),
        (["B,S1,300,400,fail,no"], [(200, 200, 300, 1)], 0),
        # One that was overhauled is new. One that left untested may have failed.
        (["A,S1,0,300,pass,yes", "A,S2,0,400,pass,no", "A,S1,0,450,fail,no"],
         [(0, 0, 50, 1), (0, 100, inf, 1), (200, 300, inf, 1)], 0),
        (["A,S1,0,300,not tested,no", "A,S2,0,400,pass,no", "A,S1,0,450,fail,no"],
         [(0, 100, inf, 1)], 1),
        # A valve that was installed elsewhere first is not new.
        (["A,S2,50,500,fail,no"], [], 1),
        # A test of the new valve on the day of the change.
        (["A,S2,0,400,pass,no", "A,S1,0,400,fail,no", "A,S2,0,500,pass,no"],
         [(0, 100, inf, 1), (200, 200, 400, 1)], 0),
    ],
)  # fmt: skip
def test_what_a_serial_number_means(read, rows, later, unknown):
    found = read(log(FIRST, *rows))
    merged = {}
    for *ages, count in [(0, 200, inf, 1), *later]:
        merged[*ages] = merged.get(tuple(ages), 0) + count
    assert rows_of(found) == sorted((*ages, count) for ages, count in merged.items())
    assert found.tally.left_out.tests + found.tally.unknown.tests == unknown


def test_an_installation_date_may_be_that_of_the_present_valve(read):
    found = read(log("A,S1,250,200,pass,no", "A,S2,250,500,fail,no"))
    assert (rows_of(found), found.tally.left_out.tests) == ([(0, 0, 250, 1)], 1)


def test_a_number_at_two_tags_at_once_is_two_valves(read):
    found = read(log(FIRST, "B,S1,0,300,pass,no"))
    assert rows_of(found) == [(0, 200, inf, 1), (0, 300, inf, 1)]
    assert "S1 is at A and at B at the same time" in found.warnings[0]


def test_the_numbers_can_be_passed_over(read):
    text = log(FIRST, "A,S2,0,500,fail,no")
    (note,) = (each for each in read(text).notes if "serial number changes 1 time" in each)
    assert rows_of(read(text, *typed(note, "To pass over"))) == [
        (0, 200, inf, 1),
        (200, 200, 500, 1),
    ]


def test_a_unit_with_several_valves_at_once_is_no_tag(read):
    header = "unit,serial,installed,date,result,overhauled"
    assert read(log(FIRST, "A,S2,0,500,fail,no", header=header)).tally.units == 1
    text = log(FIRST, "A,S2,0,210,fail,no", "A,S1,0,400,pass,no", header=header)
    found = read(text, *typed(refusal(read, text), "its own records"))
    assert rows_of(found) == [(0, 0, 210, 1), (0, 200, inf, 1), (200, 400, inf, 1)]


def test_an_export_without_serials_overlaps_one_with_them(read, saved):
    whole = log(FIRST, "A,S2,0,500,fail,no")
    saved(log("A,0,200,pass,no", header="tag,installed,date,result,overhauled"), "data 0.csv")
    assert read(whole, "data.file='data*.csv'").digest == read(whole).digest
