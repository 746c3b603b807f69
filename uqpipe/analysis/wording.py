"""Policies and limits in words, as warnings and the report both quote them."""

from uqpipe.core.digits import exact_percent, listed, percent, plain, rounded, significant
from uqpipe.core.quantities import Kind
from uqpipe.core.summaries import Row, policy_of
from uqpipe.search.optima import RULES
from uqpipe.study import Study


def interval_text(T: float, status: str | None) -> str:
    """Three digits, which never break a limit that the policy's `status` says it lies on."""
    return rounded(T, down=status in RULES)


def pair_text(study: Study, policy: Row) -> str:
    """ "T = 51.1 months and N = 2", from an optimum or from a policy of the decision."""
    T, N = policy_of(policy)
    parts = [f"T = {study.units.write(Kind.TIME, interval_text(T, policy.get('status')))}"]
    parts += [f"N = {N:,}"] if N else []
    if study.model.description.settings():
        parts += [f"{name} = {plain(policy[name])}" for name in study.model.settings]
    return listed(parts)


def policy_text(study: Study, row: Row) -> str:
    """ "T = 51.1 months and N = 2 (cost rate $868.8 per month)"."""
    goal = next(o for o in study.model.outputs if o.name == study.optimiser.objective.name)
    value = study.units.write(goal.kind, significant(row[goal.name], 4))
    return f"{pair_text(study, row)} ({goal.label} {value})"


def rules_text(study: Study) -> str:
    """ "interval at most 60 months, and worst-interval PFD at most 0.001"."""
    search, rules = study.optimiser, []
    if search.max_interval:
        rules.append(f"interval at most {study.units.write(Kind.TIME, plain(search.max_interval))}")
    if search.risk:
        label = next(o.label for o in study.model.outputs if o.name == search.risk.measure)
        rules.append(f"{label} at most {plain(search.risk.most)}")
    return ", and ".join(rules)


def breaches(study: Study, priced: Row) -> str:
    """How a policy breaks the limits: "its interval is longer than 60 months"."""
    search, said = study.optimiser, []
    if search.max_interval and "max_interval" in priced["breaks"]:
        longest = study.units.write(Kind.TIME, plain(search.max_interval))
        said.append(f"its interval is longer than {longest}")
    if search.risk and "max_pfd" in priced["breaks"]:
        chance, asked = percent(priced["assurance"]), exact_percent(study.terms.assurance)
        if chance == asked:
            chance = f"{rounded(100 * priced['assurance'], down=True)}%"
        said.append(
            f"it meets policy.max_pfd with a probability of {chance}, where {asked} is required"
            if study.uncertain
            else f"its PFD is {significant(priced['assured_pfd'])}, above policy.max_pfd"
        )
    return ", and ".join(said)
