"""Policies and limits in words, as the warnings and the answer both quote them."""

from uqpipe.analysis.decision.pricing import Compliance
from uqpipe.core.digits import exact_percent, listed, percent, plain, rounded, significant
from uqpipe.models.policy import Policy
from uqpipe.report.text.words import Words
from uqpipe.search.optima import Optimum


def pair_text(words: Words, policy: Policy) -> str:
    """A policy in symbols: "T = 51.1 months and N = 2"."""
    parts = [f"T = {words.time(words.interval(policy.T))}"]
    parts += [f"N = {policy.N:,}"] if policy.N else []
    if words.study.model.description.settings():
        parts += [f"{name} = {plain(value)}" for name, value in policy.settings.items()]
    return listed(parts)


def optimum_text(words: Words, best: Optimum) -> str:
    """A policy with its objective: "T = 51.1 months and N = 2 (cost rate $868.8 per month)"."""
    goal = words.study.optimiser.objective.name
    value = words.units.write(words.kind(goal), significant(best.outputs[goal], 4))
    return f"{pair_text(words, best.policy)} ({words.label(goal)} {value})"


def rules_text(words: Words) -> str:
    """The limits: "interval at most 60 months, and worst-interval PFD at most 0.001"."""
    search, rules = words.study.optimiser, []
    if search.max_interval:
        rules.append(f"interval at most {words.time(words.interval(search.max_interval))}")
    if search.risk:
        rules.append(f"{words.label(search.risk.measure)} at most {plain(search.risk.most)}")
    return ", and ".join(rules)


def breaches(words: Words, found: Compliance) -> str:
    """How a policy breaks the limits: "its interval is longer than 60 months"."""
    study, longest, said = words.study, words.study.optimiser.max_interval, []
    if longest and "max_interval" in found.breaks:
        said.append(f"its interval is longer than {words.time(words.interval(longest))}")
    if found.assurance and "max_pfd" in found.breaks:
        chance, asked = percent(found.assurance.value), exact_percent(study.terms.assurance)
        if chance == asked:
            chance = f"{rounded(100 * found.assurance.value, most=0)}%"
        said.append(
            f"it meets policy.max_pfd with a probability of {chance}, where {asked} is required"
            if study.uncertain
            else f"its PFD is {significant(found.assured_pfd)}, above policy.max_pfd"
        )
    return ", and ".join(said)
