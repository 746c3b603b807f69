"""The decision under other assumptions: one sentence and one table."""

from collections.abc import Sequence

from uqpipe.analysis.decision.pricing import Priced
from uqpipe.analysis.decision.window import NEAR
from uqpipe.analysis.scenarios import Judged
from uqpipe.core.digits import exact_percent, first_few, listed, percent, plain, significant
from uqpipe.report.text.comparison import money_cells, money_columns
from uqpipe.report.text.grid import Grid, marked, numeric
from uqpipe.report.text.words import Words
from uqpipe.search.optima import SEARCH_LIMITS
from uqpipe.study.values import shown

_NAMED, _RISKIER = 3, 1.1


def _excess(share: float) -> str:
    return f"{significant(100 * share, 2)}%" if abs(share) >= 0.001 else "0%"


def _fault(found: Judged) -> str:
    if not found.best:
        return "no policy meets the limits"
    if found.adopted and found.adopted.compliance.breaks:
        return "it breaks the limits"
    worse = "costs" if found.scenario.study.optimiser.objective.name == "cost_rate" else "loses"
    return f"it {worse} {_excess(found.excess or 0)} more than the best there"


def verdict(words: Words, found: Sequence[Judged], own: Priced) -> list[str]:
    """Whether the decision holds in every scenario, and where its PFD is highest."""
    if not found:
        return []
    if not found[0].adopted:
        possible = [f'"{each.scenario.name}"' for each in found if each.best]
        where = f"under {listed(first_few(possible, _NAMED))}" if possible else "in no scenario"
        return [f"A policy meets the limits {where}."]
    every = {1: f'under "{found[0].scenario.name}"', 2: "in both scenarios"}
    faults = [f'under "{e.scenario.name}" {_fault(e)}' for e in found if not e.holds]
    if not faults:
        complies = "complies and " * any(e.scenario.study.optimiser.has_rules for e in found)
        said = (
            f"The decision holds {every.get(len(found), f'in all {len(found)} scenarios')}: it "
            f"{complies}stays within {exact_percent(NEAR)} of the best there"
        )
    else:
        held = len(found) - len(faults)
        lead = f"holds in {held} of {len(found)} scenarios" if held else "does not hold"
        said = f"The decision {lead}: {'; '.join(first_few(faults, _NAMED))}"
    risks = {e.scenario.name: e.adopted.pfd or 0 for e in found if e.adopted}
    if own.pfd and risks[worst := max(risks, key=risks.__getitem__)] > _RISKIER * own.pfd:
        return [
            f"{said}.",
            f'Under "{worst}" its average PFD rises to {significant(risks[worst], 2)}.',
        ]
    return [f"{said}."]


def _value(raw: object) -> str:
    if isinstance(raw, dict):
        return f"{{{', '.join(f'{key} {_value(each)}' for key, each in raw.items())}}}"
    return plain(raw) if isinstance(raw, float) else raw if isinstance(raw, str) else shown(raw)


def changes_text(found: Judged) -> str:
    changes = found.scenario.changes.items()
    return "; ".join(f"{key.removeprefix('inputs.')} = {_value(raw)}" for key, raw in changes)


def scenario_table(words: Words, found: Sequence[Judged], brief: bool = False) -> Grid:
    """A `brief` one leaves out what each scenario sets."""
    has_pfd, money, rows = bool(words.study.model.risk_measures), money_columns(words), []
    for each in found:
        own, best, priced = Words(each.scenario.study), each.best, each.adopted
        cells = [each.scenario.name + f"\n{changes_text(each)}" * (not brief), "none complies", "–"]
        if best:
            T, *others = best.policy.named().values()
            policy = ", ".join([own.interval(T), *map(plain, others)])
            cells[1:] = marked(policy, each.status in SEARCH_LIMITS), own.yearly_estimate(best.cost)
        if not priced:
            rows.append(cells + ["–"] * (len(money) + has_pfd + 2))
            continue
        cells += money_cells(own, priced.spend, priced.loss, priced.cost)
        cells.append("–" if each.excess is None else _excess(each.excess))
        cells += [own.estimate("pfd", priced.outputs["pfd"].mean, 3)] if has_pfd else []
        met, why = priced.compliance.assurance, "\n".join(["", *priced.compliance.breaks])
        sure = f"\nPFD met: {percent(met.value)}" if met and own.study.uncertain else ""
        rows.append([*cells, "yes" + sure if each.holds else "no" + why + sure])
    choices = ", ".join(["T", *["N"] * bool(words.study.model.N), *words.study.model.settings])
    head = ["Scenario", f"Its best\n{choices}", f"Its cost\n{words.yearly_unit}", *money, "Excess"]
    return numeric([*head, *["PFD"] * has_pfd, "Holds"], rows)
