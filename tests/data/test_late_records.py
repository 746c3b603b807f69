"""Logs that begin late, or that have a hole: what is inferred, estimated and said."""

from datetime import date
from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import uqpipe
from tests.data import plants
from tests.data.conftest import CASES, refusal, rows_of
from tests.data.following import typed
from tests.data.plants import ALPHA, BETA, as_csv, complete_log, day

LATE = CASES / "records" / "records_begin_late.csv"
WHOLE = "data.records_begin=1900-01-01"


def covers(mle, alpha, beta):
    bounds = mle["alpha_bounds"], mle["beta_bounds"]
    return all(
        low < true < (high or inf) for (low, high), true in zip(bounds, (alpha, beta), strict=True)
    )


def after_first_overhauls(log, begin):
    """The tests and failures that have no known age, counted valve by valve."""
    tests = failures = 0
    for _, rows in log[~(log["installed"] >= begin)].groupby("tag"):
        for row in rows.itertuples():
            tests, failures = tests + 1, failures + row.failed
            if row.overhauled:
                break
    return tests, failures


def test_the_late_case_covers_the_truth_and_says_when_it_begins():
    found = uqpipe.fit(LATE, ["time_unit=month"])
    assert covers(found["mle"], 240, 2)
    (warning,) = found["warnings"]
    assert "The records begin on 2016-01-04" in warning
    assert (found["records_begin"], found["span"]["last"][:7]) == ("2016-01-04", "2025-12")
    tests, failures = found["unknown_ages"].values()
    assert (found["tests"], found["failures"], found["left_out"]["tests"]) == (956, 32, 0)
    assert f"unknown at {tests} of 956 tests, with {failures} failures" in warning

    confirmed = uqpipe.fit(LATE, ["time_unit=month", *typed(warning, "To confirm")])
    assert (confirmed["mle"], confirmed["warnings"]) == (found["mle"], [])
    assert any("as data.records_begin says" in note for note in confirmed["notes"])
    whole = uqpipe.fit(LATE, ["time_unit=month", *typed(warning, "If no record")])
    assert (whole["tests"], whole["failures"], whole["warnings"]) == (956, 32, [])
    assert not covers(whole["mle"], 240, 2)


def test_tests_at_unknown_ages_are_counted(read):
    log = complete_log(150, 1)
    log = log[log["date"] > day(2014)]
    log.loc[log["tag"].str.endswith("7"), "installed"] = 0
    found = read(as_csv(log))
    assert found.tally.begin == date.fromordinal(log["date"].min())
    assert found.tally.unknown == after_first_overhauls(log, log["date"].min())
    assert "installation date" in found.warnings[0]


def flawed(valves, seed, begin, blank, swaps):
    log = complete_log(valves, seed, swaps=swaps)
    log = log[log["date"] > day(begin)]
    undated = np.random.default_rng(seed).random(valves) < blank
    log.loc[undated[log["tag"].str[1:].astype(int)], "installed"] = 0
    return as_csv(log)


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.integers(2000, 2014), st.floats(0, 0.6), st.floats(0, 0.2))
def test_a_flawed_log_still_covers_the_truth(tmp_path_factory, seed, begin, blank, swaps):
    path = tmp_path_factory.mktemp("log") / "log.csv"
    path.write_text(flawed(700, seed, begin, blank, swaps))
    found = uqpipe.fit(path, ["time_unit=month", "sampling.confidence=0.999"])
    assert covers(found["mle"], ALPHA, BETA)


def test_4000_flawed_valves_give_the_truth_closely(fit):
    mle = fit(flawed(4000, 0, 2010, 0.3, 0.08), "time_unit=month")["mle"]
    assert (mle["alpha"], mle["beta"]) == (approx(ALPHA, rel=0.1), approx(BETA, rel=0.07))


def test_a_fleet_with_no_installation_dates_does_not_get_too_long_a_life(fit):
    mle = fit(flawed(2000, 1, 2016, 1, 0), "time_unit=month")["mle"]
    assert 0.8 * ALPHA < mle["alpha"] < 1.07 * ALPHA


def test_passes_at_unknown_ages_need_enough_gaps_to_go_by(read):
    text = "unit,date,event A,2020-01-01,pass A,2020-01-01,overhaul A,2020-01-11,fail"
    found = read(text).tally
    assert (found.left_out, found.unknown) == ((1, 0), (0, 0))


def at_turnarounds(*years):
    def gap(rng, valve, now):
        year = 2000 + (now - day(2000)) / plants.YEAR
        return next((y for y in years if y > year + 0.3), 3000) - year + rng.uniform(0, 0.08)

    return gap


RHYTHMS = {
    "varied": plants.varied,
    "steady": lambda rng, valve, now: 2,
    "classes": lambda rng, valve, now: [1, 1, 2, 5, 10][valve % 5] * rng.uniform(0.9, 1.1),
    "shortened": lambda rng, valve, now: (5 if now < day(2008) else 2.5) * rng.uniform(0.9, 1.1),
    "lengthened": lambda rng, valve, now: (2 if now < day(2010) else 6) * rng.uniform(0.9, 1.1),
    "turnarounds": at_turnarounds(1993, 1996, 2001, 2005, 2008, 2013, 2017, 2020, 2025),
}


@pytest.mark.parametrize("rhythm", RHYTHMS)
def test_a_complete_log_is_used_whole_and_a_cut_one_is_found_out(read, rhythm):
    log = complete_log(120, 2, RHYTHMS[rhythm])
    found = read(as_csv(log))
    assert (found.tally.tests, found.warnings) == (len(log), [])
    assert found.digest == read(as_csv(log), WHOLE).digest
    cut = log[log["date"] > day(2012)]
    assert read(as_csv(cut)).tally.begin == date.fromordinal(cut["date"].min())


