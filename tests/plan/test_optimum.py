"""The plan against every possible plan, against a simulation of it, and over random plants."""

import json
from datetime import date
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

import uqpipe
from tests.conftest import ROOT, lognormal
from tests.plan.conftest import HEADER, ONE, jobs, planned
from uqpipe.analysis.design import Design

CASES = json.loads((ROOT / "tests" / "reference" / "plans.json").read_text())
MONTH = 365.25 / 12


@pytest.mark.parametrize("by_paths", [False, True])
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["kind"])
def test_the_reference_plans(register, monkeypatch, case, by_paths):
    """Small cases price every plan. The shortest paths that serve large ones must agree."""
    for module in ("search", "whole") if by_paths else ():
        monkeypatch.setattr(f"uqpipe.plan.{module}.every_plan", lambda *_: None)
    header, *rows = case["register"].splitlines()
    plan = planned(register(" | ".join(rows), header=header, study=case["study"]))
    assert list(map(jobs, plan["tags"])) == case["jobs"]
    assert (plan["expected_cost"], plan["spend"]) == approx(
        (case["expected_cost"], case["spend"]), abs=0.02
    )
    assert 0.99 * case["expected_cost"] <= plan["lower_bound"] <= case["expected_cost"] + 0.02
    if "deferral_cost" in case:
        assert plan["tags"][0]["deferral"]["cost"] == approx(case["deferral_cost"], abs=0.02)
    for key in ("spend", "loss"):
        assert sum(year[key] for year in plan["years"]) == approx(plan[key])


def months(day):
    return (date.fromisoformat(day) - date(2027, 1, 1)).days / MONTH


def simulated(x, tag, as_new, rate, rng):
    """Units that fail at random ages. Gives each one's discounted cost, spend and time failed."""
    count, decay = len(x["alpha"]), np.log1p(rate) / 12
    now, born, tests = (
        months(tag["last_test"]),
        np.full(count, months(tag["last_renewal"])),
        np.ones(count),
    )

    def failing(share, alpha, beta, since):
        """The time of a failure, for a unit that works at the age `since`."""
        return born + alpha * ((since / alpha) ** beta + rng.exponential(size=count) / share) ** (
            1 / beta
        )

    def fresh(since):
        main = x["alpha"], x["beta"]
        seen, unseen = failing(x["coverage"], *main, since), failing(1 - x["coverage"], *main, 0)
        return seen, unseen, failing(1, x["leak.alpha"], x["leak.beta"], since)

    # The past test passed, so a unit whose failure it would have found is drawn again.
    was_failed = again = np.ones(count, dtype=bool)
    while again.any():
        failure = (rng.random(count) < x["initial_failure"]) | (fresh(0)[0] < now)
        was_failed = np.where(again, failure, was_failed)
        again = again & was_failed & (rng.random(count) < x["detection"])
    seen, unseen, leak = fresh(now - born)
    seen = np.where(was_failed, now, seen)
    cost, spend, failed = np.zeros((3, count))
    for job in [*tag["jobs"], {"date": "2039-01-01", "action": None}]:
        then = months(job["date"])
        for onset, price in (
            (np.minimum(seen, unseen), x["Cp"] + x["Ca"] * x["demand_rate"]),
            (leak, x["leak.Cp"]),
        ):
            begin = onset.clip(max(now, 0), then)
            cost += price * (np.exp(-decay * begin) - np.exp(-decay * then)) / decay
            failed += (then - begin) * (onset is not leak)
        if not job["action"]:
            break
        now, tests, overhaul = then, tests + 1, job["action"] == "overhaul"
        found = (seen < now) & (rng.random(count) < x["detection"])
        paid = x["Ci"] + x["Ci_growth"] * tests + found * x["Cr"] + (leak < now) * x["leak.Cr"]
        paid += overhaul * x["Co"] * ~(found & as_new)
        stop = (not job["in_turnaround"]) * x["Cp"] * (x["Ti"] + found * x["Tr"])
        spend, cost = spend + paid, cost + (paid + stop) * np.exp(-decay * now)
        new = overhaul | (found & as_new)
        born, tests = np.where(new, now, born), tests * ~new
        again = fresh(now - born)
        seen = np.where(
            new & (rng.random(count) < x["initial_failure"]),
            now,
            np.where(new | found, again[0], seen),
        )
        unseen, leak = np.where(new, again[1], unseen), np.where(new | (leak < now), again[2], leak)
    return cost, spend, failed


