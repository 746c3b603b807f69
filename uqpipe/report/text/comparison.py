"""Today's practice beside the proposal: what each spends, loses and risks."""

from typing import NamedTuple

from uqpipe.analysis.bounds import Estimate
from uqpipe.analysis.decision import Decision
from uqpipe.analysis.decision.pricing import Priced, Saving
from uqpipe.core.digits import capital, chance, listed, plain
from uqpipe.report.text.grid import Grid, numeric
from uqpipe.report.text.words import Words

_ROUNDING = 1e-9


class Effect(NamedTuple):
    """One thing that a change does, as a clause: "cuts the spend by $300"."""

    clause: str
    is_good: bool


def money_columns(words: Words) -> list[str]:
    """Spend, loss and their sum; or the cost alone, if the model does not tell them apart."""
    names = ["Spend", "Expected loss", "Total"] if words.study.model.loss_parts else ["Cost"]
    return [f"{name}\n{words.yearly_unit}" for name in names]


def money_cells(words: Words, *spend_loss_total: Estimate) -> list[str]:
    shown = spend_loss_total if words.study.model.loss_parts else spend_loss_total[-1:]
    return [words.yearly_estimate(each) for each in shown]


def side_by_side(words: Words, decision: Decision, title: str) -> Grid:
    """A row for today's policy, if the study gives it, and one for the decision."""
    best, rows = decision.best, []
    for name, each in (("Today", decision.today), (title, best)):
        if each:
            T, *others = each.policy.named().values()
            cells = [name, words.interval(T), *map(plain, others)]
            cells += money_cells(words, each.spend, each.loss, each.cost)
            pfd = each.outputs.get("pfd")
            rows.append(cells + ([words.estimate("pfd", pfd.mean, 3)] if pfd else []))
    choices = [words.column("T_opt", "Interval"), *map(capital, list(best.policy.named())[1:])]
    pfd_column = ["Average PFD"] * (best.pfd is not None)
    return numeric(["", *choices, *money_columns(words), *pfd_column], rows)


def money_effects(words: Words, spend: Estimate, loss: Estimate, scale: float) -> list[Effect]:
    """What saving so much `spend` and `loss` does. Beside `scale`, rounding is no change."""
    shares = {"spend": spend, "expected loss": loss} if words.study.model.loss_parts else {}
    return [
        Effect(
            f"{'cuts' if saved > 0 else 'raises'} the {name} by "
            + words.yearly_money(Estimate(abs(saved), error)),
            saved > 0,
        )
        for name, (saved, error) in shares.items()
        if abs(saved) > _ROUNDING * scale
    ]


def with_effects(lead: str, saves: bool, effects: list[Effect]) -> str:
    """One sentence, so that no saving is quoted without what it costs."""
    sides = [
        [each.clause for each in effects if each.is_good == side] for side in (saves, not saves)
    ]
    if not sides[0]:
        return f"{lead}, but it {listed(sides[1])}." if sides[1] else f"{lead}."
    return f"{lead}: it {', but '.join(listed(side) for side in sides if side)}."


def change(words: Words, today: Priced, best: Priced, saving: Saving) -> list[str]:
    """What changing saves, and what it does to the spend, the loss and the PFD."""
    value, error = saving.bounds.mean
    amount = f"{words.yearly_money(Estimate(abs(value), error))} {words.period}"
    spend, loss = (
        Estimate(old.value - new.value, error)
        for old, new in ((today.spend, best.spend), (today.loss, best.loss))
    )
    effects = money_effects(words, spend, loss, today.cost.value)
    if today.pfd is not None and best.pfd is not None:
        before, after = (words.expected("pfd", each.outputs["pfd"]) for each in (today, best))
        safer = best.pfd < today.pfd
        how = f"from {before} to {after}" if before != after else f"a little, from about {before}"
        if before != after or best.pfd > today.pfd * (1 + _ROUNDING):
            effects.append(
                Effect(f"{'lowers' if safer else 'raises'} the average PFD {how}", safer)
            )
    lead = f"Changing {'saves' if value >= 0 else 'costs'} {amount}"
    if not words.study.uncertain:
        return [with_effects(lead, value >= 0, effects)]
    return [
        with_effects(f"{lead} on average", value >= 0, effects),
        f"The probability that it saves in total is {chance(*saving.probability)}.",
    ]
