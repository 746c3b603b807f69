import json
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from pypdf import PdfReader
from pytest import approx

import uqpipe
from benchmarks import loops
from tests.analysis.test_decision import decided
from uqpipe.analysis.design import Design


@pytest.fixture
def group(shipped):
    def load(needed, channels, stagger, inputs, *sets):
        options = f"options.needed={needed}", f"options.channels={channels}"
        policy = f"policy={{stagger={stagger}}}"
        return shipped("redundant_pair", *options, f"inputs={{{inputs}}}", policy, *sets)

    return load


CONSTANT = "beta=1, Ci=1, Cr=1, Co=1, Cp=1, alpha="


@pytest.mark.parametrize(
    ("needed", "stagger", "first", "second"),
    [(2, 0, 1, -2 / 3), (2, 1, 1, -13 / 24), (1, 0, 0, 1 / 3), (1, 1, 0, 5 / 24)],
)
def test_the_closed_forms(group, needed, stagger, first, second):
    pfd = uqpipe.solve(group(needed, 2, stagger, CONSTANT + "1e4", "policy.T=1", "policy.N=3")).pfd
    assert (pfd - first * 1e-4) / 1e-8 == approx(second, rel=1e-3)


@pytest.mark.parametrize(
    ("needed", "channels", "pfd"),
    [(1, 1, 1.097e-2), (1, 2, 3.736e-4), (2, 3, 6.821e-4), (1, 3, 2.219e-4)],
)
def test_iec_61508(group, needed, channels, pfd):
    inputs = CONSTANT + "4e5, common_cause=0.02, Tr=8"
    found = uqpipe.solve(group(needed, channels, 0, inputs, "policy.T=8760", "policy.N=1"))
    assert found.pfd == approx(pfd, rel=0.03)


@pytest.mark.parametrize(
    "more",
    [
        (),
        ("inputs.coverage=0.7", "inputs.Ca=5e6", "inputs.demand_rate=0.01", "policy.max_pfd=0.001"),
    ],
)
def test_one_channel_is_test_and_overhaul_with_its_durations(valve, more):
    single = uqpipe.solve(valve(*more))
    one = uqpipe.solve(
        valve(*more, "model=voting_group", "options.channels=1", "inputs.common_cause=0.3")
    )
    for key in ("T_opt", "N_opt", "cost_rate", "availability", "pfd", "pfd_worst", "pfd_peak"):
        assert one[key] == approx(single[key], rel=1e-6)


AGEING = "Ci=50, Ci_growth=9, Cr=900, Cr_growth=70, Co=400, Cp=300, Ti=0.3, Tr=1.5, Ca=5e3, "
AGEING += "demand_rate=0.02, common_cause=0.2, coverage=0.8, "


@pytest.mark.parametrize(
    ("needed", "channels", "stagger", "lifetime", "life"),
    [
        (1, 2, 1, "weibull", "alpha=40, beta=2.4"),
        (2, 3, 0.6, "weibull", "alpha=40, beta=2.4"),
        (2, 2, 1, "weibull", "alpha=40, beta=2.4"),
        (2, 2, 0, "gamma", "alpha=12, beta=3"),
        (2, 3, 0, "lognormal", "mu=3.5, sigma=0.6"),
        (4, 6, 1, "exponential", "alpha=40"),
        (1, 3, 0.3, "hjorth", "delta=0.003, theta=0.05, gamma=1"),
    ],
)
def test_the_simulator_agrees(group, needed, channels, stagger, lifetime, life):
    sets = f"options.lifetime={lifetime}", "policy.T=10", "policy.N=3"
    found = uqpipe.simulate(group(needed, channels, stagger, AGEING + life, *sets), 40_000)
    assert (found["agree"], found["stagger"]) == (True, stagger)
    assert found["interval"] == approx([found["computed"]] * 2, rel=0.02)


def test_the_optimum_against_scipy(shipped):
    study = shipped("redundant_pair")
    assert uqpipe.solve(study).cost_rate == approx(loops.redundant_pair(study.nominal), rel=1e-7)


