"""Files that can be read, but that may mean something else, say so."""

from math import inf

import pytest

import uqpipe
from tests.conftest import ROOT
from tests.data.conftest import refusal, rows_of
from tests.data.following import typed

RESTARTING = "\nA,24,pass,no\nA,48,fail,yes\nA,25,pass,no\nB,23,pass,no\nB,47,pass,no"


def log_with(header, cells):
    rows = (
        f"{'AB'[k // 3]},2010-01-01,{2012 + 2 * (k % 3)}-01-01,pass,{cell}"
        for k, cell in enumerate(cells.split("|"))
    )
    return "\n".join([f"tag,installed,date,result,{header}", *rows])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("tag,age,result,overhauled" + RESTARTING, "row 3, an overhaul, the unit's age falls"),
        ("pump,duration,event A,12,F A,25,F A,9,F A,30,S", "row 3, the unit's time falls"),
        ("time,inspected,failed 10,100,2 20,98,7 30,91,12", "add a column entry"),
        ("class,exposure,failed A,100,1 B,200,2 All,300,3", "row 4 is the sum of the other"),
        ("time,event,Count of Work Order\n12,F,1\n25,F,2\n31,S,5", '"Count of Work Order"'),
        ("Times in hours\ntime,event\n12,F\n31,S", "names a unit above its header"),
        ("Basis,event,time h,F,12 h,S,31", "holds units of time"),
        (log_with("Maßnahme", "|ersetzt|||ersetzt|"), "marks some of the tests"),
        (log_with("Work order type", "INSP|OVH|INSP|INSP|INSP|OVH"), "speaks of renewals"),
        (log_with("Seat renewed", "no|yes|no|no|no|yes"), "speaks of renewals"),
        (log_with("New one by vendor", "no|yes|no|no|no|yes"), "data.columns.overhauled"),
        (log_with("Ansprechdruck (bar)", "10.1|14|10|9.9|10.2|10"), "data.columns.as_found"),
        (log_with("set,as found", "10,10|10,10|10,10|145,10|145,15|145,10"), "row 5 lifts at"),
        (
            "tag,serial,installed,failure_date P,S1,2015-01-10,2017-06-02 P,S2,2015-01-10,",
            "its numbers change at a tag",
        ),
    ],
)
def test_another_meaning_gets_a_warning(read, text, words):
    assert words in " ".join(read(text, "data.as_of=2024-01-01").warnings)


@pytest.mark.parametrize(
    "text",
    [
        "tag,age,result,overhauled A,24,pass,no A,48,fail,yes A,73,pass,no",
        "tag,age,result,overhauled A,73,pass,yes A,48,fail,yes A,24,pass,yes",
        "pump,time,event A,30,S A,25,F A,9,F",
        "time,inspected,failed 10,100,2 20,100,7 30,90,12",
        log_with("Design pressure (bar)", "10|10|10|16|16|16"),
    ],
)
def test_a_plain_file_gets_none(read, text):
    assert read(text).warnings == []


def test_ages_that_are_said_to_restart_are_refused(read):
    message = refusal(read, "tag,Age since overhaul,result,overhauled" + RESTARTING)
    assert "from the last renewal" in message


@pytest.mark.parametrize(
    ("text", "sets"),
    [
        ("unit,time to failure,status\nA,24,Failed\nB,48,OK", []),
        ("pump,Since last failure,event\nA,24,F\nA,48,S", ["data.columns.time=Since last failure"]),
        ("time,Einheit,event 576,h,F 1152,h,S", []),
    ],
)
def test_one_failure_at_24_days_and_one_survivor_at_48(read, text, sets):
    assert rows_of(read(text, *sets)) == [(0, 24, 24, 1), (0, 48, inf, 1)]


def test_a_planned_replacement_can_be_made_a_survivor(read):
    warning = read(text := "time,event 24,Failure 48,Replacement").warnings[-1]
    for after, failures in (("If it was planned", 1), ("If not", 2)):
        found = read(text, *typed(warning, after))
        assert (found.rows.failures, found.warnings) == (failures, [])


def test_a_removal_date_beside_a_failure_date_can_end_the_observation(read):
    text = "tag,installed,failure_date,removal_date "
    text += "A,2020-01-01,2020-01-25,2020-01-25 B,2020-01-01,,2020-02-18"
    found = read(text, *typed(refusal(read, text), "If the second"))
    assert rows_of(found) == [(0, 24, 24, 1), (0, 48, inf, 1)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("tag,Ti,UoM\nA,8,hours", '"UoM" holds units'),
        ("tag,Co,Currency\nA,20000,EUR\nB,3000000,JPY", '"Currency" holds units'),
        ("All costs in k$\ntag,Co\nA,20", "names a unit above its header"),
    ],
)
def test_a_unit_that_a_register_states_elsewhere_gets_a_warning(saved, text, words):
    (warning,) = uqpipe.load_register(ROOT / "studies/relief_valve.toml", saved(text)).warnings
    assert words in warning
