"""The posterior of several shared inputs, as weighted Sobol points from a proposal that adapts.

Points are normal scores of the priors. The scales are integrated on cells for each point, so only
the shape and the effects of the tests are sampled. The same records always give the same points.
"""

from collections.abc import Callable, Mapping
from typing import TypeVar

import numpy as np
from scipy import special

from uqpipe.core.arrays import Array, IntArray, take
from uqpipe.core.frozen import Frozen
from uqpipe.inference.posterior import Cells

R = TypeVar("R")

_TRIAL_POINTS, _MOST_TRIALS = 128, 12
# The share of the points that must count: for a trial to be the last, and in each adaptation.
_SETTLED, _KEPT = 0.5, 0.15
# Student's law has longer tails than any posterior of normal scores.
_FREEDOM, _FARTHEST = 6, 7.0


class Sampled(Frozen):
    """Points with their log `shape`, their `effects`, their `share` and their cells of `scale`."""

    shape: Array
    effects: Mapping[str, Array]
    share: Array
    scale: Cells

    @property
    def is_possible(self) -> bool:
        return bool(np.isfinite(self.share).all())

    def effects_at(self, u: Array) -> dict[str, Array]:
        """The effects that go with the shapes that these uniform numbers give."""
        return take(self.effects, self._points(u))

    def _points(self, u: Array) -> IntArray:
        """The point that each uniform number picks."""
        order = np.argsort(self.shape, kind="stable")
        return order[np.searchsorted(self.share[order].cumsum()[:-1], u)]

    def transform(self, u_scale: Array, u_shape: Array) -> tuple[Array, Array]:
        """The logarithms of the scale and the shape, from independent uniform numbers."""
        rows = self._points(u_shape)
        return self.scale.quantile(rows, u_scale)[0], self.shape[rows]


def effective(share: Array) -> float:
    """The number of equal points that weighted ones are worth."""
    return float(1 / (share @ share))


def sample(
    evidence: Callable[[Array, Array, bool], tuple[Array, R]], inputs: int, count: int
) -> tuple[Array, Array, R]:
    """`count` points on the unit cube of the priors, their shares, and what `evidence` made.

    `evidence(points, weight, is_trial)` gives the logarithm of each point's evidence. `weight` is
    that of its prior over the proposal.
    """
    from scipy.stats import qmc  # here, since it takes half a second, and few fits need it

    even = qmc.Sobol(inputs, seed=1).random(count).T + 2.0**-31
    t = special.stdtrit(_FREEDOM, even)
    proposal = -(_FREEDOM + 1) / 2 * np.log1p(t**2 / _FREEDOM).sum(axis=0)
    centre, root = np.zeros((inputs, 1)), np.eye(inputs)

    def weigh(number: int) -> tuple[Array, Array, R]:
        z = centre + root @ t[:, :number]
        weight = -(z**2).sum(axis=0) / 2 - proposal[:number]
        found, made = evidence(special.ndtr(z.clip(-_FARTHEST, _FARTHEST)), weight, number < count)
        return z, found + weight, made

    for trial in range(_MOST_TRIALS):
        z, weight, _ = weigh(_TRIAL_POINTS * (1 + (inputs > 3)))
        power = 1.0
        while (
            effective(share := special.softmax(power * weight)) < _KEPT * len(weight)
            and power > 1e-9
        ):
            power /= 2
        centre = z @ share[:, None]
        root = np.linalg.cholesky((z - centre) * share @ (z - centre).T + 1e-10 * np.eye(inputs))
        if power == 1 and effective(share) > _SETTLED * len(weight) / (1 + trial / 4):
            break
    z, weight, made = weigh(count)
    return special.ndtr(z.clip(-_FARTHEST, _FARTHEST)), special.softmax(weight), made
