"""The sentences for each finding about a fit. They need no study, so a data file has them too."""

from collections.abc import Iterable, Mapping
from typing import assert_never

from uqpipe.analysis.learning import findings as found
from uqpipe.core.digits import counted, listed, plain, significant
from uqpipe.inference.maximum import NoFit

_NO_FIT = {
    NoFit.NO_FAILURES: "there are no failures",
    NoFit.ALL_FAILED: "every unit was found failed, so the life could be as short as one likes",
    NoFit.ONE_AGE: "the ages at which units were seen cannot give a shape, as when there is only "
    "one",
    NoFit.NO_AGEING: "failures grow no likelier with age in any way that this law can follow",
    NoFit.COULD_COINCIDE: "all failures could have come at one age, so the shape has no limit",
    NoFit.ONE_FAILURE_LAST: "the only failure is the longest time",
    NoFit.ALL_FAILURES_LAST: "all failures have one and the same time, and no unit outlived it",
}


def about_data(finding: found.OfData | str) -> str:
    match finding:
        case str():
            return finding
        case found.OfMode(mode, own):
            return f"For the mode {mode}: {about_data(own)}"
        case NoFit():
            return (
                f"There is no maximum-likelihood fit: {_NO_FIT[finding]}. A study with a prior "
                "still gives a posterior, which then rests largely on that prior."
            )
        case found.FewFailures(failures):
            return (
                f"With only {counted(failures, 'failure')}, the maximum-likelihood fit and its "
                "bounds are rough. Go by a posterior with a considered prior."
            )
        case found.Conflict(prior, alone):
            data = f", and the data alone give {_values(alone, prior)}" if alone else ""
            return (
                f"The prior and the data conflict: the prior has {_values(prior, prior)}{data}. "
                "The posterior is a compromise that may suit neither. Check the units, and that "
                "the records are of this equipment; then widen the prior."
            )
        case found.Misfit():
            return (
                "The fitted law does not predict the failures by age: they differ by more than "
                "chance allows. Try another options.lifetime, or split any mixed services with "
                "data.by."
            )
        case found.Contradicted(name, value, higher):
            return (
                f"The records contradict {name} = {plain(value, 3)}: they are far likelier if it "
                f"is {'higher' if higher else 'lower'}. The fitted life makes up for that, and may "
                f"be wrong. Give {name} a wide distribution, so that it is learnt."
            )
        case found.Separates(column, value, failures, expected):
            return (
                f'The column "{column}" separates the failures: "{value}" has {failures:,}, where '
                f"one fit for all units expects {significant(expected, 2)}. That fit understates "
                f'the risk of those units. Set data.by = "{column}", and pick one with data.class.'
            )
        case found.FewPoints(points):
            return (
                f"The posterior was sampled, and only about {points:.0f} of its points count, so "
                "its bounds are rough. Fix some inputs of the tests, or narrow their distributions."
            )
        case found.StillThePrior(inputs):
            return (
                f"The tests say next to nothing about {listed(inputs)}, so what is used is still "
                "the prior. The fitted life rests on it: be ready to defend it."
            )
        case found.ScaleFixed(name):
            return (
                f"{name} is fixed, so the data cannot change it. Give it a distribution, or leave "
                "it out for a weak prior."
            )
        case found.AtNominal(values):
            return (
                f"The likelihood takes {_values(values, values)}, the nominal value, since an "
                "input that is correlated with another cannot be learnt. The bounds on the life "
                "are then too narrow. Remove the correlation to learn it."
            )
        case found.NoTests(inputs):
            return (
                f"Some records do not show their tests, so the likelihood leaves out "
                f"{listed(inputs)} for them. If those units had such tests, the fitted life is too "
                "long and the PFD too low. Give a log of the tests, or allow for that."
            )
        case found.Unfitted(inputs):
            return (
                f"The likelihood leaves out {listed(inputs)}: it takes each failure as one unit's "
                "own. Failures that came together then count as separate evidence, so the bounds "
                "on the life are too narrow."
            )
    assert_never(finding)


def _values(values: Mapping[str, float], names: Iterable[str]) -> str:
    return listed([f"{name} {significant(values[name])}" for name in names])
