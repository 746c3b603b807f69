"""The tables of optima that the report and the terminal show."""

from collections.abc import Sequence

import numpy as np

from uqpipe.analysis.nominal import AtN, Compared, Nominal
from uqpipe.analysis.spread import Spread
from uqpipe.analysis.stages import Analysis
from uqpipe.analysis.what_if import Aim, OneInput
from uqpipe.core.digits import capital, percent, plain, significant
from uqpipe.models.common import SHARES
from uqpipe.report.text.grid import Grid, marked, numeric
from uqpipe.report.text.words import SYMBOLS, Words
from uqpipe.search.optima import AT_T_MIN, SEARCH_LIMITS, Optimum

_ROWS_BY_N = 10
_ROUNDING = 1e-8


def outputs(words: Words, found: Analysis) -> Grid:
    head, nominal = ["Output", "Nominal"], found.nominal.outputs
    names = [name for name in words.outputs if name not in SHARES]
    place = names.index("cost_rate") + 1
    names[place:place] = [name for name in SHARES if name in words.outputs]
    rows = [[words.titled(name), words.number(name, nominal[name])] for name in names]
    if words.study.uncertain:
        head += [f"{words.tails[0]} point", "Median", f"{words.tails[1]} point", "Mean"]
        for row, name in zip(rows, names, strict=True):
            if not (bounds := found.spread.outputs.get(name)):
                row += ["–"] * 4
                continue
            for each in (bounds.lower, bounds.median, bounds.upper, bounds.mean):
                margin = f"\n± {significant(each.error, 1)}"
                matters = each.error > _ROUNDING * abs(each.value)
                row.append(words.estimate(name, each) + margin * matters)
    return numeric(head, rows)


def _near_the_best(rows: Sequence[AtN], best: int, adopted: int | None) -> Sequence[AtN]:
    """The rows by N around the best one, that of the policy to adopt, and a spread of the rest."""
    if len(rows) <= _ROWS_BY_N:
        return rows
    places = {row.N: k for k, row in enumerate(rows)}
    start = min(max(places.get(best, 0) - 2, 0), len(rows) - 5)
    spread = np.geomspace(1, len(rows), 6).round().astype(int) - 1
    shown = {*range(start, start + 5), *spread.tolist(), places.get(adopted or 0, 0)}
    return [rows[k] for k in sorted(shown)]


def some_cannot_comply(spread: Spread) -> str:
    """A remark for results by N, if under the limits some N's bounds leave draws out."""
    if all(each.feasible == 1 for each in spread.by_N):
        return ""
    return "Bounds cover only the draws in which that N can meet the limits."


def by_N(words: Words, nominal: Nominal, sampled: Analysis | None = None) -> Grid:
    """The optimum for each N at the nominal inputs; and, if they were `sampled`, over the draws."""
    names = list(dict.fromkeys(["cost_rate", words.study.optimiser.objective.name]))
    head = ["N", words.column("T_opt", "T"), *map(words.column, names)]
    best, known, adopted = nominal.policy.count, nominal.by_N, None
    if sampled:
        counts, policy = {best, *(each.N for each in sampled.spread.by_N)}, sampled.decision.policy
        known, adopted = [each for each in known if each.N in counts], policy.N if policy else None
    shown = _near_the_best(known, best, adopted)
    more = _over_the_draws(words, sampled.spread, [each.N for each in shown]) if sampled else {}
    rows = [
        [str(each.N), marked(words.number("T_opt", each.outputs["T"]), each.at_limit)]
        + [words.number(name, each.outputs[name]) for name in names]
        + [cells[k] for cells in more.values()]
        for k, each in enumerate(shown)
    ]
    return numeric([*head, *more], rows, 0)


