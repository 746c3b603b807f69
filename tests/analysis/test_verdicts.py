"""No verdict is false: each comes from the expected cost, and hides no rare outcome."""

import numpy as np
import pytest

import uqpipe
from tests.conftest import lognormal, said

SOME_AGEING = "alpha=240, Cp=1000, beta={dist='triangular', low=0.8, mode=1.0, high=1.5}"
RARELY_WEAK = "beta=2, alpha={dist='discrete', values=[40, 240], weights=[0.09, 0.91]}"


def test_overhauls_pay_on_average_though_not_at_the_nominal_inputs(plain_valve):
    result = uqpipe.run(plain_valve(SOME_AGEING, "sampling.samples=256"), jobs=1)
    decision = result.summary["decision"]
    assert result.summary["nominal"]["wider"] == "no_optimum"
    assert (decision["N"], decision["wider"], decision["beyond"]["N_opt"]) == (20, "better", 25)
    assert decision["beyond"]["cost_rate"] == pytest.approx(123.6, abs=0.05)
    assert said(result)["headline"] == "The optimum lies beyond the range searched."
    assert "do not pay" not in str([said(result), result.summary["warnings"]])
    assert "N = 25 (cost rate $123.6 per month)" in result.summary["warnings"][0]


@pytest.mark.parametrize("T", ["{}", "{max=200}"])
def test_a_minimum_far_past_the_lifetime_is_found(shipped, T):
    """Minimal repair has T = alpha (Co / (Cr (beta - 1)))^(1/beta)."""
    study = shipped("own_model", "inputs={alpha=100, beta=1.5, Co=1000, Cr=10}", f"policy.T={T}")
    found = uqpipe.solve(study)
    best = found.get("beyond", found)
    assert (best["T_opt"], best["cost_rate"]) == pytest.approx((3419.95, 0.87721), rel=1e-5)


def test_a_wider_search_goes_past_the_models_own_range(tmp_path):
    (tmp_path / "far.py").write_text(
        "from uqpipe import CostModel, Input\nclass Far(CostModel):\n"
        "    uses_lifetime, inputs = False, [Input('a', 'unused')]\n"
        "    def cost_rate(self, x, T): return 1 / T + T / 1e12\n"
    )
    (tmp_path / "far.toml").write_text("model='far.py:Far'\ninputs.a=1\npolicy.T={min=1, max=10}")
    found = uqpipe.solve(uqpipe.load_study(tmp_path / "far.toml"))
    assert (found["wider"], found["beyond"]["T_opt"]) == ("better", pytest.approx(1e6, rel=1e-5))


def test_a_rare_breach_is_given_with_its_chance_and_size(plain_valve):
    inputs = f"{RARELY_WEAK}, Cp={lognormal(100, 2)}"
    result = uqpipe.run(plain_valve(inputs, "policy.max_pfd=0.01", "sampling.samples=512"), jobs=1)
    decision, words = result.summary["decision"], said(result)
    assert decision["pfd_if_broken"] == pytest.approx(0.27, abs=0.005)
    assert words["If it is wrong"].startswith(
        "With a chance of 9%, the worst-interval PFD is 0.27 on average, against a limit of 0.01: "
        "that is mostly where alpha is low."
    )
    assert "costs no more" not in words["If it is wrong"]
    assert words["Worth learning"] == "For safety, alpha tells most about whether the limit is met."
    assert "9% the policy breaks policy.max_pfd by far" in result.summary["warnings"][0]
    assert max(decision["evppi"].values()) <= decision["evpi"]
    # Nobody asked about the availability, which the limit holds constant.
    assert "availability" in str(result.summary["notes"])
    assert "availability" not in str(result.summary["warnings"])


def test_a_rare_high_pfd_is_told_without_a_limit_too(plain_valve):
    inputs = f"{RARELY_WEAK}, Cp=100"
    result = uqpipe.run(
        plain_valve(inputs, "policy={T=41.75, N=1}", "sampling.samples=512"), jobs=1
    )
    assert "With a chance of 9%, the average PFD is 0.27" in said(result)["If it is wrong"]


def mean_costs(x, T, most):
    """The mean cost rate and the mean PFD by N and T, with Gauss's rule for the time failed."""
    u, w = np.polynomial.legendre.leggauss(12)
    ages = np.arange(most)[:, None, None] * T[:, None]

    def failed(t):
        return -np.expm1((ages / x["alpha"]) ** x["beta"] - ((ages + t) / x["alpha"]) ** x["beta"])

    dead = sum(each / 2 * failed((at + 1) / 2 * T[:, None]) for at, each in zip(u, w, strict=True))
    costs = 1200 + 3000 * failed(T[:, None]) + x["Cp"] * dead * T[:, None]
    counts = np.arange(1, most + 1)[:, None]
    return (4500 + costs.cumsum(0).mean(-1)) / (counts * T), dead.cumsum(0).mean(-1) / counts


@pytest.mark.parametrize("seed", range(14))
def test_every_verdict_agrees_with_brute_force_on_the_same_draws(plain_valve, seed):
    rng = np.random.default_rng(seed)
    shape, loss = rng.choice([0.8, 1.05, 1.2, 2]), rng.choice([5, 300, 1000, 3000])
    most, longest, today = rng.choice([3, 8]), rng.choice([30, 400]), rng.choice([12, 60])
    inputs = f"alpha={lognormal(240, 1.5)}, beta={lognormal(shape, 1.15)}, Cp={loss}"
    policy = f"policy={{N.max={most}, T={{min=6, max={longest}}}, current={{T={today}, N=2}}}}"
    result = uqpipe.run(plain_valve(inputs, policy, "sampling.samples=16", f"sampling.seed={seed}"))
    x = {name: result.samples[name].to_numpy() for name in ("alpha", "beta")} | {"Cp": loss}
    T = np.union1d(np.geomspace(6, 4000, 150), [longest, today])
    cost, pfd = mean_costs(x, T, 300)
    inside, now = cost[:most, longest >= T], (1, np.searchsorted(T, today))
    words, decision = said(result), result.summary["decision"]
    N, k = np.unravel_index(inside.argmin(), inside.shape)

    if cost[now] < inside.min() * (1 - 1e-3):
        assert words["headline"].startswith("Keep today's policy")
        return
    assert decision["expected_cost_rate"] == pytest.approx(inside.min(), rel=1e-3)
    if T[k] == longest:
        falls_for_ever = cost[:most].min(axis=0).argmin() == len(T) - 1
        verdict = (
            "No optimum: testing does not pay." if falls_for_ever else "The optimum lies beyond"
        )
    elif most == N + 1:
        by_N = cost[:, longest >= T].min(axis=1)
        verdict = "Test every" if by_N.argmin() == N else "The optimum lies beyond"
        verdict = "No optimum: overhauls do not pay." if by_N.argmin() == 299 else verdict
    else:
        verdict = "Test every"
    assert words["headline"].startswith(verdict)
    assert ("Changing saves" in words["Today's policy"]) == (cost[now] > inside.min())
    if abs(pfd[N, k] / pfd[now] - 1) > 0.1:
        assert ("raises the average PFD" in words["Today's policy"]) == (pfd[N, k] > pfd[now])
