"""A tag's present state where the files leave it open, and the plan's own keys."""

import pytest

import uqpipe
from tests.plan.conftest import HEADER, ONE, jobs, planned

# Known ages at a test are 1 to 11 years, so that their 90% point is 10 years.
LOG = [
    "tag,installed,date,result,overhauled",
    *(f"K,2010-01-01,{2010 + k}-01-01,pass,no" for k in range(1, 12)),
]


@pytest.fixture
def state(register, tmp_path):
    def find(row, *records, sets=(), header=HEADER):
        (tmp_path / "log.csv").write_text("\n".join([*LOG, *records]))
        data = "data={file='log.csv', records_begin=2010-01-01}", "policy.max_interval=120"
        read = register(
            f"{row} | K,crude,no,," + "," * (header != HEADER), *data, *sets, header=header
        )
        return planned(read)["tags"][0]

    return find


def dates(tag):
    return tag["last_renewal"], tag["last_test"], tag["assumed"]


def test_the_records_give_the_last_renewal_and_the_last_test(state):
    tag = state(
        "A,crude,no,2021-01-01,",
        "A,2012-01-01,2018-05-01,pass,yes",
        "A,2012-01-01,2024-05-01,pass,no",
    )
    assert dates(tag) == ("2018-05-01", "2024-05-01", [])


def test_with_no_known_renewal_the_age_counts_from_the_installation(state):
    tag = state("A,crude,no,,", "A,1995-01-01,2024-05-01,pass,no")
    assert dates(tag) == ("1995-01-01", "2024-05-01", ["new_at_installation"])


def test_without_that_date_it_is_old_for_its_class_at_its_first_record(state):
    tag = state("A,crude,no,,", "A,,2012-05-01,pass,no", "A,,2024-05-01,pass,no")
    assert dates(tag) == ("2002-05-02", "2024-05-01", ["old_for_its_class"])


def test_with_no_records_at_all_the_register_must_give_the_date(register):
    with pytest.raises(uqpipe.InputError, match=r"A .*has no known age.*last_overhaul"):
        register("A,crude,no,2025-01-01,")


def test_with_no_known_test_the_last_was_at_the_installation(state):
    tag = state("A,crude,no,,,2015-06-01", header=HEADER + ",installed")
    assert dates(tag) == ("2015-06-01", "2015-06-01", ["never_tested"])
    assert (tag["overdue"], tag["due"], tag["jobs"][0]["reason"]) == (True, "2025-05-31", "overdue")


def test_a_tag_of_which_nothing_is_known_is_overdue_and_overhauled_at_once(state):
    tag = state("A,crude,no,,", sets=["inputs.Ca=1"])
    assert dates(tag) == ("2010-01-01", "2021-01-01", ["nothing_known"])
    assert (tag["overdue"], jobs(tag)[0]) == (True, ["2028-03-15", "overhaul"])


def test_a_later_test_in_the_register_passed_and_renewed_nothing(state):
    tag = state("A,crude,no,2026-01-01,", "A,2012-01-01,2018-05-01,pass,yes")
    assert dates(tag) == ("2018-05-01", "2026-01-01", ["registers_test_passed"])


@pytest.mark.parametrize(
    ("repair", "renewed"), [("as_old", "2012-01-01"), ("as_new", "2024-05-01")]
)
def test_a_failed_last_test_was_repaired_that_day_and_is_listed(state, repair, renewed):
    tag = state(
        "A,crude,no,,", "A,2012-01-01,2024-05-01,fail,no", sets=[f"options.repair={repair}"]
    )
    assert dates(tag) == (renewed, "2024-05-01", ["repaired"])


def test_a_job_done_since_the_start_takes_its_chances_with_it(register):
    (tag,) = planned(register("A,crude,yes,2026-06-01,2015-01-01", "plan.start=2025-01-01"))["tags"]
    assert jobs(tag)[0] == ["2027-01-01", "overhaul"]


@pytest.mark.parametrize(
    ("rows", "sets", "message"),
    [
        (
            "A,crud,no,2025-01-01,2020-01-01",
            [],
            'offline, and its area "crud" has no turnaround.*Did you mean crude',
        ),
        ("A,crude,no,2031-01-01,2020-01-01", [], "2031-01-01 is in the future"),
        (ONE, ["plan.end=2026-01-01"], "plan.end .*does not suit a start on 2027-01-01"),
        (ONE, ["plan.step='10 days'"], "plan.step .*whole calendar months"),
        (ONE, ["plan.budget=-1"], "plan.budget .*is negative"),
        (ONE, ["plan.budget={2050=1}"], "plan.budget.2050 .*is no year of the plan"),
        (ONE, ["plan.discount_rate=7"], "For 7%, write 0.07"),
        (
            ONE,
            ["turnarounds=[{area='crude', date='soon'}]"],
            r"turnarounds\[1\].date .*is not a date",
        ),
        (ONE, ["model='voting_group'"], "voting_group has no dated plan"),
        (ONE, ["time_unit=km"], 'dates mean nothing in "km"'),
    ],
)
def test_mistakes_are_named_with_a_remedy(register, rows, sets, message):
    with pytest.raises(uqpipe.InputError, match=message):
        register(rows, *sets)


def test_a_misspelt_area_of_online_tags_is_warned_of(register):
    first, second = register("A,crud,yes,2025-01-01,2020-01-01").warnings
    assert 'No tag is in "crude"' in first and 'If it is "crude", spell it so.' in second
