"""Learning one kind of failure from its records, and its posterior as a group of inputs."""

from collections.abc import Mapping
from dataclasses import field, replace
from functools import cached_property

import numpy as np
from scipy import special

from uqpipe.core.arrays import Array
from uqpipe.core.frozen import Frozen
from uqpipe.data.records import Records, Tally
from uqpipe.errors import Invalid
from uqpipe.inference.chains import PERFECT, Chains
from uqpipe.inference.hierarchy import Beliefs, Solved, solve
from uqpipe.inference.likelihood import Likelihood
from uqpipe.inference.observations import Rows
from uqpipe.inference.posterior import Posterior
from uqpipe.inference.sampling import Sampled, effective
from uqpipe.inference.tabulated import General
from uqpipe.lifetimes import Lifetime
from uqpipe.study.inputs import Uncertain, nominal_values
from uqpipe.study.priors import copula_of, on_logarithms, weak_priors

Priors = Mapping[str, float | Uncertain]

# The class that has no records. Without classes it stands for all units.
ANY = ""
_STRATA, _SPREADS = 128, 24
# A posterior whose quantiles lie within this share of its prior's has learnt nothing.
_UNMOVED = 0.1


class Marginal(Frozen):
    """One input's posterior, as evenly spaced quantiles."""

    values: Array

    @property
    def nominal(self) -> float:
        return float(self.ppf(np.array(0.5)))

    def ppf(self, u: Array) -> Array:
        return self.values[(u * len(self.values)).astype(int)]


class Learnt(Frozen):
    """The posterior of those inputs that their `priors` do not fix. A mode's have a `prefix`."""

    law: Lifetime
    priors: Priors
    posterior: Posterior | Sampled
    prefix: str = ""
    # Classes differ, even where the study fixes the typical one's scale.
    has_classes: bool = False
    # The correlation of the class's scale with the typical one, through which classes move
    # together.
    tie: float = 0.0

    @cached_property
    def own_names(self) -> tuple[str, ...]:
        """The uncertain inputs, without the prefix."""
        varies = {self.law.scale_name} if self.has_classes else set()
        return tuple(n for n, p in self.priors.items() if not isinstance(p, float) or n in varies)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.prefix + name for name in self.own_names)

    def draws(self, u: Array) -> tuple[Array, Array, dict[str, Array]]:
        """The logarithms of the scale and the shape, and the learnt effects of the tests."""
        given, middle = dict(zip(self.own_names, u, strict=True)), np.full(u.shape[1], 0.5)
        of_scale = given.pop(self.law.scale_name, middle)
        of_rest, posterior = next(iter(given.values()), middle), self.posterior
        effects = posterior.effects_at(of_rest) if isinstance(posterior, Sampled) else {}
        return *posterior.transform(of_scale, of_rest), effects

    def transform(self, u: Array) -> list[Array]:
        scale, shape, effects = self.draws(u)
        x = self.law.at(scale, shape) | effects
        return [x[name] for name in self.own_names]

    def lattice(self, count: int) -> Array:
        """`count` points that fill the inputs' posterior evenly, as uniform numbers."""
        k, size = np.arange(count) + 0.5, len(self.own_names)
        points = np.tile(k / count, (size, 1))
        if size > 1 and self.law.scale_name in self.own_names:
            points[0] = k * (5**0.5 - 1) / 2 % 1
        return points

    @cached_property
    def marginals(self) -> dict[str, Marginal]:
        """Each input's own posterior, by its name without the prefix."""
        draws = self.transform(self.lattice(_STRATA**2))
        return {n: Marginal(np.sort(each)) for n, each in zip(self.own_names, draws, strict=True)}


class Classes(Frozen):
    """Each class learnt `alone`, the `factor` by which they differ, and the `typical` log scale."""

    alone: Mapping[str, Learnt]
    factor: Marginal
    typical: float


class Learning(Frozen):
    """What some records taught about each class, and about `ANY`.

    The `likelihood` takes all classes as one, at the median effects. `parts` are each class's own.
    A sampled posterior has a number of `points` that count, and may leave inputs `unmoved`.
    """

    records: Records
    likelihood: Likelihood | General
    learnt: Mapping[str, Learnt]
    parts: Mapping[str, General] = field(default_factory=dict)
    classes: Classes | None = None
    points: float = np.inf
    unmoved: tuple[str, ...] = ()


def general(tally: Tally, law: Lifetime, effects: Priors, merge: bool = True) -> General:
    """The likelihood of records under any tests, at the nominal `effects`."""
    chains = Chains.of(tally.tested, effects.get("detection", 1) != 1, merge)
    others = Likelihood.of(law, tally.rows.take(tally.rows.tested == 0), 0.0, tally.cutoffs)
    return General(chains, others, {**PERFECT, **nominal_values(effects)})


def likelihood_of(tally: Tally, law: Lifetime, effects: Priors) -> Likelihood | General:
    """The plain likelihood wherever it holds: for one class, with perfect tests at known ages."""
    initial = effects.get("initial_failure", 0.0)
    is_plain = effects.keys() <= {"initial_failure"} and not (tally.classes or tally.unknown.tests)
    if is_plain and isinstance(initial, float):
        return Likelihood.of(law, tally.rows, initial, tally.cutoffs)
    return general(tally, law, effects)


