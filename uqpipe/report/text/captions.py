"""The sentences under each figure, by the figure's name, and the words in its legends."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from uqpipe.analysis.bounds import Bounds
from uqpipe.analysis.curves import Band, Cycle
from uqpipe.analysis.decision import Information
from uqpipe.analysis.decision.campaign import Campaigns
from uqpipe.analysis.decision.window import NEAR, Window
from uqpipe.analysis.learning.fit import Fit
from uqpipe.analysis.nominal import Nominal
from uqpipe.analysis.spread import Mode, Spread
from uqpipe.analysis.stages import Analysis
from uqpipe.core.arrays import Array
from uqpipe.core.digits import (
    capital,
    exact_percent,
    listed,
    lower_first,
    percent,
    plain,
    significant,
)
from uqpipe.report.text.answer import title_of, window_text
from uqpipe.report.text.doubts import age_text
from uqpipe.report.text.phrases import pair_text
from uqpipe.report.text.tables import some_cannot_comply, unbounded
from uqpipe.report.text.words import Words, index_text
from uqpipe.search.optima import AT_MAX_INTERVAL, SEARCH_LIMITS

# Pieces of text, to be joined with spaces. An empty one is passed over.
Caption = Iterator[str]


def left_out(shown: int, inputs: int) -> str:
    """A remark for a figure that has no room for every input."""
    return f"Of {inputs}, only the {shown} that matter most are shown." if shown < inputs else ""


def band_text(band: Band) -> str:
    return f"N = {' to '.join(map(str, dict.fromkeys(band.span)))}"


def best_text(words: Words, nominal: Nominal, curve: str = "", apart: str = " ") -> str:
    """What to call the nominal result. On another objective's `curve`, it says whose it is."""
    search = words.study.optimiser
    if not search.searches:
        return "the fixed policy"
    if not nominal.complies:
        return "the closest policy"
    best = "the best in range" if nominal.status in SEARCH_LIMITS else "the optimum"
    others = {each.name for each in words.study.model.objectives} - {search.objective.name}
    return f"{best} for{apart}the {words.label(search.objective.name)}" if curve in others else best


def expected_cost(words: Words, found: Analysis, window: Window) -> Caption:
    name = words.study.optimiser.objective.name
    yield f"At the {title_of(found).lower()}, the {words.label(name)} lies within"
    yield f"{words.span(name, found.decision.best.outputs[name])} in {words.confidence} of draws."
    yield f"The green window is {window_text(words, window)}." * (window.low < window.high)


def regret(words: Words, found: Bounds, values: Array) -> Caption:
    median, upper = words.gain(found.median), words.gain(found.upper)
    yield f"Regret is at most {median} in half of the draws, and {upper} in {words.tails[1]}."
    if negative := float(np.mean(values < 0)):
        yield f"In {percent(negative)} it is negative: there the policy is cheaper only because it"
        yield "breaks the risk limit."


def value_of_information(words: Words, worth: Information, shown: int) -> Caption:
    yield f"Knowing every input would save {words.gain(worth.evpi)}. Whiskers are errors."
    yield left_out(shown, len(worth.evppi))


def campaign(words: Words, worth: Information, tests: Campaigns) -> Caption:
    units, value = tests.curve[-1]
    yield f"Each unit is tested once, at an age of {age_text(words, tests)}. Even {units:,} tests"
    yield f"are worth {percent(value / worth.evpi.value)} of knowing every input, since they show"
    yield "only the chance of a failure by that age."


def inputs(words: Words, shown: int) -> Caption:
    yield "The distribution of each uncertain input. Taller means likelier."
    yield "Those that the data bear on are posteriors." if words.study.evidence else ""
    yield left_out(shown, len(words.study.uncertain))


def prior_and_posterior(has_dots: bool, has_classes: bool) -> Caption:
    yield "What was believed before the data, and after it."
    yield "A scale's prior is that of the typical class." * has_classes
    if has_dots:
        yield "The dots are joint draws of the posterior: its two parameters depend on each other."


