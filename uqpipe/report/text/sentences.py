"""The sentences for each finding. A warning says what is wrong, and what to do."""

from collections.abc import Iterable
from typing import assert_never

from uqpipe.analysis import findings as found
from uqpipe.analysis.decision.beyond import Beyond
from uqpipe.analysis.findings import Fact, Finding
from uqpipe.analysis.learning.findings import OfData
from uqpipe.analysis.nominal import Nominal
from uqpipe.core.digits import exact_percent, listed, percent, plain, significant
from uqpipe.report.text import limits
from uqpipe.report.text.about_data import about_data
from uqpipe.report.text.phrases import breaches, optimum_text, pair_text
from uqpipe.report.text.words import Words

_PROTECTS = "If it protects anything, check that the costs reflect that, or set policy.max_pfd."
_FACTS = {
    Fact.NOTHING_UNCERTAIN: "No input is uncertain, so every output is constant: its bounds equal "
    "its value, and it has no Sobol indices. Give an input a distribution to see how sure the "
    "answer is.",
    Fact.NEGATIVE_REGRET: "Regret is negative where the policy to adopt breaks policy.max_pfd, "
    "since complying would cost more. Knowing an input can then be worth more for safety than it "
    "saves.",
    Fact.NO_SHARES: "The model does not say which costs are expected losses, so all count as "
    "spend. Give the inputs that price a loss is_loss=True to see the two apart.",
    Fact.NO_PLAN: "[plan] needs a register, so this run has none. Add [register], or use uqpipe "
    "fleet.",
    Fact.NONE_COMPLIES: "No policy meets the limits, so neither does the one in force.",
    Fact.ONE_NOW_COMPLIES: "A policy now meets the limits, where none did.",
    Fact.CANNOT_BE_PRICED: "The model or its units changed, so the previous decision cannot be "
    "priced.",
    Fact.RECORDS_GONE: "All the records are gone, so the policy rests on the prior alone.",
}


def say(words: Words | None, findings: Iterable[Finding]) -> list[str]:
    """Each finding in words. Those of a data file that is fitted alone need no study's `words`."""
    return [_sentence(words, finding) for finding in findings]


def _sentence(words: Words | None, finding: Finding) -> str:
    if isinstance(finding, OfData | str):
        return about_data(finding)
    match finding:
        case found.FewCycles(failures, cycles):
            return (
                f"Only {failures} failures occurred in {cycles:,} cycles, too few for the "
                "intervals to be trusted. Raise --cycles."
            )
    assert words
    study = words.study
    match finding:
        case Fact():
            return _FACTS[finding]
        case found.Extrapolation(age, seen):
            return (
                f"The policy keeps a unit to an age of {words.time(significant(age))}, far beyond "
                f"the oldest age observed, {words.time(significant(seen))}. That extrapolates the "
                "fitted law, and no record can show wear-out there. Approach that age in steps, or "
                "narrow the range under [policy]."
            )
        case Nominal():
            return limits.of_nominal(words, finding)
        case Beyond(best, wider):
            assert wider
            return limits.of_wider(words, best, wider, bool(study.uncertain))
        case found.FarOverLimit(compliance):
            assert compliance.assurance and study.optimiser.risk
            risk, size = study.optimiser.risk, significant(compliance.pfd_if_broken or 0, 2)
            return (
                f"With a chance of {percent(1 - compliance.assurance.value)} the policy breaks "
                f"policy.max_pfd by far: the {words.label(risk.measure)} is then {size}, against "
                f"{plain(risk.most)}. Raise policy.assurance, or learn whether that case holds."
            )
        case found.OutOfReach(closest):
            return limits.out_of_reach(words, closest)
        case found.OnSearchLimit():
            return limits.on_a_limit(words, finding)
        case found.BetterOutside(better):
            return (
                "Outside the range searched there is a better policy: "
                f"{optimum_text(words, better)}. Widen policy.T or policy.N, unless their limits "
                "are real ones."
            )
        case found.HighPFD(pfd, share):
            subject, lead = study.model.description.subject, f"In {percent(share)} of draws"
            said = f"Under the best policy the {subject} is failed, unnoticed,"
            if share:
                said = f"{lead} the best policy leaves the {subject} failed, unnoticed, over"
            return f"{said} {percent(pfd)} of the time. {_PROTECTS}"
        case found.BreaksLimits(policy, compliance, in_force):
            pair = pair_text(words, policy)
            how = f"breaks the limits: {breaches(words, compliance)}"
            if in_force:
                return f"The policy in force ({pair}) {how}."
            return f"Today's policy, {pair}, {how}. Change it, whatever that saves or costs."
        case found.Excess(policy, share) if share < 0:
            keys = ["policy.T"] * (not study.optimiser.T_follows_N) + ["policy.N"] * bool(policy.N)
            return (
                f"Today's policy, {pair_text(words, policy)}, is better than any within "
                f"{listed(keys + ['policy.step'] * bool(study.terms.step))}. Keep it, or widen "
                "the search."
            )
        case found.Excess(policy, share):
            worse = "costs" if study.optimiser.objective.name == "cost_rate" else "loses"
            return (
                f"The policy in force ({pair_text(words, policy)}) {worse} "
                f"{plain(100 * share, 2)}% more than the new decision, and "
                f"reanalysis.alert_regret is {exact_percent(study.reanalysis.alert_regret)}."
            )
        case found.Infinite(name, share):
            where = f" in {percent(share)} of draws" if share else ""
            return (
                f"{name} is infinite{where}, so no number is given for it: "
                f"{words.outputs[name].infinite_because}. Go by the other outputs, which are not "
                "affected."
            )
        case found.Constant(values, fixed=True):
            (name,) = values
            return f"{name} is constant because the study fixes it, so it has no Sobol indices."
        case found.Constant(values):
            names = listed([f"{name} ({plain(value, 4)})" for name, value in values.items()])
            return (
                f"There are no Sobol indices for {names}: an output that is constant over all "
                "draws has no variance to share out. If you expected it to vary, check the search "
                "limits and the spreads of the inputs."
            )
        case found.Overflow(N):
            return (
                f"Some N, from {N} on, have costs too large to compute, so they cannot be best and "
                "are left out of the results by N. Check the inputs, or lower policy.N.max."
            )
        case found.Tolerance(reached, samples, half_width):
            return (
                f"sampling.tolerance was {'reached' if reached else 'not reached'}: with "
                f"{samples:,} base points, the widest interval of an index is "
                f"±{significant(half_width, 2)}."
            ) + ("" if reached else " Raise sampling.max_samples, or the tolerance.")
        case found.ThinTails(draws, needed):
            return (
                f"Of {draws:,} draws, fewer than {needed} lie beyond each bound, so neither it nor "
                "its error can be trusted. Raise sampling.samples."
            )
        case found.RarelyChanges(name, changes, draws):
            return (
                f"{name} leaves its usual value in only {changes} of {draws:,} draws, so its Sobol "
                "indices are rough. Raise sampling.samples if you need them."
            )
        case found.RoughIndices(half_width, heavy_tail):
            remedy = "Raise sampling.samples: four times as many halve the error."
            if heavy_tail:
                remedy = (
                    "A few draws hold the variance, so more samples help little. Truncate any "
                    "distribution that reaches absurd values."
                )
            return (
                f"Some total Sobol indices are known only to ±{significant(half_width, 2)}, so "
                f"their ranking may be wrong. {remedy}"
            )
    assert_never(finding)
