"""Layouts that other tools write. The reference fits were computed twice with SciPy."""

import json
from math import inf

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import uqpipe
from tests.data.conftest import CASES, refusal, rows_of
from tests.data.following import typed

RECORDS = CASES / "records"
HISTORY, COUNTED, INTERVALS = (869.825, 1.55964), (1768.62, 1.75032), (592.703, 1.60924)
DATED, LIST = (1282.57, 2.16343), (689.213, 3.35072)


def fitted(found):
    return found["mle"]["alpha"], found["mle"]["beta"]


def case(name, header=None):
    """A case's text, perhaps under another header."""
    text = (RECORDS / f"{name}.csv").read_text()
    return f"{header}\n{text.partition(chr(10))[2]}" if header else text


@pytest.mark.parametrize(
    ("name", "sets", "units", "unit", "expected"),
    [
        ("repairs_by_compressor", [], 6, "day", HISTORY),
        ("ends_with_count_0", [], 7, "day", (1190.55, 1.57513)),
        ("number_of_events", [], 59, "time unit", COUNTED),
        ("last_inspection", [], 34, "time unit", INTERVALS),
        ("right_truncation", ["data.events={fail=0}"], 8, "time unit", (64.533, 1.8781)),
        ("install_and_failure_dates", [], 6, "day", DATED),
        ("install_and_removal_dates", [], 6, "day", DATED),
        ("shop_sheet_without_installation", ["time_unit=day"], 4, "day", (2511.53, 1.87174)),
        ("start_end_frequency", [], 34, "time unit", INTERVALS),
        ("right_minus_1", [], 34, "time unit", INTERVALS),
        ("category", [], 59, "time unit", COUNTED),
        ("failures_beside_survivors", [], 10, "time unit", (784.224, 1.77567)),
        ("bare_list", [], 6, "time unit", LIST),
        ("one_named_column", [], 6, "time unit", LIST),
        ("unit_as_header", [], 6, "megacycles", HISTORY),
        ("end_in_a_column", [], 3, "hour", (565.467, 1.48509)),
        ("windows", [], 2, "miles", (720.255, 1.72576)),
        ("row_names", [], 6, "time unit", (489.866, 1.83352)),
    ],
)
def test_each_case_gives_its_reference_fit(name, sets, units, unit, expected):
    found = uqpipe.fit(RECORDS / f"{name}.csv", sets)
    assert (found["units"], found["time_unit"]) == (units, unit)
    assert fitted(found) == approx(expected, rel=5e-5)
    assert ("every row is a failure" in " ".join(found["warnings"])) == (expected is LIST)
    json.dumps(found, allow_nan=False)


@pytest.mark.parametrize(
    ("name", "header", "expected"),
    [
        ("repairs_by_compressor", "Verdichter,Laufzeit,Ereignis", HISTORY),
        ("unit_as_header", "presse,manoeuvres,évènement", HISTORY),
        ("category", "time,n,Art", COUNTED),
        ("last_inspection", "Time,Status,Qty,Last Inspection Time", INTERVALS),
        ("install_and_removal_dates", "Pumpe,Einbau,Ausbau,Zustand", DATED),
        ("install_and_removal_dates", "Tag,Start,End,Status", DATED),
        ("install_and_removal_dates", "Tag,Installed,Date,Status", DATED),
        ("install_and_failure_dates", "id,commissioned,date,suspended", DATED),
        ("failures_beside_survivors", "Failure times,Suspensions", (784.224, 1.77567)),
        ("end_in_a_column", "Anlage,hours,End of observation", (565.467, 1.48509)),
        ("windows", "Fahrzeug,miles,event", (720.255, 1.72576)),
        ("ends_with_count_0", "Motor,days,event,number of events", (1190.55, 1.57513)),
    ],
)
def test_other_headers_give_the_same(fit, name, header, expected):
    assert fitted(fit(case(name, header))) == approx(expected, rel=5e-5)


