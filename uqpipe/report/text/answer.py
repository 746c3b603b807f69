"""The answer in plain words. Page one of the report and the terminal both show it."""

from collections.abc import Mapping

from uqpipe.analysis.decision import Decision
from uqpipe.analysis.decision.pricing import Priced
from uqpipe.analysis.decision.window import NEAR, Window
from uqpipe.analysis.stages import Analysis
from uqpipe.core.digits import (
    exact_percent,
    listed,
    lower_first,
    percent,
    plain,
    rounded,
    supported,
)
from uqpipe.core.frozen import Frozen
from uqpipe.core.quantities import Kind
from uqpipe.report.text import alternatives, doubts, scenarios
from uqpipe.report.text.comparison import change, side_by_side
from uqpipe.report.text.grid import Grid
from uqpipe.report.text.phrases import breaches, rules_text
from uqpipe.report.text.words import Words
from uqpipe.search.optima import AT_T_MAX, INFEASIBLE, SEARCH_LIMITS

TO_ADOPT = "Policy to adopt"


class Answer(Frozen):
    """One line, a small table of today against the proposal, and sentences under headings."""

    headline: str
    is_optimum: bool
    compared: Grid | None
    sections: Mapping[str, list[str]]

    @property
    def paragraphs(self) -> list[tuple[str, str]]:
        return [(title, " ".join(said)) for title, said in self.sections.items() if said]


def answer(words: Words, found: Analysis) -> Answer:
    compared = side_by_side(words, found.decision, title_of(found))
    return Answer(*_headline(words, found), compared, _sections(words, found))


def title_of(found: Analysis) -> str:
    """What to call the decision's policy, which is not always one to adopt."""
    decision, wider = found.decision, found.beyond and found.beyond.wider
    if decision.status == INFEASIBLE:
        return "Closest policy"
    if decision.today_is_better:
        return "Best allowed"
    if decision.status in SEARCH_LIMITS and wider and wider.verdict == "no_optimum":
        return "Best in range"
    return TO_ADOPT


def _sections(words: Words, found: Analysis) -> dict[str, list[str]]:
    study, nominal, decision = words.study, found.nominal, found.decision
    title, today = title_of(found), {"Today's policy": _today(words, decision)}
    aims, differs = alternatives.other_objectives(words, found), study.uncertain or study.terms.step
    if decision.today_is_better:
        sections = {**today, title: _adopt(words, decision)}
    elif differs:
        sections = {title: _adopt(words, decision), **today}
    else:  # the decision is the nominal optimum
        said = alternatives.policy(words, nominal) + aims + _window(words, decision)
        sections = {title: said, **today}
    if channels := study.model.description.arrangement():
        sections["Arrangement"] = [channels]
    if study.uncertain and (worth := decision.information):
        regret = doubts.regret(words, worth) if title == TO_ADOPT else []
        sections["If it is wrong"] = doubts.rare_outcomes(words, found.rare) + regret
        if title == TO_ADOPT or study.campaign:
            sections["Worth learning"] = doubts.worth_learning(words, worth, found.rare)
    sections["Scenarios"] = scenarios.verdict(words, found.scenarios, decision.best)
    if study.optimiser.searches and differs:
        sections["Nominal optimum"] = alternatives.at_nominal_inputs(words, nominal) + aims
    if not study.uncertain:
        sections["How sure"] = ["The study gives every input as exact, so it cannot say."]
    elif found.spread.pinned:
        sections["Spread of optima"] = ["Nearly every draw's best T lies on a limit of the search."]
    else:
        sections["Spread of optima"] = alternatives.spread(words, found)
        sections["What drives it"] = alternatives.drivers(words, found)
    return sections


def _headline(words: Words, found: Analysis) -> tuple[str, bool]:
    decision, status = found.decision, found.decision.status
    if status == INFEASIBLE:
        sure = words.study.uncertain and "max_pfd" in decision.best.compliance.breaks
        level = f" with {exact_percent(words.study.terms.assurance)} assurance" if sure else ""
        return f"No policy meets the limits{level}.", False
    if decision.today_is_better:
        return "Keep today's policy: it is better than any that the study allows.", False
    wider = found.beyond.wider if found.beyond and status in SEARCH_LIMITS else None
    if wider and wider.verdict != "confirms":
        return alternatives.no_optimum(words, status, wider), False
    return f"{words.policy(decision.best.policy)}.", True


