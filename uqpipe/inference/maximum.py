"""Maximum likelihood, with bounds from the profile likelihood.

Scales and shapes are logarithms here. A scan that closes in, one parameter inside the other,
needs no starting guess and follows a narrow ridge.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from enum import Enum

import numpy as np
from scipy import special

from uqpipe.core.arrays import Array
from uqpipe.core.frozen import Frozen
from uqpipe.inference.likelihood import Surface
from uqpipe.inference.observations import Rows
from uqpipe.inference.tabulated import General
from uqpipe.numerics.brent import minimise

_NODES, _ROUNDS = 13, 12
_SHAPES_SCANNED = 25
_FLAT = 1e-7
# Exponentials stay finite within this.
_WIDEST = 600.0


class NoFit(Enum):
    """The kinds of records whose likelihood has no maximum."""

    NO_FAILURES, ALL_FAILED, ONE_AGE, NO_AGEING = range(4)
    COULD_COINCIDE, ONE_FAILURE_LAST, ALL_FAILURES_LAST = range(4, 7)


class Peak(Frozen):
    """The highest likelihood. It is no maximum if it lies at an `edge`.

    That is "scale", or else the shape's "sharp" or "flat" end, or "any" if both ends do as well.
    """

    scale: float
    shape: float
    height: float
    edge: str
    scale_bounds: tuple[float, float] = (-np.inf, np.inf)
    shape_bounds: tuple[float, float] = (-np.inf, np.inf)


def _highest(
    f: Callable[[Array], Array], low: Array, high: Array, rounds: int = _ROUNDS
) -> tuple[Array, Array]:
    """The place and height of the maximum in each range. `f` gets a row of places for each."""
    rows = np.arange(len(low))
    for done in range(rounds):
        places = np.linspace(low, high, _NODES if done else 3 * _NODES, axis=1)
        values = f(places)
        best = values.argmax(axis=1)
        low, high = (places[rows, (best + side).clip(0, places.shape[1] - 1)] for side in (-1, 1))
    return places[rows, best], values[rows, best]


def scale_range(likelihood: Surface, shape: Array) -> tuple[Array, Array]:
    """The range from scales at which every unit fails at once, to those at which none ever does."""
    ages, law = likelihood.log_ages, likelihood.law
    with np.errstate(all="ignore"):
        unit = law.at(np.zeros(len(shape)), shape)
        late, early = (np.log(law.age_at(unit, hazard)) for hazard in (1e3, 1e-15))
    low, high = ages.min() - np.maximum(late, 0), ages.max() - np.minimum(early, 0)
    return np.fmax(low, -_WIDEST), np.fmin(high, _WIDEST)


def _over_scales(likelihood: Surface, shape: Array) -> tuple[Array, Array]:
    return _highest(lambda s: likelihood(s, shape[:, None]), *scale_range(likelihood, shape))


def _crossing(height: Callable[[Array], Array], start: float, end: float, level: float) -> float:
    """Where `height` first falls below `level` on the way to `end`; else infinity."""
    places = start + (end - start) * np.append(0, np.geomspace(1e-6, 1, _NODES))
    for _ in range(4):
        values = height(places)
        if not (below := values[1:] < level).any():
            return float(np.copysign(np.inf, end - start))
        k = int(below.argmax())
        found = np.interp(level, values[[k + 1, k]], places[[k + 1, k]])
        places = np.linspace(places[k], places[k + 1], 6)
    return float(found)


def _peak(likelihood: Surface, fixed: float | None, confidence: float | None) -> Peak:
    law = likelihood.law
    ends = np.log(law.shape_range) if fixed is None else np.array([fixed, fixed])

    def profile(shapes: Array) -> Array:
        return _over_scales(likelihood, shapes.ravel())[1].reshape(shapes.shape)

    shape = ends[:1]
    if fixed is None:
        depths = -profile(shapes := np.linspace(ends[0], ends[1], _SHAPES_SCANNED))
        shape = shapes[[k := depths.argmin()]]
        if 0 < k < len(shapes) - 1:
            near = k + np.arange(-1, 2)[:, None]
            with np.errstate(all="ignore"):
                shape, _ = minimise(lambda _, s: -profile(s), shapes[near], depths[near])
    scale, top = _over_scales(likelihood, shape)
    limits = np.concatenate(scale_range(likelihood, shape))
    tie = top[0] - _FLAT * max(1, abs(top[0]) / 100)
    edge = "scale" if (likelihood(limits, shape) >= tie).any() else ""
    if fixed is None and (level := profile(ends) >= tie).any():
        spreads = law.spread(law.at(np.zeros(2), ends))
        edge = "any" if level.all() else "sharp" if level[spreads.argmin()] else "flat"
    peak = Peak(scale[0], shape[0], top[0], edge)
    if edge or confidence is None:
        return peak

    def over_shapes(scales: Array) -> Array:
        if fixed is not None:
            return likelihood(scales, shape)
        low, high = (np.full(len(scales), end) for end in ends)
        return _highest(lambda s: likelihood(scales[:, None], s), low, high, rounds=8)[1]

    floor = top[0] - special.ndtri((1 + confidence) / 2) ** 2 / 2
    # Under truncation the likelihood levels off at long lives, until its terms underflow.
    widest = (-_WIDEST, limits[1] if likelihood.is_truncated else _WIDEST)
    low, high = (_crossing(over_shapes, peak.scale, end, floor) for end in widest)
    least, most = (
        ends if fixed is not None else (_crossing(profile, peak.shape, e, floor) for e in ends)
    )
    return Peak(peak.scale, peak.shape, peak.height, "", (low, high), (least, most))


def maximise(likelihood: Surface, fixed: float | None, confidence: float | None = None) -> Peak:
    """The peak, with the log of the shape `fixed` or free. Bounds need a `confidence`."""
    if not likelihood.law.shape_name:
        fixed = 0.0

    def work(brief: Surface) -> tuple[Peak, Array, Array]:
        peak = _peak(brief, fixed, confidence)
        shapes = np.array([peak.shape, *filter(np.isfinite, peak.shape_bounds)])
        scales = list(filter(np.isfinite, peak.scale_bounds)) if fixed is not None else []
        ridge = np.append(_over_scales(brief, shapes)[0], scales)
        return peak, ridge, np.append(shapes, [peak.shape] * len(scales))

    peak = likelihood.quickly(work)
    height = likelihood(np.array(peak.scale), np.array(peak.shape)).item()
    return replace(peak, height=height)


def height_by_class(parts: Sequence[General], fixed: float | None) -> float:
    """The highest log-likelihood of classes that share a shape, and have scales of their own."""

    def profile(places: Array) -> Array:
        shapes = places[0]
        tops = (_highest(p.curves(shapes, {}), *scale_range(p, shapes), 7)[1] for p in parts)
        return sum(tops, np.zeros(places.shape))

    law = parts[0].law
    if fixed is not None or not law.shape_name:
        return profile(np.array([[fixed or 0.0]])).item()
    low, high = np.log(law.shape_range)[:, None]
    return _highest(profile, low, high, rounds=3)[1].item()


def why_no_fit(rows: Rows, peak: Peak | None) -> NoFit:
    """Why the likelihood of `rows` has no maximum. Without failures there is no `peak`."""
    if peak is None:
        return NoFit.NO_FAILURES
    if not rows.failures:  # they all came at unknown ages
        return NoFit.ONE_AGE
    if not rows.lower.any():
        return NoFit.ALL_FAILED
    if peak.edge == "any" or (len(np.unique(rows.last)) == 1 and (rows.lower < rows.upper).all()):
        return NoFit.ONE_AGE
    if peak.edge != "sharp":
        return NoFit.NO_AGEING
    if not (rows.lower[rows.failed] == rows.oldest).all():
        return NoFit.COULD_COINCIDE
    return NoFit.ONE_FAILURE_LAST if rows.failures == 1 else NoFit.ALL_FAILURES_LAST