def learn(
    records: Records,
    law: Lifetime,
    priors: Priors,
    effects: Priors,
    rank: float,
    factor: float | Uncertain,
    prefix: str,
) -> Learning:
    """Learn from the lifetime's `priors` with their `rank` correlation, and from any `effects`."""
    tally, uncertain = records.tally, {k: v for k, v in effects.items() if isinstance(v, Uncertain)}
    parts = {name: general(each, law, effects) for name, each in tally.classes.items()}
    whole = _as_one(tally, law, parts) if parts else likelihood_of(tally, law, effects)
    _refuse_impossible(whole, effects)
    scale = on_logarithms(priors[law.scale_name], law.scale_is_log)
    given_shape = priors.get(law.shape_name, 1.0)
    shape, dependence = (
        on_logarithms(given_shape, False),
        copula_of(law, priors, rank) if rank else None,
    )
    if isinstance(whole, Likelihood) or not (parts or uncertain):
        found = Solved([Posterior.of(whole, scale, shape, dependence)], None, {}, np.ones(1))
    else:
        sampled = {name: each.ppf for name, each in uncertain.items()}
        if sampled and isinstance(given_shape, Uncertain):
            sampled["shape"] = lambda u: np.log(given_shape.ppf(u))
        weak = on_logarithms(weak_priors(law, tally.oldest or 1)[law.scale_name], law.scale_is_log)
        spreads = np.log(_factors(factor, _SPREADS)) / special.ndtri(0.95) if parts else None
        found = solve(
            [*parts.values()], whole, Beliefs(scale, shape, dependence, sampled, spreads, weak)
        )
    if not found.posteriors[-1].is_possible:
        raise Invalid(
            "the data are impossible under every lifetime that the prior allows",
            "Check the units of both, or leave the lifetime's inputs out for a weak prior.",
        )

    def learnt(posterior: Posterior | Sampled, tie: float = 0.0) -> Learnt:
        return Learnt(law, {**priors, **uncertain}, posterior, prefix, bool(parts), tie)

    pooled = map(learnt, found.posteriors, found.classes.ties if found.classes else [0.0])
    by_class = dict(zip([*parts, ANY], pooled, strict=True))
    learning = Learning(records, whole, by_class, parts)
    if isinstance(whole, General) and uncertain:
        medians = {name: by_class[ANY].marginals[name].nominal for name in uncertain}
        unmoved = tuple(n for n in uncertain if _shift(found.scores[n], found.shares) < _UNMOVED)
        points = effective(found.shares)
        learning = replace(
            learning, likelihood=whole.under(medians), points=points, unmoved=unmoved
        )
    if found.classes:
        alone = dict(zip(parts, map(learnt, found.classes.alone), strict=True))
        ends = np.append(0, found.classes.spreads.cumsum())
        u = np.interp((np.arange(1000) + 0.5) / 1000, ends, np.linspace(0, 1, len(ends)))
        values = factor.ppf(u) if isinstance(factor, Uncertain) else np.array([factor])
        learning = replace(
            learning, classes=Classes(alone, Marginal(values), found.classes.typical)
        )
    return learning


def _factors(factor: float | Uncertain, count: int) -> Array:
    """Equally likely values of the class factor."""
    return (
        np.array([factor])
        if isinstance(factor, float)
        else factor.ppf((np.arange(count) + 0.5) / count)
    )


def _as_one(tally: Tally, law: Lifetime, parts: Mapping[str, General]) -> General:
    """The classes' likelihoods together. Each keeps its own estimates of unknown ages."""
    others = Likelihood.of(law, tally.rows.take(tally.rows.tested == 0), 0.0, tally.cutoffs)
    chains = [each for part in parts.values() for each in part.chains]
    return General(chains, others, next(iter(parts.values())).effects)


def _shift(scores: Array, shares: Array) -> float:
    """The largest gap between a posterior's and its prior's cumulative probabilities."""
    order = np.argsort(scores)
    return float(np.abs(shares[order].cumsum() - scores[order]).max())


def _refuse_impossible(whole: Likelihood | General, effects: Priors) -> None:
    """Refuse records that a fixed input rules out, whatever the lifetime."""
    fixed = {name: each for name, each in effects.items() if isinstance(each, float)}
    chains = whole.chains if isinstance(whole, General) else ()
    found = [each.result == 1 for each in chains]
    later = any((f & (c.since > 0) & ~c.linked).any() for f, c in zip(found, chains, strict=True))
    no_other_cause = later or effects.get("initial_failure", 0) == 0
    for name in ("detection", *["coverage"] * no_other_cause):
        if fixed.get(name) == 0 and any(map(np.any, found)):
            raise Invalid(f"{name} is 0, yet some tests found failures", f"Raise {name}.")
    sound = (whole.others if isinstance(whole, General) else whole).sound
    if effects.get("detection", 1) == 1:
        sound += sum(((c.since == 0) & (c.result == 0)).sum() for c in chains)
    if fixed.get("initial_failure") == 1 and sound:
        raise Invalid("initial_failure is 1, yet some units passed", "Lower initial_failure.")


def without_data(learning: Learning, name: str) -> Learning:
    """One class's posterior, without the bulk of the records."""
    none, law = Rows.joined([]), learning.likelihood.law
    records = replace(learning.records, tally=Tally(none, 0, 0))
    return Learning(records, Likelihood.of(law, none), {name: learning.learnt[name]})
