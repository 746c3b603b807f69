"""The answer in plain words. Page one of the report and the terminal both show it."""

from collections.abc import Mapping
from dataclasses import dataclass

from uqpipe.analysis.decision.cautions import today_is_better
from uqpipe.analysis.decision.window import NEAR
from uqpipe.analysis.wording import breaches, rules_text
from uqpipe.core.digits import chance, exact_percent, listed, lower_first, percent, plain, supported
from uqpipe.core.quantities import Kind
from uqpipe.core.summaries import Row
from uqpipe.report.text import optima
from uqpipe.report.text.words import Words
from uqpipe.search.optima import AT_T_MAX, INFEASIBLE, SEARCH_LIMITS

TO_ADOPT = "Policy to adopt"
_INPUTS_NAMED = 3


@dataclass(frozen=True)
class Answer:
    headline: str
    is_optimum: bool
    # Sentences under each heading.
    sections: Mapping[str, list[str]]


def answer(words: Words, summary: Row) -> Answer:
    nominal, decision = summary["nominal"], summary["decision"]
    sections = {key: said for key, said in _sections(words, summary).items() if said}
    return Answer(*_headline(words, decision, nominal), sections)


def title_of(summary: Row) -> str:
    """What to call the decision's policy, which is not always one to adopt."""
    nominal, decision = summary["nominal"], summary["decision"]
    if decision["status"] == INFEASIBLE:
        return "Closest policy"
    if today_is_better(decision):
        return "Best allowed"
    if decision["status"] == nominal["status"] and nominal.get("wider") == "no_optimum":
        return "Best in range"
    return TO_ADOPT


def _sections(words: Words, summary: Row) -> dict[str, list[str]]:
    study, nominal, decision = words.study, summary["nominal"], summary["decision"]
    title, today = title_of(summary), {"Today's policy": _today(words, decision)}
    aims = optima.other_objectives(words, summary)
    if today_is_better(decision):
        sections = {**today, title: _adopt(words, decision)}
    elif study.uncertain or study.terms.step:
        sections = {title: _adopt(words, decision), **today}
    else:  # the decision is the nominal optimum
        sections = {title: optima.policy(words, nominal) + aims + _window(words, decision), **today}
    if title == TO_ADOPT:
        sections["If it is wrong"] = _regret(words, decision)
        sections["Worth learning"] = _information(words, decision)
    if study.optimiser.searches and (study.uncertain or study.terms.step):
        sections["Nominal optimum"] = optima.at_nominal_inputs(words, nominal) + aims
    if not study.uncertain:
        sections["How sure"] = ["The study gives every input as exact, so it cannot say."]
    elif optima.pinned(summary):
        sections["Spread of optima"] = ["Nearly every draw's best T lies on a limit of the search."]
    else:
        sections["Spread of optima"] = optima.spread(words, summary)
        sections["What drives it"] = optima.drivers(words, summary)
    return sections


def _headline(words: Words, decision: Row, nominal: Row) -> tuple[str, bool]:
    status = decision["status"]
    if status == INFEASIBLE:
        sure = words.study.uncertain and "max_pfd" in decision["closest"]["breaks"]
        level = f" with {exact_percent(words.study.terms.assurance)} assurance" if sure else ""
        return f"No policy meets the limits{level}.", False
    if today_is_better(decision):
        return "Keep today's policy: it is better than any that the study allows.", False
    order = words.policy(decision)
    if status not in SEARCH_LIMITS or (status == nominal["status"] and optima.is_optimum(nominal)):
        return f"{order}.", True
    if status == nominal["status"]:
        return optima.headline(words, nominal), False
    return f"In the range searched: {lower_first(order)}.", False


def _costs(words: Words, priced: Row, others: bool = True) -> str:
    """ "is expected to cost $901 per month ($10,800 a year), with availability 0.9979"."""
    study, outputs = words.study, priced["outputs"]
    cost = outputs["cost_rate"]
    said = words.expected("cost_rate", cost, 4 if study.uncertain else 3)
    if (per_year := words.units.per_year) not in (None, 1):
        year = supported(per_year * cost["mean"], per_year * cost["error"]["mean"], 3)
        said += f" ({words.units.write(Kind.MONEY, year)} a year)"
    names = dict.fromkeys(
        [*study.model.description.quoted, study.optimiser.objective.name] if others else []
    )
    extra = [f"{words.label(n)} {words.expected(n, outputs[n])}" for n in names if n != "cost_rate"]
    verb = "is expected to cost" if study.uncertain else "costs"
    return f"{verb} {said}" + (f", with {listed(extra)}" if extra else "")


def _adopt(words: Words, decision: Row) -> list[str]:
    study, search = words.study, words.study.optimiser
    if decision["status"] == INFEASIBLE:
        closest = decision["closest"]
        order = lower_first(words.policy(closest))
        return [
            f"The policy that comes closest is to {order}.",
            f"It does not comply, and is not recommended: {breaches(study, closest)}.",
            f"It {_costs(words, closest)}.",
        ]
    terms = [f"within the limits ({rules_text(study)})"] if search.has_rules else []
    terms += [f"with the {output.label} fixed" for output in search.fixed]
    if study.terms.step:
        terms.append(f"in steps of {words.units.write(Kind.TIME, plain(study.terms.step))}")
    over = " on average over the uncertain inputs" if study.uncertain else ""
    first = ", ".join([f"This gives {search.objective.goal}{over}", *terms])
    if decision["status"] in SEARCH_LIMITS or today_is_better(decision):
        order = lower_first(words.policy(decision))
        first = f"In the range searched, the best policy{over} is to {order}"
    if not search.searches:
        first = "The study fixes this policy, so nothing was optimised"
        if today_is_better(decision):
            first = f"The study fixes the policy: {lower_first(words.policy(decision))}"
    sentences = [f"{first}.", f"It {_costs(words, decision)}."]
    if search.risk and study.uncertain:
        sentences.append(
            f"It meets the PFD limit with a probability of {percent(decision['assurance'])}."
        )
    return sentences + _window(words, decision)


