import json

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import uqpipe
from tests.conftest import ROOT

PUBLIC = ROOT.parent / "shared" / "data"
public = pytest.mark.skipif(not PUBLIC.is_dir(), reason="the public data sets are not at hand")


@public
@pytest.mark.parametrize(
    ("name", "units", "failures", "alpha", "beta", "height"),
    [
        ("turbine", 432, 106, 46.77723, 2.175780, -189.28719),
        ("rocketmotor", 1940, 3, 21.22879, 8.126236, -15.75412),
        ("heatexchanger", 300, 11, 23.61993, 1.345515, -54.41471),
        ("bearingcage", 1703, 6, 11792.18, 2.035319, -76.43690),
        ("genfan", 70, 12, 26296.85, 1.058446, -135.15272),
        ("valveseat", 41, 48, 553.643, 1.399579, -346.49030),
        ("channing", 457, 175, 1044.814, 8.89957, -1079.51151),
        ("power_transformer", 1650, 318, 81.44324, 3.465972, -1698.24275),
        ("simulated_valve_log", 120, 53, 244.9732, 2.174459, -181.66421),
    ],
)
def test_public_data(tmp_path, name, units, failures, alpha, beta, height):
    path, sets = PUBLIC / f"{name}.csv", ["time_unit=month"] * ("log" in name)
    if name == "channing":
        sets = ["data.columns.time=exit", "data.events.fail=1"]
        with pytest.raises(uqpipe.InputError, match="row 435: ends before"):
            uqpipe.fit(path, sets)
        lines = path.read_text().splitlines()
        (path := tmp_path / path.name).write_text("\n".join(lines[:434] + lines[435:]))
    found = uqpipe.fit(path, sets)
    assert (found["units"], found["failures"]) == (units, failures)
    fitted = [found["mle"][key] for key in ("alpha", "beta", "log_likelihood")]
    assert fitted == approx([alpha, beta, height], rel=1e-4)


def lognormal(name, median, factor):
    return f"inputs.{name}={{dist='lognormal', median={median}, error_factor={factor}}}"


def points(found, name):
    return [found["posterior"][name][point] for point in ("lower", "median", "upper")]


@pytest.mark.parametrize(
    ("data", "priors", "alpha", "beta"),
    [
        pytest.param(
            "simulated_valve_log",
            (400, 3, 1.8, 1.5),
            (221.4, 258.8, 317.2),
            (1.650, 2.023, 2.457),
            marks=public,
        ),
        pytest.param(
            "turbine", (60, 3, 2, 2), (43.22, 47.51, 54.15), (1.698, 2.106, 2.550), marks=public
        ),
        ("time,event,count 400,0,12", (1000, 3, 2, 2), (843, 1703, 4157), (1.413, 2.562, 4.753)),
        (
            "time,inspected,failed 5,40,3",
            (24, 3, 1.8, 1.5),
            (13.02, 23.12, 48.82),
            (1.212, 1.725, 2.493),
        ),
    ],
)
def test_posteriors(with_data, data, priors, alpha, beta):
    content = data if " " in data else (PUBLIC / f"{data}.csv").read_bytes()
    sets = lognormal("alpha", *priors[:2]), lognormal("beta", *priors[2:]), "data.time_unit=month"
    found = uqpipe.fit(with_data(content, *sets))
    assert points(found, "alpha") + points(found, "beta") == approx(alpha + beta, rel=0.003)
    assert not any("conflict" in warning for warning in found["warnings"])