def _costs(words: Words, priced: Priced, others: bool = True) -> str:
    """What a policy "is expected to cost $901 per month ($10,800 a year), with availability …"."""
    uncertain, outputs = words.study.uncertain, priced.outputs
    said = words.expected("cost_rate", outputs["cost_rate"], 4 if uncertain else 3)
    if (per_year := words.units.per_year) not in (None, 1):
        year = supported(per_year * priced.cost.value, per_year * priced.cost.error, 3)
        said += f" ({words.units.write(Kind.MONEY, year)} a year)"
    extra = [f"{words.label(n)} {words.expected(n, outputs[n])}" for n in words.quoted if others]
    verb = "is expected to cost" if uncertain else "costs"
    return f"{verb} {said}" + (f", with {listed(extra)}" if extra else "")


def _adopt(words: Words, decision: Decision) -> list[str]:
    study, search, best = words.study, words.study.optimiser, decision.best
    order, costs = lower_first(words.policy(best.policy)), _costs(words, best)
    if decision.status == INFEASIBLE:
        return [
            f"The policy that comes closest is to {order}.",
            f"It does not comply, and is not recommended: {breaches(words, best.compliance)}.",
            f"It {costs}.",
        ]
    terms = [f"within the limits ({rules_text(words)})"] if search.has_rules else []
    terms += [f"with the {output.label} fixed" for output in search.fixed]
    terms += [f"in steps of {words.time(plain(study.terms.step))}"] if study.terms.step else []
    over = " on average over the uncertain inputs" if study.uncertain else ""
    first = ", ".join([f"This gives {search.objective.goal}{over}", *terms])
    if decision.status in SEARCH_LIMITS or decision.today_is_better:
        first = f"In the range searched, the best policy{over} is to {order}"
    if not search.searches:
        first = "The study fixes this policy, so nothing was optimised"
        if decision.today_is_better:
            first = f"The study fixes the policy: {order}"
    sentences = [f"{first}.", f"It {costs}."]
    if (met := best.compliance.assurance) and study.uncertain:
        sentences.append(f"It meets the PFD limit with a probability of {percent(met.value)}.")
    return sentences + _window(words, decision)


def window_text(words: Words, window: Window) -> str:
    """The window's range of T, rounded inwards at the long end."""
    low, high = words.interval(window.low), words.interval(window.high)
    if float(high.replace(",", "")) > window.high * (1 + 1e-6):
        high = rounded(window.high, most=0)
    return words.time(*dict.fromkeys([low, high] if window.low < window.high else [low]))


def _window(words: Words, decision: Decision) -> list[str]:
    window, search = decision.window, words.study.optimiser
    if not window or window.high < 1.01 * window.low or decision.status == AT_T_MAX:
        return []
    complies = "complies and " if search.has_rules else ""
    what = "that cost" if search.objective.name == "cost_rate" else f"its {words.loss_label}"
    counts = " to ".join(map(str, window.counts))
    which = f"N from {counts}" if counts else f"T from {window_text(words, window)}"
    return [f"Any {which} {complies}stays within {exact_percent(NEAR)} of {what}."]


def _today(words: Words, decision: Decision) -> list[str]:
    if not (today := decision.today):
        return []
    policy = f"T = {words.time(words.interval(today.policy.T))}"
    policy += f" with N = {today.policy.N}" if today.policy.N else ""
    if how := words.study.model.at(today.policy).description.settings():
        policy += f", tested {how},"
    sentences = [f"{policy} {_costs(words, today, others=False)}."]
    sentences += ["It breaks the limits."] if today.compliance.breaks else []
    if not (saving := decision.saving):
        return sentences
    if decision.today_is_better or abs(saving.bounds.mean.value) <= 1e-9 * today.cost.value:
        return [*sentences, "Keep it."]
    return [*sentences, *change(words, today, decision.best, saving)]