def failures_by_age(words: Words, fit: Fit) -> Caption:
    bands = fit.by_age
    predicted, seen = sum(b.predicted for b in bands), sum(b.observed for b in bands)
    inside = sum(np.floor(b.lower) <= b.observed <= np.ceil(b.upper) for b in bands)
    yield f"The posterior predicts {plain(predicted, 3)} failures, and {seen:,.0f} were seen."
    yield f"Whiskers are {words.confidence} ranges, and {inside} of the {len(bands)} counts lie"
    yield "within them, to the nearest whole failure."
    if fit.records.tally.tests:
        yield "A failure that a test found counts at the age of that test."
    yield "Tests at unknown ages are not shown." * bool(fit.records.tally.unknown.tests)


def classes(words: Words, shown: int, count: int) -> Caption:
    yield f"Medians and {words.confidence} bounds. Alone, a class has the shared shape and a weak"
    yield "prior for its scale, which sets the upper end if it has had no failure."
    yield f"These are the {shown} weakest of {count} classes." * (shown < count)


def history(words: Words, others: int) -> Caption:
    yield f"The runs, oldest first. The bounds on the {words.label('T_opt')} and the cost are those"
    yield "of the draws' own optima."
    yield f"Runs with another model or other units, {others} in all, are not shown." * bool(others)


def cost_against_T(words: Words, nominal: Nominal, flat: Sequence[float], bands: int) -> Caption:
    cost, search = words.amount("cost_rate", nominal.outputs["cost_rate"]), words.study.optimiser
    yield f"At the nominal inputs, {best_text(words, nominal, 'cost_rate')} costs {cost}."
    if flat:
        lead = f"With N = {nominal.policy.N}, the" if nominal.policy.N else "The"
        span = words.time(*dict.fromkeys(words.number("T_opt", T, 2) for T in flat))
        yield f"{lead} cost stays within {exact_percent(NEAR)} of that from about {span}."
    if search.has_rules and not search.T_follows_N and bands > 1:
        yield "Faint parts break a limit."
    yield "Hollow marks are published formulas." if nominal.approximate_T else ""


def output_against_T(words: Words, found: Analysis, name: str) -> Caption:
    search, value = words.study.optimiser, words.amount(name, found.nominal.outputs[name], 4)
    yield f"At {best_text(words, found.nominal, name)}, the {words.label(name)} is {value}."
    goals = {each.name: each.goal for each in words.study.model.objectives}
    aims = found.aims if search.searches and name != search.objective.name else ()
    for best in (aim.best for aim in aims if aim.objective == name and not aim.N_held):
        if unbounded(words, best):
            yield "It has no optimum of its own, since shorter is always better."
        elif best.complies:
            where = "that complies" if search.has_rules else "in the range"
            value = words.amount(name, best.outputs[name], 4)
            at = pair_text(words, best.policy)
            yield f"{capital(goals[name])} {where} is {value}, at {at}."


def cost_surface(words: Words, nominal: Nominal, hatched: bool) -> Caption:
    most = (1 + NEAR) * nominal.outputs["cost_rate"]
    close = sum(each.outputs["cost_rate"] <= most for each in nominal.by_N)
    yield f"At their best T, {close} of the {len(nominal.by_N)} values of N cost at most"
    yield f"{exact_percent(NEAR)} more than {best_text(words, nominal)}. Only whole N are policies."
    yield "Hatched policies break a limit." * hatched


def cost_breakdown(words: Words, total: float, largest: float, part: str) -> Caption:
    yield f"Of the {words.amount('cost_rate', total)}, the largest part is"
    yield f"{percent(largest / total)}, for {lower_first(part)}."


def unavailability(words: Words, own: Cycle, *others: Cycle) -> Caption:
    mean, peak = (words.number("pfd", each, 3) for each in (own.pfd, own.failed.max()))
    yield f"The chance that the {own.model.description.subject} would fail a demand."
    yield f"It grows between tests, averages {mean}, and peaks at {peak}."
    yield "Time under test or repair is not shown."
    for each in others:
        mean = words.number("pfd", each.pfd, 3)
        yield f"Tested {each.model.description.settings()} instead, it would average {mean}."


def by_N(words: Words, found: Analysis, name: str, key: str) -> Caption:
    rows = found.nominal.by_N
    lowest = [min(rows, key=lambda row: row.outputs[key])] if name == "cost_rate" else []
    marks = rows[0], *lowest, rows[-1]
    said = (f"{words.amount(name, each.outputs[key])} at N = {each.N}" for each in marks)
    yield f"At the nominal inputs it is {listed(list(dict.fromkeys(said)))}."
    yield some_cannot_comply(found.spread)


