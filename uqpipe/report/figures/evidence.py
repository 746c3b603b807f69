"""What the failure data changed, and whether the fitted law suits them."""

from dataclasses import astuple

import numpy as np

from uqpipe.analysis.learning.fit import Fit
from uqpipe.core.digits import plain, shortened
from uqpipe.core.quantities import Kind
from uqpipe.report.figures.panels import Plate, label, legend, panels, plate, shared_legend
from uqpipe.report.figures.style import BLUE, DASHES, GREY, INK, MOST_BARS, ORANGE, SKY, WHISKERS
from uqpipe.report.figures.view import View
from uqpipe.report.text import captions
from uqpipe.report.text.evidence import weakest_first
from uqpipe.study.inputs import Uncertain

_QUANTILES = (np.arange(16_384) + 0.5) / 16_384
_JOINT_DOTS = 610
# An axis stretches this far to show the fit to the data alone.
_NEAR = 3
_LONGEST_NAME = 28


def _alone(fit: Fit) -> dict[str, float]:
    """The maximum-likelihood values, unless they lump classes that the posterior keeps apart."""
    values = dict(fit.mle.values) if fit.mle and not fit.classes else {}
    for name, mode in fit.modes.items():
        values |= {f"{name}.{key}": each for key, each in _alone(mode).items()}
    return values


def prior_and_posterior(view: View) -> Plate | None:
    words, evidence, fit = view.words, view.study.evidence, view.found.fit
    if not (evidence and fit):
        return None
    learnt, marginals, mle = evidence.learnt, evidence.marginals, _alone(fit)
    priors = {name: each for name, each in evidence.priors.items() if isinstance(each, Uncertain)}
    if not priors:
        return None
    has_dots = len(priors) == 2 and tuple(priors) == learnt.names
    all_axes = panels("Prior and posterior", 1.9 - 0.5 * (len(priors) > 3), len(priors) + has_dots)
    logs = {}
    for axes, (name, prior) in zip(all_axes, priors.items(), strict=False):
        both = [each.ppf(_QUANTILES) for each in (prior, marginals[name])]
        low, high = min(v[80] for v in both), max(v[-80] for v in both)
        if name in mle and low / _NEAR < mle[name] < high * _NEAR:
            low, high = min(low, mle[name] / 1.03), max(high, mle[name] * 1.03)
        logs[name] = log = bool(0 < 5 * low < high)
        forth, back = (np.log, np.exp) if log else (np.positive, np.positive)
        for values, text, colour in zip(both, ("Prior", "Posterior"), (GREY, BLUE), strict=True):
            counts, edges = np.histogram(forth(values[16:-16]), 48)
            heights = counts / np.diff(edges)
            axes.stairs(heights, back(edges), fill=True, color=colour, alpha=0.55, label=text)
        if name in mle:
            axes.axvline(mle[name], color=INK, lw=0.9, ls=DASHES[1], label="Data alone")
        axes.set(xscale="log" if log else "linear", yticks=[], ylim=(0, None))
        if low < high:
            axes.set_xlim(low, high)
        axes.spines["left"].set_visible(False)
        label(axes.xaxis, words.titled(name), 3, log=log)
    if has_dots:
        dots = learnt.transform(learnt.lattice(_JOINT_DOTS))
        all_axes[2].plot(*dots, ".", ms=2.2, mew=0, color=BLUE)
        first, second = priors
        all_axes[2].set_xscale("log" if logs[first] else "linear")
        label(all_axes[2].xaxis, words.titled(first), 3, log=logs[first])
        label(all_axes[2].yaxis, words.titled(second), 4)
    shared_legend(all_axes[0])
    return plate(all_axes[0], captions.prior_and_posterior(has_dots, bool(fit.classes)))


def failures_by_age(view: View) -> Plate | None:
    words, fit = view.words, view.found.fit
    if not fit or not (bands := fit.by_age):
        return None
    *_, observed, predicted, lower, upper = np.transpose(list(map(astuple, bands)))
    (axes,) = panels("Failures by age: observed and predicted", 1.8)
    places = np.arange(len(bands))
    axes.bar(places - 0.18, observed, 0.36, color=ORANGE, label="Observed")
    reach = [predicted - lower, upper - predicted]
    axes.bar(
        places + 0.18, predicted, 0.36, yerr=reach, color=SKY, label="Predicted", error_kw=WHISKERS
    )
    axes.set_xticks(places, [f"{plain(b.start, 3)} to\n{plain(b.end, 3)}" for b in bands])
    axes.tick_params(axis="x", length=0)
    axes.set_xlabel(f"Age ({words.units.label(Kind.TIME)})")
    label(axes.yaxis, "Failures", 5)
    axes.grid(axis="y")
    legend(axes)
    return plate(axes, captions.failures_by_age(words, fit))


def classes(view: View) -> Plate | None:
    words, fit, law = view.words, view.found.fit, view.study.model.lifetime
    if not (fit and fit.classes):
        return None
    names, scale = weakest_first(fit)[:MOST_BARS], law.scale_name
    (axes,) = panels("Each class's scale: alone and pooled", 0.6 + 0.26 * len(names))
    fits, places = [fit.classes[name] for name in names], np.arange(len(names))
    alone = np.array([each.alone[scale].points for each in fits]).T
    pooled = np.array([each.posterior[scale].points for each in fits]).T
    for (lower, median, upper), offset, text, colour, marker in (
        (alone, -0.17, "Alone", GREY, "s"),
        (pooled, 0.17, "Pooled", BLUE, "o"),
    ):
        axes.hlines(places + offset, lower, upper, color=colour)
        axes.plot(median, places + offset, marker, ms=3.5, color=colour, label=text)
    log = not law.scale_is_log
    axes.set(xscale="log" if log else "linear", ylim=(len(names) - 0.5, -0.5))
    axes.set_yticks(places, [shortened(name, _LONGEST_NAME) for name in names])
    axes.tick_params(axis="y", length=0)
    label(axes.xaxis, words.titled(scale), log=log)
    axes.grid(axis="x")
    legend(axes)
    return plate(axes, captions.classes(words, len(names), len(fit.classes)))