def test_one_asset_with_two_parts(fit):
    message = refusal(fit, text := case("one_asset_two_parts"))
    assert "row 5: comes after the end of the observation of T2" in message
    found = fit(text, *typed(message, "separate lives"))
    assert fitted(found) == approx((6361.76, 2.62772), rel=5e-6)


def test_exposure_gives_a_rate_and_no_shape(fit, with_data):
    found = fit(text := case("exposure_and_failures"))
    assert (found["mle"]["alpha"], found["time_unit"]) == (approx(12_500), "day")
    assert ("beta" in found["mle"], "cannot give a shape" in found["notes"][0]) == (False, True)
    assert "cannot give a shape" in refusal(fit, text, "options.lifetime=weibull")

    prior = "time_unit=day", "inputs.alpha={dist='loguniform', low=10, high=1e7}"
    remedy = typed(refusal(with_data, text, *prior), "Set options")
    for sets in (remedy, ["inputs.beta=1"]):
        study = uqpipe.fit(with_data(text, *prior, *sets))
        # Under that prior, the rate has a gamma posterior.
        median = 1 / stats.gamma(8, scale=1 / 100_000).median()
        assert (study["posterior"]["alpha"]["median"], study["by_age"]) == (
            approx(median, 0.002),
            [],
        )


def test_work_orders_lack_the_start_and_end_of_observation(fit):
    message = refusal(fit, text := case("work_orders"))
    assert "the start and end of observation are missing" in message
    begin, end = typed(message, "For a constant rate")
    begin, end = begin.replace("YYYY-MM-DD", "2022-01-01"), end.replace("YYYY-MM-DD", "2024-01-01")
    assert "the end of observation is missing" in refusal(fit, text, begin)
    assert fit(text, begin, end)["mle"]["alpha"] == approx(2 * 730 / 5)


ORDERS = "unit,installed,date,event A,2020-01-01,2020-01-11,repair A,2020-01-01,2020-01-31,repair "
ORDERS += "B,2020-01-21,,running"
LIVES = "tag,installed,failed_on A,2020-01-01,2020-01-11 B,2020-01-21, A,2020-01-11,2020-01-31"
AS_OF = "data.as_of=2020-02-10"


@pytest.mark.parametrize(
    ("text", "sets", "expected"),
    [
        (LIVES, [AS_OF], [(0, 10, 10, 1), (0, 20, 20, 1), (0, 20, inf, 1)]),
        (
            LIVES,
            [AS_OF, "data.records_begin=2020-01-16"],
            [(0, 20, inf, 1), (5, 20, 20, 1)],
        ),
        (ORDERS, [AS_OF], [(0, 10, 10, 1), (0, 20, inf, 1), (10, 30, 30, 1), (30, 40, inf, 1)]),
        (
            ORDERS,
            [AS_OF, "data.records_begin=2020-01-16"],
            [(0, 20, inf, 1), (15, 30, 30, 1), (30, 40, inf, 1)],
        ),
        (
            "unit,date,event A,2020-01-01,installed A,2020-01-05,repair A,2020-01-08,end",
            [],
            [(0, 4, 4, 1), (4, 7, inf, 1)],
        ),
        (
            "installed,last_inspection,failure_date,n 2020-01-01,2020-01-05,2020-01-09,3",
            [],
            [(0, 4, 8, 3)],
        ),
        (
            "unit,time,count A,4,2 A,9,0 B,7,0",
            [],
            [(0, 4, 4, 1), (0, 7, inf, 1), (4, 4, 4, 1), (4, 9, inf, 1)],
        ),
        ("unit,time,status,count A,4,F,1 B,7,S,0", [], [(0, 4, 4, 1), (0, 7, inf, 1)]),
        (
            "unit,days,end A,4,9 A,6,9 B,,7",
            [],
            [(0, 4, 4, 1), (0, 7, inf, 1), (4, 6, 6, 1), (6, 9, inf, 1)],
        ),
        (
            "unit,start,days,end A,2,4,5 A,7,8,9",
            [],
            [(2, 4, 4, 1), (4, 5, inf, 1), (7, 8, 8, 1), (8, 9, inf, 1)],
        ),
        (
            "unit,time,event A,5,end A,5,start A,7,repair A,9,end",
            [],
            [(0, 7, 7, 1), (7, 9, inf, 1)],
        ),
        ("id,start,end,status A,1,2,1", [], [(1, 2, 2, 1)]),
        ("failure_time,censoring_time 4, ,7", [], [(0, 4, 4, 1), (0, 7, inf, 1)]),
        ("310,F 470,S", [], [(0, 310, 310, 1), (0, 470, inf, 1)]),
        (
            "tag,age,result,last_inspection A,3,pass,0 A,5,fail,3",
            [],
            [(0, 3, inf, 1), (3, 3, 5, 1)],
        ),
    ],
)
def test_what_a_file_means(read, text, sets, expected):
    assert rows_of(read(text, *sets)) == expected


