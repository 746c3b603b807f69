"""Tags that are priced from a shared table, against each one's own general analysis."""

import numpy as np
import pytest
from pytest import approx

import uqpipe
from uqpipe.analysis.decision.pool import Pool
from uqpipe.analysis.design import Design
from uqpipe.analysis.draws import independent_draws
from uqpipe.analysis.plant import tables
from uqpipe.analysis.plant.tabulated import assess_from_table
from uqpipe.analysis.plant.whole import members_of
from uqpipe.analysis.stages import assess

LEAK = "modes=[{name='leak', alpha=150, beta=1.5, Cp={dist='uniform', low=50, high=300}, Cr=900}]"
LOSSES = (
    "losses=[{name='fire', p=0.01, Cp=5e6}, "
    "{name='output', Cp={dist='uniform', low=1e5, high=4e5}}]"
)


@pytest.mark.parametrize(
    ("name", "sets"),
    [
        ("process_valve", []),
        ("process_valve", ["inputs.Ca.median=2e4"]),
        ("process_valve", ["inputs.Ca.median=5e7", "policy.T.min=9"]),
        ("process_valve", [LEAK, "inputs.coverage=0.8", "inputs.detection=0.9", "inputs.Cp=500"]),
        ("process_valve", ["policy.max_pfd=0.03", "policy.N.max=6"]),
        # Some draws are best left untested, up to the end of their own default range.
        ("process_valve", ["policy={N={max=3}}", "inputs.Ca.median=1.5e4"]),
        # A sharp lifetime; and a unit that surely fails before a late overhaul, so that N ties.
        (
            "process_valve",
            ["inputs.beta={dist='uniform', low=5, high=8}", "inputs.alpha.median=90"],
        ),
        ("process_valve", ["inputs.alpha.median=60", "inputs.Co=5e4", "inputs.Ca.median=5e4"]),
        (
            "process_valve",
            [
                "inputs.Co={dist='discrete', values=[1e3, 5e3, 4e4]}",
                "correlations=[{inputs=['alpha', 'beta'], rank=0.6}]",
            ],
        ),
        ("relief_valve", ["options.growth=power", "inputs.Ci_growth=3", "inputs.Cr_growth=2"]),
        (
            "relief_valve",
            ["inputs={alpha=3571, beta=1.5, Ci=500, Cr=5000, Co=2e4, Ti=0.05}", LOSSES],
        ),
        ("valve_with_data", []),
        ("redundant_pair", ["policy.stagger=1", "policy.N.max=6"]),
    ],
)
def test_the_table_gives_what_the_general_search_does(shipped, name, sets):
    study = shipped(name, "sampling.samples=512", *sets)
    fast = assess_from_table(tables.SharingPool.of(study))
    slow = assess(study, independent_draws(study))[0]
    one, other = fast.decision, slow.decision
    assert (one.status, one.policy.N) == (other.status, other.policy.N)
    assert (one.policy.T, one.window.low, one.window.high) == approx(
        (other.policy.T, other.window.low, other.window.high), rel=2e-3
    )
    assert one.best.cost.value == approx(other.best.cost.value, rel=1e-6)
    assert not one.best.compliance.breaks
    for output, bounds in slow.bounds.items():
        for end in ("lower", "upper"):
            value, error = getattr(bounds, end)
            assert getattr(fast.bounds[output], end).value == approx(
                value, abs=error + 1e-3 * value
            )
    worth, exact = one.information, other.information
    assert worth.evpi.value == approx(exact.evpi.value, abs=exact.evpi.error + 1e-4)
    for group, (value, error) in exact.evppi.items():
        assert worth.evppi[group].value == approx(
            value, abs=max(error, worth.evppi[group].error) + 1e-4
        )


