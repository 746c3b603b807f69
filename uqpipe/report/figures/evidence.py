"""What the failure data changed, and whether the fitted law suits them."""

from dataclasses import astuple

import numpy as np

from uqpipe.core.digits import plain
from uqpipe.core.quantities import Kind
from uqpipe.report.figures.panels import Plate, label, legend, panels, plate, shared_legend
from uqpipe.report.figures.style import BLUE, DASHES, GREY, INK, ORANGE, SKY, WHISKERS
from uqpipe.report.figures.view import View
from uqpipe.report.text import captions
from uqpipe.study.inputs import Uncertain

_QUANTILES = (np.arange(16_384) + 0.5) / 16_384
_JOINT_DOTS = 610
# An axis stretches this far to show the fit to the data alone.
_NEAR = 3


def prior_and_posterior(view: View) -> Plate | None:
    words, evidence, fit = view.words, view.study.evidence, view.found.fit
    if not (evidence and fit) or not evidence.learnt.names:
        return None
    learnt, mle = evidence.learnt, fit.mle.values if fit.mle else {}
    priors = {name: each for name, each in learnt.priors.items() if isinstance(each, Uncertain)}
    all_axes = panels("Prior and posterior", 1.9, 2 * len(priors) - 1)
    logs = {}
    for axes, (name, prior) in zip(all_axes, priors.items(), strict=False):
        both = [each.ppf(_QUANTILES) for each in (prior, learnt.marginals[name])]
        low, high = min(v[80] for v in both), max(v[-80] for v in both)
        if mle and low / _NEAR < mle[name] < high * _NEAR:
            low, high = min(low, mle[name] / 1.03), max(high, mle[name] * 1.03)
        logs[name] = log = bool(0 < 5 * low < high)
        forth, back = (np.log, np.exp) if log else (np.positive, np.positive)
        for values, text, colour in zip(both, ("Prior", "Posterior"), (GREY, BLUE), strict=True):
            counts, edges = np.histogram(forth(values[16:-16]), 48)
            heights = counts / np.diff(edges)
            axes.stairs(heights, back(edges), fill=True, color=colour, alpha=0.55, label=text)
        if mle:
            axes.axvline(mle[name], color=INK, lw=0.9, ls=DASHES[1], label="Data alone")
        axes.set(xscale="log" if log else "linear", yticks=[], ylim=(0, None))
        if low < high:
            axes.set_xlim(low, high)
        axes.spines["left"].set_visible(False)
        label(axes.xaxis, words.titled(name), 3, log=log)
    if len(priors) == 2:
        dots = learnt.transform(learnt.lattice(_JOINT_DOTS))
        all_axes[2].plot(*dots, ".", ms=2.2, mew=0, color=BLUE)
        first, second = priors
        all_axes[2].set_xscale("log" if logs[first] else "linear")
        label(all_axes[2].xaxis, words.titled(first), 3, log=logs[first])
        label(all_axes[2].yaxis, words.titled(second), 4)
    shared_legend(all_axes[0])
    return plate(all_axes[0], captions.prior_and_posterior(len(priors)))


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