PLAIN = "alpha=300, beta=1.8, Ci=900, Cr=3000, Co=4000, Cp=2e5"


@pytest.mark.parametrize(("needed", "stagger"), [(1, 1), (2, 0)])
def test_best_spreads_a_parallel_pair_and_keeps_a_series_pair_together(
    group, shipped, needed, stagger
):
    assert uqpipe.solve(group(needed, 2, "'best'", PLAIN, "policy.N.max=8")).stagger == stagger
    assert uqpipe.solve(shipped("redundant_pair", f"options.needed={needed}")).stagger == stagger


@pytest.mark.parametrize(("needed", "channels"), [(1, 2), (2, 2), (2, 3), (3, 3), (3, 4)])
def test_best_beats_every_quarter_and_is_near_any_other_stagger(group, needed, channels):
    beta, common = np.transpose(list(product([0.8, 1.5, 4], [0, 0.02, 0.3])))
    best, *between = (
        uqpipe.optimise(
            group(needed, channels, s, PLAIN, "policy.N.max=3", "policy.T={min=1,max=300}"),
            {"beta": beta, "common_cause": common},
        ).cost_rate
        for s in ("'best'", 0.25, 0.5, 0.75, 0.4, 0.88)
    )
    assert (best <= np.min(between[:3], axis=0) * (1 + 1e-9)).all()
    assert (best <= np.min(between[3:], axis=0) * 1.005).all()


def test_the_decision_holds_one_stagger_for_all_draws(shipped):
    sets = (
        "options.needed=2",
        "inputs.Ti=0",
        "inputs.common_cause.median=0.015",
        "policy.N=1",
        "policy.T.min=12",
        "sampling.samples=32",
    )
    study = shipped("redundant_pair", *sets)
    assert set(uqpipe.optimise(study, Design.of(study).A).stagger) >= {0, 1}
    best, *fixed = (
        decided(shipped("redundant_pair", *sets, f"policy.stagger={s}")) for s in ("best", 0, 1)
    )
    same = decided(shipped("redundant_pair", *sets, f"policy.stagger={best['stagger']}"))
    assert best["expected_cost_rate"] == min(each["expected_cost_rate"] for each in (same, *fixed))
    assert best["evpi"] > same["evpi"]


def test_limits_data_the_report_and_the_fleet(cli):
    sets = ["data.file=data/simulated_log.csv", "policy.max_pfd=3e-4", "policy.N.max=3"]
    sets = [f"--set={each}" for each in sets]
    summary = json.loads(
        cli("run", "redundant_pair", *sets, "--set=sampling.samples=16", "--json", "--jobs=1")[1]
    )
    decision = summary["decision"]
    assert (decision["status"], decision["stagger"], decision["current"]["stagger"]) == (
        "at_risk_limit",
        1,
        0,
    )
    assert "leaves out common_cause" in " ".join(summary["warnings"])
    text = " ".join(
        " ".join(
            p.extract_text() for p in PdfReader("outputs/redundant_pair/report.pdf").pages
        ).split()
    )
    for words in ("evenly staggered", "Tested together instead", "common-cause share 0."):
        assert words in text
    Path("r.csv").write_text("tag,options.channels,policy.stagger\nA,2,best\nB,3,0.5")
    tags = json.loads(
        cli("fleet", "redundant_pair", "r.csv", *sets, "--samples=16", "--json", "--no-report")[1]
    )["tags"]
    assert [(tag["stagger"], tag["T"] == approx(decision["T"])) for tag in tags] == [
        (1, True),
        (0.5, False),
    ]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("options.needed=3", "from 1 to 2"),
        ("options.channels=7", "from 1 to 6"),
        ("policy.stagger=1.5", r"from 0 \(tested together\) to 1"),
        ("inputs.common_cause=5", "from 0 to 1. For 5%, write 0.05"),
        ("inputs.detection=0.9", "voting_group has no detection, since"),
        ("options.repair=as_new", "voting_group has no repair, since"),
    ],
)
def test_bad_input(shipped, change, words):
    with pytest.raises(uqpipe.InputError, match=words):
        shipped("redundant_pair", change)