def window_text(words: Words, decision: Row) -> str:
    """Rounded inwards at the long end, which may be a limit."""
    low, high = decision["window"]
    ends = dict.fromkeys([words.interval(low), words.interval(high, down=True)])
    return words.units.write(Kind.TIME, *ends)


def _window(words: Words, decision: Row) -> list[str]:
    low, high = decision["window"] or (1, 1)
    if high < 1.01 * low or decision["status"] == AT_T_MAX:
        return []
    search, near = words.study.optimiser, exact_percent(NEAR)
    complies = "complies and " if search.has_rules else ""
    what = "that cost" if search.objective.name == "cost_rate" else f"its {words.loss_label}"
    if counts := decision.get("window_N"):
        return [f"Any N from {counts[0]} to {counts[1]} {complies}stays within {near} of {what}."]
    return [f"Any T from {window_text(words, decision)} {complies}stays within {near} of {what}."]


def _today(words: Words, decision: Row) -> list[str]:
    if not (today := decision.get("current")):
        return []
    policy = f"T = {words.units.write(Kind.TIME, words.interval(today['T']))}"
    policy += f" with N = {today['N']}" if "N" in today else ""
    if how := words.study.at(words.study.policy_in(today)).model.description.settings():
        policy += f", tested {how},"
    sentences = [f"{policy} {_costs(words, today, others=False)}."]
    if today["breaks"]:
        sentences.append("It breaks the limits.")
    if today_is_better(decision):
        sentences.append("Keep it.")
    elif "saving" in today:
        same = abs(today["saving"]) <= 1e-9 * today["expected_cost_rate"]
        sentences += ["Keep it."] if same else [_saving(words, today), *_risk(words, decision)]
    return sentences


def _saving(words: Words, today: Row) -> str:
    saving, errors, per_year = today["saving"], today["error"], words.units.per_year or 1
    number = supported(per_year * abs(saving), per_year * errors["saving"], 3)
    amount = f"{words.units.write(Kind.MONEY, number)} a year"
    if not words.units.per_year:
        amount = words.units.write(Kind.MONEY_RATE, number)
    change = f"Changing {'saves' if saving >= 0 else 'costs'} {amount}"
    if not words.study.uncertain:
        return f"{change}."
    probability = chance(today["probability_of_saving"], errors["probability_of_saving"])
    return f"{change} on average, and the probability that it saves money is {probability}."


def _risk(words: Words, decision: Row) -> list[str]:
    """A cheaper policy can be a less safe one, which the reader must not have to find out."""
    if "pfd" not in decision["outputs"]:
        return []
    old, new = decision["current"]["outputs"]["pfd"], decision["outputs"]["pfd"]
    before, after = words.expected("pfd", old), words.expected("pfd", new)
    verb = "raises" if new["mean"] > old["mean"] else "lowers"
    return [] if before == after else [f"Changing {verb} the average PFD from {before} to {after}."]


def _regret(words: Words, decision: Row) -> list[str]:
    regret = decision["regret"]
    if not (words.study.uncertain and regret and words.study.optimiser.searches):
        return []
    if not (regret["mean"] or regret["sd"]):
        return ["It is the best policy in every draw."]
    if regret["mean"] <= 0:
        return ["On average it costs no more than the policy that the true inputs would require."]
    mean, upper = (words.gain(regret[key], regret["error"][key]) for key in ("mean", "upper"))
    worst = f"at most {upper}" if regret["upper"] > 0 else "nothing"
    step = decision.get("cost_of_step")
    return [
        f"Against the best policy for the true inputs, it loses {mean} on average, and {worst} in "
        f"{words.tails[1]} of draws.",
        *([f"Keeping to the step would cost even that policy {words.gain(step)}."] if step else []),
    ]


def worth_learning(decision: Row) -> bool:
    """Under a risk limit, one input can have a value though the EVPI is 0."""
    return bool(decision["evpi"] or any((decision["evppi"] or {}).values()))


def _information(words: Words, decision: Row) -> list[str]:
    if not (words.study.uncertain and worth_learning(decision)):
        return []
    values, errors = decision["evppi"], decision["error"]["evppi"]
    ranked = sorted(values, key=lambda group: -values[group])
    clear = [group for group in ranked[:_INPUTS_NAMED] if values[group] > errors[group]]
    if not clear:
        ceiling = max(values[group] + errors[group] for group in ranked)
        most = words.gain(ceiling, error=ceiling)  # to one digit
        return [f"No input is worth more than about {most} to learn on its own."]
    first, *rest = clear
    others = [f"{group} {words.gain(values[group], errors[group], brief=True)}" for group in rest]
    said = f"Knowing {words.named(first)} would save {words.gain(values[first], errors[first])}"
    return [f"{said}; {listed(others)}." if others else f"{said}."]