def test_a_tags_figures_do_not_depend_on_its_company(shipped, tmp_path):
    def fleet(rows):
        (path := tmp_path / "r.csv").write_text("\n".join(["tag,Ci,policy.max_interval", *rows]))
        read = uqpipe.load_register(shipped("process_valve"), path, samples=128)
        return uqpipe.fleet(read, jobs=1).summary["tags"][0], members_of(read)[0][0].shares_table

    companies = [[f"V{k},{scale * k},{30 + k}" for k in range(1, 8)] for scale in (100, 900)]
    (alone, _), (first, is_shared), (second, _) = (
        fleet(["A,1500,", *rows]) for rows in [[], *companies]
    )
    assert is_shared and first == second
    for key in ("T", "expected_cost_rate", "spend_rate", "saving", "evpi"):
        assert first[key] == approx(alone[key], rel=5e-3)


@pytest.mark.parametrize(
    "change",
    [
        "inputs.Ci=900",
        "inputs.Cp=300",
        "inputs.Ti=0.5",
        "inputs.alpha.median=150",
        "inputs.demand_rate=0.02",
        "options.repair=as_old",
        "policy.max_interval=30",
        "policy.N.max=2",
        "sampling.seed=7",
    ],
)
def test_what_an_earlier_tag_left_behind_changes_no_figure(shipped, change):
    first, second = (shipped("process_valve", "sampling.samples=64", *s) for s in ([], [change]))

    def assessed(*studies):
        tables._table.cache_clear()
        tables._needs.cache_clear()
        return [assess_from_table(tables.SharingPool.of(each)) for each in studies][-1]

    alone = assessed(second)
    assert alone and assessed(first, second) == alone != assessed(first)


@pytest.mark.parametrize("sets", [[], [LEAK, "inputs.Ci_growth=40", "inputs.Cp=500"]])
def test_shared_needs_at_a_tags_prices_are_the_models_own_results(shipped, sets):
    study = shipped("process_valve", "sampling.samples=64", *sets)
    inputs = Design.of(study).independent()
    fast, slow = (kind(study, inputs, 128).apply(31.0, 4) for kind in (tables.SharingPool, Pool))
    for output in study.model.outputs:
        assert fast[output.name] == approx(slow[output.name], rel=1e-12)


@pytest.mark.parametrize(
    "sets",
    [
        ["sampling.samples=64", "policy.max_pfd=0.006"],
        # The limit is close to the risk of a new valve, where the risk's curve bends most.
        ["sampling.samples=512", "policy.max_pfd=0.0205", "inputs.Ci=70", "inputs.Co=2e4"],
    ],
)
def test_a_tag_that_no_table_can_serve_takes_the_general_search(shipped, sets):
    study = shipped("process_valve", *sets)
    assert assess_from_table(tables.SharingPool.of(study)) is None


@pytest.mark.parametrize("group", [(2, 1, 0), (2, 1, 1), (3, 2, 0.75), (3, 1, 1), (4, 4, 0.5)])
def test_a_groups_fixed_rules_agree_with_the_adaptive_integral(shipped, monkeypatch, group):
    keys = "options.channels", "options.needed", "policy.stagger"
    study = shipped("redundant_pair", *(f"{k}={v}" for k, v in zip(keys, group, strict=True)))
    rng = np.random.default_rng(1)
    beta, coverage = rng.uniform(0.9, 3.2, 600), rng.choice([1, 0.7], 600)
    x, T = study.draws(600, beta=beta, coverage=coverage), 10 ** rng.uniform(0, 2.4, 600)
    fast = study.model.for_each_N(x, T, np.arange(1, 6), ["pfd"])
    none = np.zeros(0, dtype=int)
    monkeypatch.setattr("uqpipe.models.voting_group.spans.Spans._mild", lambda self: (none, none))
    np.testing.assert_allclose(
        fast, study.model.for_each_N(x, T, np.arange(1, 6), ["pfd"]), rtol=2e-8
    )