@pytest.mark.parametrize(
    ("rows", "result"),
    [
        ("400,,12,0", "no failures"),
        ("300,,1,0 500,,1,0 900,900,1,0", "the only failure is the longest time"),
        ("7,7,4,0", "the same time"),
        ("0,3,2,0 0,6,2,0", "every unit was found failed"),
        ("0,5,3,0 5,,37,0", "cannot give a shape"),
        ("0,2,2,0 2,4,3,0 4,,6,0", (5.47515, 1.5948)),
        ("2,20,1,0 20,2000,1,0 2000,200000,1,0", (1154, 0.35729)),
        ("2,2,1,0 3,3,1,0 7,7,1,0 8,,500,0", (566.35, 1.2016)),
        (" ".join(f"{t}e12,{t}e12,1,0" for t in (2, 3, 5, 8)), (None, 2.1235)),
        ("2,5,6,2 6,6,1,2 8,8,1,2 9,,2,2", (0.043002, 0.28459)),
    ],
)
def test_small_data_that_trips_other_tools(with_data, rows, result):
    found = uqpipe.fit(with_data(f"lower,upper,count,entry {rows}"))
    assert json.dumps(found, allow_nan=False)
    assert found["posterior"]["alpha"]["lower"] < found["posterior"]["alpha"]["upper"]
    if isinstance(result, str):
        assert (found["mle"], result in found["warnings"][0]) == (None, True)
    else:
        mle = found["mle"]
        assert (mle["alpha"], mle["beta"]) == approx(
            (result[0] or mle["alpha"], result[1]), rel=1e-4
        )


LAWS = {
    "weibull": lambda a, b: stats.weibull_min(b, scale=a),
    "gamma": lambda a, b: stats.gamma(b, scale=a),
    "lognormal": lambda a, b: stats.lognorm(b, scale=a),
}


def simulated(count):
    """Simulated units that enter late, and are found failed, seen to fail, or survive."""
    rng = np.random.default_rng(1)
    entry = rng.uniform(0, 60, count) * (np.arange(count) % 2)
    life = 100 * ((entry / 100) ** 2 + rng.exponential(size=count)) ** 0.5
    test, exact = entry + rng.uniform(20, 90, count), np.arange(count) % 3 == 0
    lower = np.where(life > test, test, np.where(exact, life, entry))
    upper = np.where(life > test, np.inf, np.where(exact, life, test))
    table = np.transpose([entry, lower, upper]).round(3)
    return table.T, "entry,lower,upper " + " ".join(",".join(map(str, row)) for row in table)


def height(law, entry, lower, upper, initial=0.0):
    chance = np.where(
        lower == upper, law.pdf(lower + 1e-12), law.sf(lower) - law.sf(upper)
    ) / law.sf(entry)
    chance = np.where(entry == 0, (1 - initial) * chance + initial * (lower == 0), chance)
    return np.log(np.maximum(chance, 1e-300)).sum(axis=-1)


@pytest.mark.parametrize(
    ("name", "count", "initial"), [("weibull", 5000, 0), ("gamma", 60, 0), ("lognormal", 60, 0.05)]
)
def test_the_maximum_and_its_bounds_against_scipy(with_data, name, count, initial):
    columns, text = simulated(count)
    study = with_data(text, f"options.lifetime={name}", f"inputs.initial_failure={initial}")
    mle = uqpipe.fit(study)["mle"]
    scale, shape = (each.name for each in study.model.lifetime.inputs)
    log = np.positive if name == "lognormal" else np.log

    def depth(a, b):
        return -height(LAWS[name](np.exp(a), np.exp(b)), *columns, initial)

    best = optimize.minimize(lambda v: depth(*v), [4, 0.5], method="Nelder-Mead", tol=1e-6)
    assert [log(mle[scale]), np.log(mle[shape])] == approx(best.x, abs=2e-4)
    assert mle["log_likelihood"] == approx(-best.fun, abs=1e-4)
    a, b = log(mle[f"{scale}_bounds"][1]), np.log(mle[f"{shape}_bounds"][0])
    for profile, start in ((lambda v: depth(a, v), best.x[1]), (lambda v: depth(v, b), best.x[0])):
        least = optimize.minimize_scalar(profile, (start, start + 0.01)).fun
        assert 2 * (least - best.fun) == approx(stats.chi2.ppf(0.9, 1), abs=0.02)


def triangle(v, low, mode, high):
    return stats.triang((mode - low) / (high - low), low, high - low).pdf(v)