def T_opt_distribution(words: Words, spread: Spread) -> Caption:
    span, main = words.span("T_opt", spread.outputs["T_opt"]), spread.likeliest[:2]
    yield f"{words.confidence} of the draws lie within {span}."
    if (held := spread.share(AT_MAX_INTERVAL)) >= 0.01:
        yield f"{capital(percent(held))} are held at the longest interval allowed."
    if len(main) == 2 and main[1].share.value >= 0.05:
        spans = " and ".join(f"{words.span('T_opt', mode.T)} where N = {mode.N}" for mode in main)
        yield f"Colours are stacked. Each best N has its own intervals: {spans}."


def N_opt_frequency(words: Words, spread: Spread, shown: Sequence[Mode]) -> Caption:
    span, likeliest = words.span("N_opt", spread.outputs["N_opt"]), spread.likeliest[0]
    yield f"N = {likeliest.N} is best most often, in {percent(*likeliest.share)} of draws."
    yield f"The {words.confidence} bounds are {span}." * (" to " in span)
    if hidden := sum(mode.share.value for mode in spread.modes if mode not in shown):
        yield f"Rarer values, in {percent(hidden)} of draws, are not shown."


def sobol(words: Words, found: Analysis, shown: int) -> Caption:
    tops: dict[str, list[str]] = {}
    for name in found.sobol.varying(words.study):
        group, total = found.sobol.ranked(name)[0]
        tops.setdefault(group, []).append(
            f"the {words.indexed(name, found.sobol)} ({index_text(total)})"
        )
    said = "; ".join(f"{group} matters most for {listed(where)}" for group, where in tops.items())
    yield f"By total index, {said}. Whiskers are 95% intervals."
    if found.sobol.of_log.keys() & set(found.sobol.varying(words.study)):
        yield "An output that spans more than a factor of ten is taken by its logarithm, since a"
        yield "few draws would otherwise hold its variance."
    yield left_out(shown, len(words.study.groups))


def T_opt_against_inputs(words: Words, dots: int, draws: int, shown: int) -> Caption:
    yield f"Each dot is one of the first {min(dots, draws):,} draws, and the line is the median of"
    yield f"all {draws:,}. A steep line marks an input that matters."
    yield left_out(shown, len(words.study.uncertain))


def tornado(
    words: Words, found: Analysis, widest: Mapping[str, tuple[str, Array]], shown: int
) -> Caption:
    """The tornado's caption. `widest` has each output's strongest input, and its values."""
    said = []
    for name, (moved, values) in widest.items():
        ends = (words.number(name, each, 3) for each in (values.min(), values.max()))
        span = words.units.write(words.kind(name), *ends)
        said.append(f"{moved} moves the {words.label(name)} most, from {span}")
    yield f"On its own, {'; '.join(said)}."
    if not all(best.complies for each in found.one_at_a_time for best in each.optima):
        yield "A change that leaves no policy to adopt has no bar: see the table."
    yield left_out(shown, len(found.one_at_a_time))


def convergence(words: Words, found: Analysis, name: str) -> Caption:
    bounds, totals = found.spread.outputs[name], found.sobol.ranked(name)
    error = significant(max(bounds.lower.error, bounds.upper.error), 1)
    margin = words.units.write(words.kind(name), error)
    said = f"the bounds on the {words.label(name)} are known to ±{margin}"
    if len(totals) > 1:
        said += f", and its total indices to ±{significant(max(e.error for _, e in totals), 1)}"
    yield f"Bands are sampling errors. With all {found.sobol.samples:,} base points, {said}."


def intervals(words: Words, T: Array) -> Caption:
    span = words.time(*dict.fromkeys(significant(each, most=0) for each in (T.min(), T.max())))
    median = words.time(significant(float(np.median(T)), most=0))
    yield f"The intervals to adopt span {span}, with a median of {median}."


def savings(tags: int, few: int, share: float) -> Caption:
    yield f"Of the {tags:,} tags with something to save, the first {few:,} give"
    yield f"{percent(share)} of it."