@pytest.mark.parametrize("stagger", [0, 0.5, 1])
def test_a_groups_shared_logarithms_agree_with_the_lifetimes_own(shipped, monkeypatch, stagger):
    study = shipped("redundant_pair", "options.channels=3", f"policy.stagger={stagger}")
    rng = np.random.default_rng(2)
    x = study.draws(200, beta=rng.uniform(0.7, 5, 200), coverage=rng.choice([1, 0.7], 200))
    policies = x, 10 ** rng.uniform(0, 2.6, 200), np.arange(1, 5), ["cost_rate", "pfd_peak"]
    fast = study.model.for_each_N(*policies)
    monkeypatch.setattr(type(study.model.lifetime), "as_weibull", lambda self, x: None)
    np.testing.assert_allclose(fast, study.model.for_each_N(*policies), rtol=2e-8)


def both_ways(study):
    fast = assess_from_table(tables.SharingPool.of(study))
    return fast.decision, assess(study, independent_draws(study))[0].decision


@pytest.mark.parametrize("spread", [0.05, 0.3])
@pytest.mark.parametrize("Ci", [100, 2000, 20000])
def test_a_small_value_of_information_is_not_the_tables_error(shipped, spread, Ci):
    Cp = {"dist": "uniform", "low": 8e5 * (1 - spread), "high": 8e5 * (1 + spread)}
    Co = {"dist": "uniform", "low": 19e3, "high": 21e3}
    inputs = {"alpha": 3000, "beta": 2, "Ti": 0.05, "Ci": Ci, "Cp": Cp, "Co": Co}
    sets = [(f"inputs.{name}", value) for name, value in inputs.items()]
    fast, slow = (
        d.information for d in both_ways(shipped("relief_valve", "sampling.samples=256", *sets))
    )
    assert fast.evpi.value == approx(slow.evpi.value, abs=slow.evpi.error)
    assert fast.evppi["Cp"].value == approx(slow.evppi["Cp"].value, abs=fast.evppi["Cp"].error)


def test_nothing_is_worth_learning_where_every_draw_agrees(shipped):
    sets = "sampling.samples=256", "policy.N=1", "policy.max_interval=6", "inputs.Ci=2e4"
    for decision in both_ways(shipped("process_valve", *sets)):
        assert (decision.information.evpi.value, decision.worth_learning) == (0, None)


def test_a_curve_too_sharp_for_its_quartic_gives_no_false_dip(shipped):
    """The chance of reaching a dear overhaul collapses within one step of the table."""
    alpha = "inputs.alpha={dist='lognormal', median=50, error_factor=3.7}"
    beta = "inputs.beta={dist='triangular', low=1.75, mode=2.2, high=2.6}"
    Co = "inputs.Co={dist='lognormal', median=67e3, error_factor=2}"
    sets = "sampling.samples=512", "inputs.Ci=650", "inputs.Ca.median=1700", alpha, beta, Co
    fast, slow = (d.information.evpi for d in both_ways(shipped("process_valve", *sets)))
    assert fast.value == approx(slow.value, abs=slow.error + 1e-4)


def test_few_draws_do_not_make_an_idle_input_worth_learning(shipped):
    few, _ = both_ways(shipped("relief_valve", "sampling.samples=16", "inputs.Ci=100"))
    _, many = both_ways(shipped("relief_valve", "sampling.samples=512", "inputs.Ci=100"))
    for name in ("Cp", "Ti", "Co"):
        value, error = few.information.evppi[name]
        assert value == approx(many.information.evppi[name].value, abs=error)


@pytest.mark.filterwarnings("error")
def test_a_tag_that_costs_nothing_or_absurdly_much_stops_no_other(shipped, tmp_path):
    rows = [f"V{k},{500 * k},6000,4000,5e5" for k in range(1, 6)]
    rows += ["free,0,0,0,0", "dear,1500,6000,1e300,5e5"]
    (path := tmp_path / "r.csv").write_text("\n".join(["tag,Ci,Cr,Co,Ca", *rows]))
    plant = uqpipe.fleet(uqpipe.load_register(shipped("process_valve"), path, samples=64), jobs=1)
    assert "error" not in plant.summary["totals"]["status"]
    assert plant.table.set_index("tag").expected_cost_rate["free"] == 0
