"""Every figure of a fleet, in each of its outputs, against the thesis's formulas."""

import pandas as pd
import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

import uqpipe
from tests import slow
from tests.report.test_pdf import pages

EXACT = {"alpha": 3571, "beta": 1.5, "Cp": 8e5, "Co": 2e4, "Ti": 0.05}
FIXED = {"p": 0.4, "Tr": 0.25, "Ci": 500, "Ci_growth": 50, "Cr": 5000, "Cr_growth": 500}
# Each tag is held to one policy, so that no search stands between it and the formulas.
REGISTER = """\
tag,Ci,policy.T,policy.N,policy.current.T,policy.current.N,policy.max_interval,policy.max_pfd
often,900,50,2,12,1,,
seldom,500,40,2,120,3,60,
risky,700,30,2,60,2,,0.001
new,300,45,1,,,,
hopeless,500,50,2,50,2,,0.00001
"""
TAGS = {
    "often": (900, (50, 2), (12, 1)),
    "seldom": (500, (40, 2), (120, 3)),
    "risky": (700, (30, 2), (60, 2)),
    "new": (300, (45, 1), None),
    "hopeless": (500, (50, 2), (50, 2)),
}
SHARES = ("spend_rate", "loss_rate")
COMPARED = ("often", "seldom", "risky")


def formula(tag, key, today=False, **changed):
    Ci, proposed, current = TAGS[tag]
    if key in ("spend_rate", "loss_rate"):  # with no loss from downtime, the spend is left
        spend = formula(tag, "cost_rate", today, Cp=0)
        return spend if key == "spend_rate" else formula(tag, "cost_rate", today) - spend
    x = EXACT | FIXED | {"Ci": Ci} | changed
    return slow.overhaul_cycles(x, *(current if today else proposed))[-1][key]


def saving(tag, key="cost_rate"):
    return formula(tag, key, today=True) - formula(tag, key)


@pytest.fixture(scope="module")
def written(valve, tmp_path_factory):
    (path := tmp_path_factory.mktemp("plant") / "r.csv").write_text(REGISTER)
    study = valve(*(f"inputs.{name}={value}" for name, value in EXACT.items()))
    fleet = uqpipe.fleet(uqpipe.load_register(study, path), jobs=1)
    return fleet, fleet.write(path.parent / "out")


@pytest.mark.parametrize("output", ["table", "csv", "xlsx"])
def test_each_cell(written, output):
    fleet, folder = written
    head, *cells = (
        CalamineWorkbook.from_path(folder / "fleet.xlsx").get_sheet_by_index(0).to_python()
    )
    tables = {"csv": pd.read_csv(folder / "fleet.csv"), "xlsx": pd.DataFrame(cells, columns=head)}
    rows = tables.get(output, fleet.table).set_index("tag").to_dict("index")
    for tag in COMPARED:
        _, (T, N), (old_T, old_N) = TAGS[tag]
        cost = formula(tag, "cost_rate")
        expected = {
            **dict.fromkeys(["T", "window_low", "window_high", "T_opt_lower", "T_opt_upper"], T),
            **dict.fromkeys(["expected_cost_rate", "cost_rate_lower", "cost_rate_upper"], cost),
            "N": N,
            "pfd": formula(tag, "pfd"),
            "current_T": old_T,
            "current_N": old_N,
            "current_cost_rate": formula(tag, "cost_rate", today=True),
            "current_pfd": formula(tag, "pfd", today=True),
            "saving": saving(tag),
            "saving_per_year": 12 * saving(tag),
            "probability_of_saving": float(saving(tag) > 0),
            "evpi": 0,
            "T_rounded": T,
            **{key: formula(tag, key) for key in SHARES},
            **{f"current_{key}": formula(tag, key, today=True) for key in SHARES},
        }
        assert {key: rows[tag][key] for key in expected} == approx(expected, rel=1e-7)
    assert [rows[tag]["current_breaks"] for tag in COMPARED[1:]] == ["max_interval", "max_pfd"]
    assert rows["risky"]["assurance"] == 1
    hopeless = rows["hopeless"]
    assert (hopeless["status"], hopeless["pfd"]) == (
        "infeasible",
        approx(formula("hopeless", "pfd")),
    )


def test_the_totals_leave_out_what_cannot_be_adopted_or_compared(written):
    expected = {
        "tags": 5,
        "status": {"optimal": 4, "infeasible": 1},
        "expected_cost_rate": approx(sum(formula(tag, "cost_rate") for tag in (*COMPARED, "new"))),
        "compared": 3,
        "current_cost_rate": approx(sum(formula(tag, "cost_rate", True) for tag in COMPARED)),
        "saving": approx(sum(map(saving, COMPARED))),
        **{key: approx(sum(formula(tag, key) for tag in (*COMPARED, "new"))) for key in SHARES},
        **{f"current_{k}": approx(sum(formula(t, k, True) for t in COMPARED)) for k in SHARES},
        "spend_saving": approx(sum(saving(tag, "spend_rate") for tag in COMPARED)),
        "loss_saving": approx(sum(saving(tag, "loss_rate") for tag in COMPARED)),
        "breaking_limits": 3,
        "to_shorten": 2,
        "worth_learning": {},
    }
    assert {key: written[0].summary["totals"][key] for key in expected} == expected


def test_the_report_gives_the_same_money_and_risks(written):
    def yearly(rate):
        return f"{float(f'{12 * rate:.3g}'):,.0f}"

    text = " ".join(pages(written[1]))
    total = sum(formula(tag, "cost_rate") for tag in (*COMPARED, "new"))
    today = sum(formula(tag, "cost_rate", today=True) for tag in COMPARED)
    risks = " ".join(f"{formula('seldom', 'pfd', now):.2g}" for now in (True, False))
    spend, loss = (yearly(sum(saving(tag, key) for tag in COMPARED)) for key in SHARES)
    often = " ".join(yearly(saving("often", key)) for key in (*SHARES, "cost_rate"))
    for words in (
        f"Changing the policies of 3 tags saves ${yearly(sum(map(saving, COMPARED)))} a year: "
        f"it cuts the spend by ${spend} and cuts the expected loss by ${loss}, but raises the "
        "average PFD of 1 tag.",
        "For 1 tag, there is no policy to adopt.",
        f"expected to cost ${yearly(total)} a year in all, for 4 tags",
        f"The 3 tags that can be compared cost ${yearly(today)} a year today",
        "Changing raises the average PFD of 1 tag (often)",
        "breaks a limit for 3 tags (seldom, risky and hopeless)",
        f"often 12, N = 1 50, N = 2 {often} over 99%",
        f"Today breaks seldom 120, N = 3 40, N = 2 {risks} max_interval",
    ):
        assert words in text