@pytest.mark.parametrize("kept", ["a few old rows", "one area's old rows", "old overhauls"])
def test_some_earlier_records_do_not_hide_a_late_start(read, kept):
    log = complete_log(200, 3)
    old = log[log["date"] <= day(2016)]
    rows = {
        "a few old rows": old.iloc[5::150],
        "one area's old rows": old[old["tag"].str[-1] < "5"],
        "old overhauls": old[old["overhauled"]].groupby("tag").tail(1),
    }[kept]
    text = as_csv(rows)
    if kept == "old overhauls":
        text = text.replace("yes,pass", "yes,overhaul").replace("yes,fail", "yes,overhaul")
    found = read(text + as_csv(log[log["date"] > day(2016)]).partition("\n")[2])
    assert found.tally.begin.year == 2016


@pytest.mark.parametrize(
    ("rhythm", "end"), [("varied", 2012), ("steady", 2016), ("turnarounds", 2015)]
)
def test_a_hole_is_named_and_nothing_is_carried_across_it(read, rhythm, end):
    log = complete_log(200, 4, RHYTHMS[rhythm])
    before, after = log[log["date"] < day(2009.5)], log[log["date"] > day(end)]
    found = read(text := as_csv(log.loc[before.index.union(after.index)]))
    first, last = map(date.fromordinal, (before["date"].max(), after["date"].min()))
    assert found.tally.holes == ((first, last),)
    assert f"a hole, with hardly any test between {first} and {last}" in found.warnings[0]
    assert found.tally.unknown == after_first_overhauls(after, after["date"].min())

    whole = read(text, *typed(found.warnings[0], "If no record"))
    assert (whole.tally.tests, whole.tally.holes) == (len(before) + len(after), ())
    since = read(text, *typed(whole.warnings[0], "If records were lost"))
    assert rows_of(since) == rows_of(read(as_csv(after), f"data.records_begin={last}"))


def test_a_date_that_is_too_early_for_the_records_is_doubted(read):
    log = complete_log(200, 5)
    text = as_csv(log[log["date"] > day(2016)])
    (warning,) = read(text, "data.records_begin=2005").warnings
    assert rows_of(read(text, *typed(warning, "If tests are missing"))) == rows_of(read(text))


def test_one_test_for_each_unit_could_be_the_last_of_many(read):
    text = "tag,installed,date,result A,1995-01-01,2024-01-01,pass B,2015-01-01,2024-02-01,fail"
    found = read(text)
    assert (found.tally.tests, "A for 29 years" in found.warnings[0]) == (2, True)
    assert read(text, *typed(found.warnings[0], "If records are")).tally.left_out == (2, 1)
    assert read(text, *typed(found.warnings[0], "If none is")).warnings == []


@pytest.mark.parametrize("with_dates", [True, False])
def test_a_log_with_ages_can_begin_late_too(read, with_dates):
    log = complete_log(150, 6)
    cut = log[log["date"] > day(2014)]

    def text(rows):
        shown = as_csv(rows.assign(age=rows["date"] - rows["installed"]))
        return shown.replace("installed", "note", 1).replace(
            "date", "date" if with_dates else "text", 1
        )

    assert read(text(log)).tally.tests == len(log)
    found = read(text(cut))
    least, most = (after_first_overhauls(cut, day(year))[0] for year in (2009, 2014.1))
    assert least <= found.tally.unknown.tests <= most
    assert not with_dates or rows_of(found) == rows_of(read(as_csv(cut)))
    assert read(text(cut), *typed(found.warnings[0], "If no record")).tally.tests == len(cut)


def test_an_overhaul_before_the_records_begin_gives_no_age(read):
    text = "unit,date,event A,2010-01-01,overhaul A,2020-01-01,fail A,2020-01-01,overhaul "
    found = read(f"{text}A,2020-01-11,pass", "data.records_begin=2015-06-01")
    assert (rows_of(found), found.tally.unknown) == ([(0, 10, inf, 1)], (1, 1))


def test_failures_at_unknown_ages_change_the_digest(read):
    text = "unit,date,event A,2020-01-01,{} A,2020-01-01,overhaul A,2020-01-11,pass"
    assert read(text.format("pass")).digest != read(text.format("fail")).digest


def test_dated_failures_that_start_long_after_the_installations_get_a_warning(read):
    rows = [f"P{k},2000-01-01,{2018 + k}-01-01" for k in range(5)]
    text = " ".join(["tag,installed,failure_date", *rows])
    (warning,) = read(text).warnings
    assert read(text, *typed(warning, "If none is")).warnings == []
    (setting,) = typed(warning, "If earlier failures")
    assert set(read(text, setting.replace("YYYY-MM-DD", "2017-01-01")).rows.entry) == {6210}


def test_the_keys_are_checked(with_data):
    text = "time,event 4,1"
    assert "is not a date" in refusal(with_data, text, "data.records_begin=1/2/2016")
    assert "in the future" in refusal(with_data, text, "data.as_of=2999-01-01")
    assert "data.as_of does nothing" in with_data(text, "data.as_of=2020-01-01").notes[-1]


def test_a_study_with_nothing_left_to_learn_from_says_why(with_data):
    message = refusal(with_data, "unit,date,event B,2012-01-01,pass")
    assert "no evidence yet" in message
    assert "1 unit (B) has no installation date" in message