def test_a_renewed_unit_has_no_known_age_after_it_was_not_observed(read):
    found = read(case("windows"), unit="miles", as_new=True)
    lives = [(0, 150, inf, 1), (0, 160, inf, 1), (0, 180, inf, 1), (0, 620, 620, 1)]
    assert (rows_of(found), found.tally.left_out.failures) == (lives, 2)


@pytest.mark.parametrize(
    ("text", "sets", "words"),
    [
        (LIVES, [], "row 3: is of a unit that was still running, but the end of observation is"),
        (ORDERS, [], "the end of observation is missing"),
        (LIVES, ["data.as_of=2020-01-25"], "row 4: has a date after the end of observation"),
        ("tag,installed,removed,status A,2020-01-01,,failed", [AS_OF], "a failure with no date"),
        ("tag,installed,removed A,2020-01-05,2020-01-01", [], "before its installation"),
        ("unit,time,event A,1,start A,2,end A,3,repair", [], "row 4: comes after the end"),
        ("unit,time,event A,1,start A,2,start A,3,end", [], "row 3: starts to observe A"),
        ("unit,days,end A,4,9 A,12,9 A,5,9", [], "row 3: comes after the end"),
        ("exposure,failures 0,2", [], "failures with no exposure"),
    ],
)
def test_what_a_file_lacks_is_said(read, text, sets, words):
    assert words in refusal(read, text, *sets)


def test_right_truncation_of_any_row_against_scipy(fit):
    rng = np.random.default_rng(3)
    entry, limit = rng.uniform(0, 20, 3000) * (np.arange(3000) % 2), rng.uniform(60, 200, 3000)
    life = 100 * ((entry / 100) ** 2 + rng.exponential(size=3000)) ** 0.5
    entry, life, limit = (each[life < limit].round(4) for each in (entry, life, limit))
    rows = " ".join(f"{a},{b},1,{c}" for a, b, c in zip(entry, life, limit, strict=True))

    def depth(v):
        law = stats.weibull_min(np.exp(v[1]), scale=np.exp(v[0]))
        return -np.sum(law.logpdf(life) - np.log(law.cdf(limit) - law.cdf(entry)))

    best = optimize.minimize(depth, [4.5, 0.6], method="Nelder-Mead", tol=1e-7)
    found = fit(f"entry,time,event,tr {rows}")
    assert fitted(found) == approx(np.exp(best.x), rel=5e-4)
    assert found["mle"]["log_likelihood"] == approx(-best.fun, abs=1e-3)


def test_truncation_can_leave_the_scale_without_an_upper_bound():
    found = uqpipe.fit(RECORDS / "right_truncation.csv", ["data.events.fail=0"])
    assert found["mle"]["alpha_bounds"][1] is None


def test_a_gap_within_a_list_of_ages_is_noted_and_a_shorter_list_is_not(read):
    found = read("failures,suspensions n/a,300 260,450 390,600 ,700")
    (note,) = found.notes
    assert (found.rows.failures, found.tally.units) == (2, 6)
    assert ("row 2" in note, "row 5" in note, '"failures" has a gap' in note) == (True, False, True)