def correlated(a, b):
    scores = np.stack(np.broadcast_arrays((a - 120) / 20, (b - 1.5) / 0.3), axis=-1)
    rho = 2 * np.sin(np.pi * -0.7 / 6)
    return stats.multivariate_normal([0, 0], [[1, rho], [rho, 1]]).pdf(scores)


@pytest.mark.parametrize(
    ("sets", "density"),
    [
        (
            [
                "inputs.alpha={dist='triangular', low=50, mode=60, high=105}",
                "inputs.beta={dist='uniform', low=1, high=2}",
            ],
            lambda a, b: triangle(a, 50, 60, 105) * ((b > 1) & (b < 2)),
        ),
        (
            [
                "inputs.alpha={dist='normal', mean=900, sd=90}",
                "inputs.beta={dist='gamma', mean=2, sd=0.2}",
            ],
            lambda a, b: stats.norm(900, 90).pdf(a) * stats.gamma(100, scale=0.02).pdf(b),
        ),
        (
            [
                "inputs.alpha={dist='normal', mean=120, sd=20}",
                "inputs.beta={dist='normal', mean=1.5, sd=0.3}",
                "correlations=[{inputs=['alpha', 'beta'], rank=-0.7}]",
            ],
            correlated,
        ),
    ],
)
def test_any_prior_against_a_dense_grid(with_data, sets, density):
    columns, text = simulated(24)
    found = uqpipe.fit(with_data(text, *sets))
    edges = {"alpha": np.geomspace(40, 1500, 401), "beta": np.linspace(0.5, 3.5, 151)}
    a, b = np.meshgrid(*((v[1:] + v[:-1]) / 2 for v in edges.values()), indexing="ij")
    mass = np.exp(height(LAWS["weibull"](a[..., None], b[..., None]), *columns)) * density(a, b) * a
    for axis, (name, values) in zip((1, 0), edges.items(), strict=True):
        share = np.append(0, mass.sum(axis=axis).cumsum()) / mass.sum()
        assert points(found, name) == approx(np.interp([0.05, 0.5, 0.95], share, values), rel=0.005)
    assert any("conflict" in warning for warning in found["warnings"]) == ("900" in sets[0])


def test_a_fixed_shape_stays_fixed_and_gives_a_closed_form(with_data):
    """With a log-uniform prior, alpha^-beta has a gamma posterior."""
    study = with_data(
        "time,event 20,1 30,1 50,1 80,0",
        "inputs.beta=2",
        "inputs.alpha={dist='loguniform', low=1, high=1e5}",
    )
    found, total = uqpipe.fit(study), 20**2 + 30**2 + 50**2 + 80**2
    assert (list(study.groups), found["mle"]["alpha"]) == (["alpha"], approx((total / 3) ** 0.5))
    assert points(found, "alpha") == approx(
        stats.gamma(3, scale=1 / total).isf([0.05, 0.5, 0.95]) ** -0.5, 0.002
    )


def test_a_run_samples_the_joint_posterior_and_warns(with_data):
    sets = "sampling.samples=256", "inputs.coverage=0.9", "inputs.Cp=3e3", lognormal("Co", 2e4, 2)
    result = uqpipe.run(
        with_data(
            "time,inspected,failed 3,400,1 6,400,4", *sets, "policy.N.max=4", "policy.T.max=60"
        ),
        jobs=1,
    )
    summary, warnings = result.summary, " ".join(result.summary["warnings"])
    assert list(summary["sobol"]["cost_rate"]) == ["alpha+beta", "Co"]
    assert result.samples.alpha.corr(result.samples.beta, "spearman") < -0.9
    assert result.samples.beta.quantile([0.05, 0.5, 0.95]).tolist() == approx(
        points(summary["fit"], "beta"), rel=0.02
    )
    assert "likelihood leaves out coverage" not in warnings
    assert "far beyond the oldest age observed, 6.00 months" in warnings