def _over_the_draws(words: Words, spread: Spread, counts: list[int]) -> dict[str, list[str]]:
    """More columns for `by_N`, by their headings, with a cell for each of `counts`."""
    rows = list(map({each.N: each for each in spread.by_N}.get, counts))
    shares = {mode.N: percent(*mode.share) for mode in spread.modes}
    columns = {
        words.column(name, f"{what}, {words.confidence} bounds"): [
            words.span(name, row.outputs[key], unit=False) if row else "–" for row in rows
        ]
        for name, key, what in (("T_opt", "T", "T"), ("cost_rate", "cost_rate", "Cost"))
    }
    if some_cannot_comply(spread):
        columns["N can comply\nshare of draws"] = [percent(r.feasible if r else 0) for r in rows]
    return columns | {"N is best\nshare of draws": [shares.get(N, "0%") for N in counts]}


def _cells(words: Words, best: Optimum, names: list[str]) -> list[str]:
    if not best.complies:
        return ["–"] * len(names)
    cells = [words.number(name, best.outputs[name]) for name in names]
    return [marked(cells[0], best.status in SEARCH_LIMITS), *cells[1:]]


def unbounded(words: Words, best: Optimum) -> bool:
    """Whether only the default range of T, which ends next to 0, kept an optimum from going on."""
    return best.status == AT_T_MIN and words.study.optimiser.T_min is None


def objectives(words: Words, aims: Sequence[Aim]) -> Grid:
    goals = {each.name: each.goal for each in words.study.model.objectives}
    names = [*(output.name for output in words.study.optimiser.policy), *goals]
    rows = []
    for each in aims:
        aim = capital(goals[each.objective].removeprefix("the "))
        cells = [*_cells(words, each.best, names), words.yearly_number(each.extra_cost_rate)]
        if unbounded(words, each.best):
            aim, cells = f"{aim}\nno optimum: shorter is always better", ["–"] * len(cells)
        elif each.N_held:
            aim += ", same N"
        if [aim, *cells] not in rows:
            rows.append([aim, *cells])
    head = [words.column(name, SYMBOLS.get(name)) for name in names]
    return numeric(["Aim", *head, f"Extra cost\n{words.yearly_unit}"], rows)


def change_text(words: Words, moved: OneInput) -> str:
    """How far a fixed input was moved: "±20%", or "−20%, +0%" at the edge of its domain."""
    nominal = words.study.nominal[moved.name]
    down, up = (plain(100 * abs(value / nominal - 1), 2) for value in moved.values)
    return f"±{up}%" if down == up else f"−{down}%, +{up}%"


def one_at_a_time(words: Words, changes: Sequence[OneInput]) -> Grid:
    names, rows = [*(output.name for output in words.study.optimiser.policy), "cost_rate"], []
    for each in changes:
        ends = [
            [plain(float(f"{value:.4g}")), *_cells(words, best, names)]
            for value, best in zip(each.values, each.optima, strict=True)
        ]
        how = "bounds" if each.name in words.study.uncertain else change_text(words, each)
        rows.append([each.name, how, *map(" → ".join, zip(*ends, strict=True))])
    head = [words.column(name, SYMBOLS.get(name)) for name in names]
    return numeric(["Input", "Moved by", "Low → high", *head], rows, 2)


def approximations(words: Words, formulas: Sequence[Compared]) -> Grid:
    """The papers' formulas for one output. Those for T are priced too."""
    output, objective, rows = formulas[0].formula.output, words.study.optimiser.objective.name, []
    for each in formulas:
        value = words.number(output, each.formula.value)
        rows.append([each.formula.name, each.formula.meaning, value, _signed(each.error)])
        if each.outputs:
            rows[-1] += words.number(objective, each.outputs[objective]), _signed(each.excess_share)
    head = ["Error in T", words.column(objective), "Excess"] if output == "T_opt" else ["Error"]
    return numeric(["Name", "Formula", words.column(output, SYMBOLS.get(output)), *head], rows, 2)


def _signed(share: float) -> str:
    if abs(share) < 5e-6:
        return "0.000%"
    size = f"{100 * abs(share):.3f}" if abs(share) < 0.001 else significant(100 * abs(share), 2)
    return f"{'+' if share > 0 else '−'}{size}%"
