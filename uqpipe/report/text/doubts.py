"""What may be wrong with the decision, and what it is worth to know more, in words."""

from collections.abc import Mapping

from uqpipe.analysis.bounds import Estimate
from uqpipe.analysis.decision import Information
from uqpipe.analysis.decision.campaign import Campaigns
from uqpipe.analysis.decision.rare import REGRET, Rare
from uqpipe.core.digits import counted, listed, percent, plain, rounded, significant, supported
from uqpipe.report.text.grid import Grid, numeric
from uqpipe.report.text.words import Words
from uqpipe.study import Study

_INPUTS_NAMED = 3


def optimistic(study: Study) -> list[str]:
    """The assumptions that flatter the result, as clauses."""
    model, found = study.model, study.model.description.optimistic(study.nominal)
    law = [each.name for each in model.lifetime.inputs if model.uses_lifetime]
    is_exact = bool(law) and study.uncertain.keys().isdisjoint(law)
    return found + ["the failure law is known exactly"] * is_exact


def optimism(study: Study) -> list[str]:
    clauses = [f"that {each}" for each in optimistic(study)]
    return [f"It assumes {listed(clauses)}."] if clauses else []


def regret(words: Words, information: Information) -> list[str]:
    found, step = information.regret, information.cost_of_step
    if not words.study.optimiser.searches:
        return []
    if not (found.mean.value or found.sd):
        return ["It is the best policy in every draw."]
    worst = f"at most {words.gain(found.upper)}" if found.upper.value > 0 else "nothing"
    # A mean below 0 is no comfort: it is the price of the limit, in draws that break it.
    mean = f"{words.gain(found.mean)} on average, and " if found.mean.value > 0 else ""
    stepped = f"Keeping to the step would cost even that policy {words.gain(Estimate(step or 0))}."
    return [
        f"Against the best policy for the true inputs, it loses {mean}{worst} in "
        f"{words.tails[1]} of draws.",
        *([stepped] if step else []),
    ]


def rare_outcomes(words: Words, outcomes: Mapping[str, Rare]) -> list[str]:
    """Each with its chance and size, the PFD first."""
    risk, said = words.study.optimiser.risk, []
    for name, rare in reversed(list(outcomes.items())):
        what = f"it loses {words.gain(rare.size)} on average"
        if name != REGRET:
            what = f"the {words.label(name)} is {significant(rare.size.value, 2)}"
        if name != REGRET and risk:
            size = rare.size.value
            digits = next((k for k in range(2, 6) if float(f"{size:.{k}g}") > risk.most), 6)
            what = f"the {words.label(name)} is {significant(size, digits)} on average"
            what += f", against a limit of {plain(risk.most)}"
        cause = f": that is mostly where {rare.cause} is {rare.side}" if rare.cause else ""
        said.append(f"With a chance of {percent(rare.chance.value)}, {what}{cause}.")
    return said


def worth_learning(words: Words, information: Information, rare: Mapping[str, Rare]) -> list[str]:
    said = _values(words, information) if information.is_worth_having else []
    risk = words.study.optimiser.risk
    if risk and (breach := rare.get(risk.measure)) and breach.cause:
        said.append(f"For safety, {breach.cause} tells most about whether the limit is met.")
    if tests := information.campaigns:
        values = listed(
            [words.gain(each, brief=True) for _, each in tests.values[:-1]]
            + [words.gain(tests.values[-1][1])],
            "or",
        )
        sizes = listed([f"{units:,}" for units, _ in tests.values], "or")
        noun = counted(tests.values[-1][0], "unit").partition(" ")[2]
        said.append(
            f"Testing {sizes} {noun} at an age of {age_text(words, tests)} is worth {values}."
        )
    return said


def _values(words: Words, information: Information) -> list[str]:
    clear = [(group, e) for group, e in information.ranked[:_INPUTS_NAMED] if e.value > e.error]
    if not clear:
        ceiling = max(each.value + each.error for each in information.evppi.values())
        most = words.gain(Estimate(ceiling, ceiling))  # to one digit
        return [f"No input is worth more than about {most} to learn on its own."]
    (first, worth), *rest = clear
    others = [f"{group} {words.gain(each, brief=True)}" for group, each in rest]
    said = f"Knowing {words.named(first)} would save {words.gain(worth)}"
    members = {name: information.members.get(name) for name in words.study.groups[first].names}
    if alone := [f"{name} alone {words.gain(e, brief=True)}" for name, e in members.items() if e]:
        said += f" ({', '.join(alone)})"
    return [f"{said}; {listed(others)}." if others else f"{said}."]


def age_text(words: Words, tests: Campaigns) -> str:
    given = words.study.campaign and words.study.campaign.age
    return words.time(plain(tests.age) if given else rounded(tests.age))


def gain_cell(words: Words, found: Estimate) -> str:
    value, error = (words.gain_scale * each for each in found)
    return f"{supported(value, error, 3) if value else 0} ± {significant(error, 1)}"


def campaign_table(words: Words, tests: Campaigns, evpi: float) -> Grid:
    """Where the objective is a cost, it says how soon the tests are repaid."""
    study, rows = words.study, []
    repays = study.optimiser.objective.name == "cost_rate"
    for units, worth in tests.values:
        cost = units * study.nominal["Ci"]
        cells = [f"{units:,}", gain_cell(words, worth), percent(worth.value / evpi if evpi else 0)]
        service = (
            significant(cost / (words.gain_scale * worth.value), 2) if worth.value else "never"
        )
        rows.append([*cells, significant(cost), *[service] * repays])
    head = ["Units tested", f"Value, for each unit in service\n{words.gain_unit}", "Share of EVPI"]
    head.append(words.column("Ci", "Cost of the tests"))
    span = "years" if study.units.per_year else study.units.times
    return numeric(head + [f"Repaid after\nunit-{span}"] * repays, rows, 0)