@pytest.mark.parametrize("repair", ["as_old", "as_new"])
@pytest.mark.parametrize("rank", [0, -0.8])
def test_a_simulation_agrees_with_the_cost_the_spend_and_the_pfd(register, repair, rank):
    inputs = {
        "alpha": lognormal(120, 1.8),
        "beta": lognormal(2, 1.3),
        "Ca": lognormal(2e5, 2),
        "Cp": 900,
    }
    inputs |= {
        "detection": 0.8,
        "coverage": 0.85,
        "initial_failure": 0.02,
        "Ci_growth": 200,
        "Ti": 0.3,
        "Tr": 1,
    }
    sets = [f"inputs.{name}={value}" for name, value in inputs.items()]
    sets += [
        "modes=[{name='leak', alpha=90, beta=1.5, Cp=200, Cr=900}]",
        f"options.repair={repair}",
    ]
    sets += ["plan.discount_rate=0.06", "plan.step='6 months'", "sampling.samples=4096"]
    read = register(
        ONE.replace("no", "yes"), *sets, f"correlations=[{{inputs=['alpha', 'Ca'], rank={rank}}}]"
    )
    plan, study = planned(read), read.study(0)
    drawn = {name: np.tile(values, 40) for name, values in Design.of(study).independent().items()}
    x = study.draws(40 * 8192, **drawn)
    found = simulated(x, plan["tags"][0], repair == "as_new", 0.06, np.random.default_rng(1))
    cost, spend, failed = (each.mean() for each in found)
    lengths = [366 if year["year"] % 4 == 0 else 365 for year in plan["years"]]
    pfd = np.average([year["pfd"] for year in plan["years"]], weights=lengths)
    assert {job["action"] for job in plan["tags"][0]["jobs"]} == {"test", "overhaul"}
    assert (plan["expected_cost"], plan["spend"]) == approx((cost, spend), rel=0.005)
    assert pfd == approx(failed / months("2039-01-01"), rel=0.02)


def random_plant(rng, count=5):
    rows = []
    for k in range(count):
        tested = date.fromordinal(date(2026, 6, 1).toordinal() - rng.integers(1500))
        renewed = date.fromordinal(tested.toordinal() - rng.integers(3000))
        rows.append(
            f"V{k},crude,{rng.choice(['yes', 'no'])},{tested},{renewed},{rng.uniform(5e4, 1e6):.0f}"
        )
    return " | ".join(rows)


@pytest.mark.parametrize("seed", range(4))
def test_every_limit_and_cap_holds_or_is_reported_and_more_budget_costs_no_more(register, seed):
    rng = np.random.default_rng(seed)
    rows, longest, room = random_plant(rng), int(rng.choice([30, 60])), int(rng.integers(2, 5))
    sets = [f"policy.max_interval={longest}", f"options.repair={rng.choice(['as_old', 'as_new'])}"]
    sets += [
        f"turnarounds=[{{area='crude', date=2028-03-15, every='3 years', capacity={room}}}]",
        "plan.step='2 years'",
    ]
    last = None
    for budget in (0, 5000, 7000, 1e6):
        plan = planned(register(rows, *sets, f"plan.budget={budget}", header=HEADER + ",Ca"))
        short = {each.get("date"): each for each in plan["shortfalls"]}
        assert plan["spend"] <= budget * 12.0007 or short[None]["needed"] == approx(plan["spend"])
        for stop in plan["turnarounds"]:
            worked = [t["tag"] for t in plan["tags"] if stop["date"] in dict(jobs(t))]
            assert stop["jobs"] == len(worked)
            assert len(worked) <= room or short[stop["date"]]["tags"] == worked
        for tag in plan["tags"]:
            days = [tag["last_test"], *dict(jobs(tag)), plan["end"]]
            long = [a for a, b in pairwise(days) if months(b) - months(a) > longest + 3 / MONTH]
            assert long == [gap["start"] for gap in tag["broken"]]
        assert plan["lower_bound"] <= plan["expected_cost"]
        if last and not (short or last["shortfalls"]):
            assert plan["lower_bound"] <= last["expected_cost"]
            assert plan["expected_cost"] <= last["expected_cost"] / (1 - plan["gap"]) * (1 + 1e-9)
        last = plan


@pytest.mark.parametrize("more", [(), ("options.repair=as_new", "inputs.detection=0.8")])
def test_with_fine_steps_and_a_long_plan_it_approaches_the_periodic_policy(register, more):
    read = register(
        "A,crude,yes,2026-12-01,2026-12-01",
        "plan={start=2027-01-01, end=2107-01-01}",
        "inputs.Co=500",
        *more,
    )
    plan, best = planned(read), uqpipe.solve(read.study(0))
    gaps = np.diff([months(day) for day, _ in jobs(plan["tags"][0])])
    # The plan's end needs no last job.
    periodic = 80 * 12 * best.cost_rate - plan["tags"][0]["jobs"][-1]["cost"]
    assert (best.N_opt, plan["expected_cost"]) == (1, approx(periodic, rel=0.01))
    assert gaps.mean() == approx(best.T_opt, rel=0.04)


@pytest.mark.parametrize("measure", ["pfd_worst", "pfd_peak"])
def test_a_limit_on_the_pfd_holds_in_every_gap(register, measure):
    sets = (
        "policy.max_pfd=0.01",
        f"policy.pfd_measure={measure}",
        "plan.step='3 months'",
        "inputs.Ca=1e4",
    )
    (tag,) = planned(register("A,crude,yes,2026-10-01,2026-10-01", *sets))["tags"]
    born, before, worst = months("2026-10-01"), months("2026-10-01"), 0
    for day, action in [*jobs(tag), ("2039-01-01", None)]:
        ages = np.linspace(before, months(day), 2001) - born
        failed = -np.expm1((ages[0] / 200) ** 2 - (ages / 200) ** 2)
        worst = max(worst, failed.max() if measure == "pfd_peak" else np.trapezoid(failed) / 2000)
        before, born = months(day), months(day) if action == "overhaul" else born
    assert 0.009 < worst <= 0.01 and not tag["breaks"]
