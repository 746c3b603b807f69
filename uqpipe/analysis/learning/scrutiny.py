"""Where the records speak against the study: its prior, its tests, or its single class."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from scipy import special

from uqpipe.analysis.learning.findings import Contradicted, Separates
from uqpipe.data.records import Tally, class_key
from uqpipe.inference.chains import PERFECT, Chains
from uqpipe.inference.likelihood import Likelihood
from uqpipe.inference.maximum import Peak, height_by_class
from uqpipe.inference.tabulated import General
from uqpipe.study.inputs import Uncertain
from uqpipe.study.learning import ANY, Learning
from uqpipe.study.priors import prior_score

# The chances of a false alarm.
_CONFLICT, _SEPARATES, _CONTRADICTED = 0.01, 0.01, 0.001
# An input is tried at odds that are so many times higher and lower.
_OTHER_ODDS = 4.0
# Fewer failures than so many times the expected are no weak class, however sure they are.
_WEAKER = 1.5


def as_general(likelihood: Likelihood | General) -> General:
    if isinstance(likelihood, General):
        return likelihood
    return General((), likelihood, {**PERFECT, "initial_failure": likelihood.initial})


def in_conflict(learning: Learning, peak: Peak | None) -> bool:
    """Whether even the best compromise lies far out, in the prior and the likelihood together."""
    learnt, likelihood = learning.learnt[ANY], learning.likelihood
    scale, shape, _ = learnt.draws(learnt.lattice(16))
    if learning.classes:  # which have no one likelihood, so the typical class is held to the prior
        scale, distance = np.full(len(shape), learning.classes.typical), np.zeros(len(shape))
    else:
        distance = 2 * ((peak.height if peak else likelihood.constant) - likelihood(scale, shape))
    values = likelihood.law.at(scale, shape)
    for name, each in values.items():
        if isinstance(prior := learnt.priors[name], Uncertain):
            distance += prior_score(prior, each) ** 2
    return not special.chdtrc(len(values), max(distance.min(), 0)) >= _CONFLICT


def contradicted(learning: Learning, log_shape: float | None) -> Iterator[Contradicted]:
    """The stated effects of the tests at which a ratio of likelihoods rejects the records.

    Coverage only rescales the life, so no record can speak against it.
    """
    whole = as_general(learning.likelihood)
    stated = {k: float(v) for k, v in whole.effects.items() if k != "coverage" and v != PERFECT[k]}
    parts = [each for each in learning.parts.values() if len(each.log_ages)] or [whole]
    if not (stated and len(whole.log_ages)):
        return

    def height(changed: Mapping[str, float]) -> float:
        return height_by_class([p.under({**whole.effects, **changed}) for p in parts], log_shape)

    ceiling = height({}) + special.chdtri(1, _CONTRADICTED) / 2
    for name, value in stated.items():
        score = special.logit(np.clip(value, 0.02, 0.98))
        lower, higher = special.expit(score + np.log(_OTHER_ODDS) * np.array([-1, 1]))
        for other in (min(lower, value), max(higher, value)):
            if height({name: other}) > ceiling:
                yield Contradicted(name, value, bool(other > value))
                break


def separating(
    tally: Tally, likelihood: Likelihood | General, scale: float, shape: float
) -> Iterator[Separates]:
    """The group that stands out most, under the fit with these logarithms of scale and shape.

    Each test predicts its chance of finding a failure, which allows for ages and intervals. All
    the groups of all the columns share one chance of a false alarm.
    """
    tests, law, effects = tally.tested, likelihood.law, as_general(likelihood).effects
    failed, chance = tests.result == 1, np.zeros(len(tests.gap))
    if not (tally.labels and failed.any()):
        return
    x = law.at(np.full((1, 1), scale), np.full((1, 1), shape))
    with np.errstate(all="ignore"):
        for each in Chains.of(tests, effects["detection"] != 1, merge=False):
            seen = np.nan_to_num(each.seen(law, x, effects).ravel())
            chance += np.bincount(each.origin, each.weight * seen, len(chance))
    total, chance = failed.sum(), chance / max(chance.sum(), 1e-300)
    tried: list[tuple[float, Separates]] = []
    for column, cells in tally.labels.items():
        codes, spellings = pd.factorize(cells)
        keys, _ = pd.factorize(np.array([class_key(each) for each in spellings]))
        names = spellings[np.unique(keys, return_index=True)[1]]
        sums = (np.bincount(keys[codes], each) for each in (failed, tests.result >= 0, chance))
        for name, failures, count, share in zip(names, *sums, strict=True):
            # A value that only failed tests have describes the failure, and not the unit.
            is_weak = name and count > failures >= max(_WEAKER * share * total, 1)
            tail = special.bdtrc(failures - 1, total, share) if is_weak else 1
            tried.append((tail, Separates(column, str(name), int(failures), share * total)))
    tail, found = min(tried, key=lambda pair: pair[0])
    if tail * len(tried) < _SEPARATES:
        yield found
