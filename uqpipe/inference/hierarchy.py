"""The posterior where the plain grid does not reach: with classes, or with uncertain tests."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from uqpipe.core.arrays import Array
from uqpipe.inference.chains import Effects
from uqpipe.inference.classes import Pooled, Population
from uqpipe.inference.likelihood import HOPELESS
from uqpipe.inference.posterior import Cells, Posterior, Prior, cells, scales_to_search
from uqpipe.inference.sampling import Sampled, sample
from uqpipe.inference.tabulated import Curves, General

_SHAPES, _SCALES = 48, 48
_POINTS, _POINTS_FOR_MANY, _MANY_CLASSES = 2048, 512, 20


class Beliefs(NamedTuple):
    """The priors. `uncertain` has the quantile function of each input that is to be sampled.

    Those are the uncertain effects of the tests and, with them, the "shape" as a logarithm. With
    classes, `spreads` are equally likely values of their standard deviation, `scale` is that of
    the typical class, and `weak` is for each class on its own.
    """

    scale: Prior
    shape: Prior
    dependence: Callable[[Array, Array], Array] | None
    uncertain: Mapping[str, Callable[[Array], Array]]
    spreads: Array | None
    weak: Prior


class Classes(NamedTuple):
    """Each class's posterior `alone`, the `typical` log scale, and each spread's share.

    `ties` has the correlation of each pooled scale with the typical one, given the shape.
    """

    alone: Sequence[Posterior | Sampled]
    typical: float
    spreads: Array
    ties: Sequence[float]


class Solved(NamedTuple):
    """A posterior for each class, and lastly for one with no records; or just one.

    `scores` has each sampled input's quantile in its prior, at points with these `shares`.
    """

    posteriors: Sequence[Posterior | Sampled]
    classes: Classes | None
    scores: Mapping[str, Array]
    shares: Array


class _Rows(NamedTuple):
    """What the records give for each of several values of the shared inputs."""

    shape: Array
    effects: Effects
    curves: Sequence[Curves]
    scales: Sequence[Cells]
    pooled: Pooled | None


def solve(parts: Sequence[General], whole: General, beliefs: Beliefs) -> Solved:
    """The posterior from the records of each class, or from the `whole` if there are none."""
    span, spreads = scales_to_search(whole, beliefs.scale), beliefs.spreads
    population = (
        None if spreads is None else Population(beliefs.scale, spreads, span, beliefs.dependence)
    )

    def alone(curve: Curves, shape: Array, prior: Prior, correlated: bool) -> Cells:
        def joint(scale: Array) -> Array:
            value = curve(scale) + prior.log_density(scale)
            value += (
                beliefs.dependence(scale, shape[:, None])
                if correlated and beliefs.dependence
                else 0
            )
            return np.fmax(value, HOPELESS)

        return cells(joint, prior, span, len(shape), _SCALES)

    def rows(shape: Array, effects: Effects, weight: Array, adapt: bool) -> tuple[Array, _Rows]:
        curves = [each.curves(shape, effects) for each in (parts if population else [whole])]
        if population is None:
            scales = alone(curves[0], shape, beliefs.scale, True)
            return special.logsumexp(scales.mass, axis=1), _Rows(
                shape, effects, curves, [scales], None
            )
        pooled = population.pool(curves, shape, weight, adapt)
        return pooled.evidence, _Rows(shape, effects, curves, pooled.scales, pooled)

    with np.errstate(all="ignore"):
        found, shares, scores, posterior = (_sampled if beliefs.uncertain else _on_a_grid)(
            rows, whole, beliefs
        )
        classes = None
        if (pooled := found.pooled) and spreads is not None:
            own = [
                posterior(alone(each, found.shape, beliefs.weak, False)) for each in found.curves
            ]
            typical = pooled.typical.mixed(shares).quantile(np.zeros(1, int), np.array([0.5]))[0]
            apart = shares @ pooled.spreads
            variances = pooled.typical.variance(shares), float(apart @ np.square(spreads))
            ties = [_tie(each.variance(shares), *variances) for each in pooled.scales]
            classes = Classes(own, typical.item(), apart, ties)
    return Solved(list(map(posterior, found.scales)), classes, scores, shares)


def _tie(own: float, typical: float, between: float) -> float:
    """A class's correlation with the typical scale, from the variances of log scales.

    With normal laws, a class that leans on the typical one by B has own = B·between + B²·typical.
    """
    if not (own and typical):
        return 0.0
    leaning = 2 * own / (between + (between**2 + 4 * own * typical) ** 0.5)
    return min(leaning * (typical / own) ** 0.5, 1.0)


# Gives the evidence and the rows for some shapes and effects, with their weights.
_Evaluate = Callable[[Array, Effects, Array, bool], tuple[Array, _Rows]]
# The last rows, their shares and scores, and what makes a posterior of their cells of scale.
_Found = tuple[_Rows, Array, dict[str, Array], Callable[[Cells], Posterior | Sampled]]


def _on_a_grid(rows: _Evaluate, whole: General, beliefs: Beliefs) -> _Found:
    latest: list[_Rows] = []

    def marginal(places: Array) -> Array:
        prior = np.fmax(beliefs.shape.log_density(places[0]), HOPELESS)
        width = np.gradient(places[0]) if beliefs.shape.atoms is None else 1
        evidence, found = rows(places[0], {}, prior + np.log(np.maximum(width, 1e-300)), True)
        latest[:] = [found]
        return np.fmax(evidence + prior, HOPELESS)[None]

    shapes = cells(marginal, beliefs.shape, np.log(whole.law.shape_range), 1, _SHAPES)
    return latest[0], special.softmax(shapes.mass[0]), {}, lambda scale: Posterior(shapes, scale)


def _sampled(rows: _Evaluate, whole: General, beliefs: Beliefs) -> _Found:
    def evidence(u: Array, weight: Array, is_trial: bool) -> tuple[Array, _Rows]:
        effects = {
            name: ppf(row) for (name, ppf), row in zip(beliefs.uncertain.items(), u, strict=True)
        }
        atoms = beliefs.shape.atoms
        shape = effects.pop("shape", None if atoms is None else np.resize(atoms, u.shape[1]))
        assert shape is not None
        return rows(shape, effects, weight, is_trial)

    many = len(whole.chains) > _MANY_CLASSES
    u, shares, found = sample(
        evidence, len(beliefs.uncertain), _POINTS_FOR_MANY if many else _POINTS
    )
    effects = {name: np.asarray(values) for name, values in found.effects.items()}
    scores = dict(zip(beliefs.uncertain, u, strict=True))
    return found, shares, scores, lambda scale: Sampled(found.shape, effects, shares, scale)
