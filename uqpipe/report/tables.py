"""The tables that the report and the terminal show, as text."""

from collections.abc import Mapping

import numpy as np

from uqpipe.analysis.wording import rules_text
from uqpipe.digits import capital, exact_percent, plain, significant
from uqpipe.models.optima import INFEASIBLE, SEARCH_LIMITS
from uqpipe.quantities import Kind
from uqpipe.report.grid import Grid, marked, numeric
from uqpipe.report.words import SYMBOLS, Words, index_text
from uqpipe.summaries import Row

_ROWS_BY_N = 10
_PAIRS = 10
_ROUNDING = 1e-8


def inputs(words: Words) -> Grid:
    def digits(value: float) -> int:
        """All that were typed, and four of one that was computed."""
        return 6 if float(f"{value:.6g}") == value else 4

    rows = [
        [
            name,
            words.inputs[name].meaning,
            plain(value, digits(value)),
            words.unit(name),
            words.distribution(name),
        ]
        for name, value in words.study.in_use.items()
    ]
    return Grid(["Input", "Meaning", "Nominal", "Unit", "Distribution"], rows, "llrll")


def _range_of_T(words: Words) -> str:
    search = words.study.optimiser
    if search.scheduled:
        return "follows from N"
    longest, ends = search.max_interval or np.inf, search.T_range(words.study.draws())
    low, high = (plain(min(end.item(), longest), 4) for end in ends)
    if not search.searches_T:
        return f"fixed at {words.units.write(Kind.TIME, low)}"
    start = "up to" if search.T_min is None else f"from {low} to"
    text = f"searched {start} {words.units.write(Kind.TIME, high)}"
    if search.T_max is None and ends[1].item() < longest:
        text += " at the nominal inputs; the range follows the lifetime"
    return text


def settings(words: Words) -> list[tuple[str, str]]:
    study, search = words.study, words.study.optimiser
    rows = [("Model", study.model.name)]
    rows += [(capital(name), choice) for name, choice in study.model.chosen.items()]
    rows.append(("Objective", search.objective.goal))
    if search.has_rules:
        rows.append(("Limits", rules_text(study)))
    rows.append((f"{capital(words.label('T_opt'))}, T", _range_of_T(words)))
    if study.model.N:
        searched = f"searched from {search.N_min} to {search.N_max}"
        N = searched if search.searches_N else f"fixed at {search.N_min}"
        rows.append((f"{capital(words.label('N_opt'))}, N", N))
    for name, value in study.setting.items():
        if how := study.model.setting_text():
            rows.append((capital(name), "the best" if value is None else how))
    if search.risk and study.uncertain:
        rows.append(("Assurance", f"{exact_percent(study.plan.assurance)} that the limit is met"))
    if study.plan.step:
        rows.append(("Step of T", words.units.write(Kind.TIME, plain(study.plan.step))))
    if study.plan.current:
        rows.append(("Today's policy", words.policy(study.plan.current)))
    if study.ranks:
        pairs = (f"{a} with {b}: {plain(rank)}" for (a, b), rank in study.ranks.items())
        rows.append(("Rank correlations", "; ".join(pairs)))
    return rows


def outputs(words: Words, summary: Row) -> Grid:
    nominal = summary["nominal"]
    head = ["Output", "Nominal"]
    rows = [[words.titled(name), words.number(name, nominal[name])] for name in words.outputs]
    if words.study.uncertain:
        head += [f"{words.tails[0]} point", "Median", f"{words.tails[1]} point", "Mean"]
        for row, name in zip(rows, words.outputs, strict=True):
            bounds = summary["outputs"][name]
            for point in ("lower", "median", "upper", "mean"):
                if bounds is None:
                    row.append("–")
                    continue
                error = bounds["error"][point]
                margin = (
                    f"\n± {significant(error, 1)}" if error > _ROUNDING * abs(bounds[point]) else ""
                )
                row.append(words.estimate(name, bounds, point) + margin)
    return numeric(head, rows)


def _near_the_best(rows: list[Row], best: int) -> list[Row]:
    """The rows by N around the best one, or a spread of all if those would tell little."""
    if len(rows) <= _ROWS_BY_N:
        return rows
    place = next((k for k, row in enumerate(rows) if row["N"] == best), 0)
    start = min(max(place - 2, 0), len(rows) - 5)
    spread = np.geomspace(1, len(rows), 6).round().astype(int) - 1
    return [rows[k] for k in sorted({*range(start, start + 5), *spread.tolist()})]


def by_N(words: Words, nominal: Row, summary: Row | None = None) -> Grid:
    head = ["N", words.column("T_opt", "T"), words.column("cost_rate")]
    objective = words.study.optimiser.objective.name
    extra = [] if objective == "cost_rate" else [objective]
    head += [words.column(name) for name in extra]
    sampled = {row["N"]: row for row in summary["by_N"]} if summary else {}
    modes = {mode["N"]: mode for mode in summary["modes"]} if summary else {}
    if summary:
        head += [
            words.column(name, f"{what}, {words.confidence} bounds")
            for name, what in (("T_opt", "T"), ("cost_rate", "Cost"))
        ]
        head.append("N is best\nshare of draws")
    rows = []
    best = nominal["N_opt"]
    known = [row for row in nominal["by_N"] if row["N"] in (best, *sampled) or not sampled]
    for row in _near_the_best(known, best):
        N = row["N"]
        cells = [str(N), marked(words.number("T_opt", row["T"]), row["at_limit"])]
        cells += [words.number(name, row[name]) for name in ("cost_rate", *extra)]
        if summary:
            cells += [
                words.span(name, sampled[N][key], unit=False) if N in sampled else "–"
                for name, key in (("T_opt", "T"), ("cost_rate", "cost_rate"))
            ]
            cells.append(words.share_of_draws(modes[N]) if N in modes else "0%")
        rows.append(cells)
    return numeric(head, rows, 0)


def _optimum_cells(words: Words, optimum: Row, names: list[str]) -> list[str]:
    if optimum["status"] in ("failed", INFEASIBLE):
        return ["–"] * len(names)
    cells = [words.number(name, optimum[name]) for name in names]
    return [marked(cells[0], optimum["status"] in SEARCH_LIMITS), *cells[1:]]


def objectives(words: Words, summary: Row) -> Grid:
    goals = {each.name: each.goal for each in words.study.model.objectives}
    names = [*(output.name for output in words.study.optimiser.policy), *goals]
    rows = [
        [
            capital(goals[row["objective"]].removeprefix("the "))
            + (", same N" if row["N_held"] else ""),
            *_optimum_cells(words, row, names),
            words.yearly_number(row["extra_cost_rate"]),
        ]
        for row in summary["objectives"]
    ]
    head = [words.column(name, SYMBOLS.get(name)) for name in names]
    return numeric(["Aim", *head, f"Extra cost\n{words.yearly_unit}"], rows)


def approximations(words: Words, nominal: Row) -> Grid:
    objective = words.study.optimiser.objective.name
    rows = [
        [
            name,
            row["meaning"],
            words.number("T_opt", row["T"]),
            _signed(row["error"]),
            words.number(objective, row[objective]),
            _signed(row["excess_share"]),
        ]
        for name, row in nominal["approximations"].items()
    ]
    head = ["Name", "Formula", words.column("T_opt", "T"), "Error in T", words.column(objective)]
    return numeric([*head, "Excess"], rows, 2)


def approximate_outputs(words: Words, nominal: Row) -> Grid:
    found = nominal["approximate_outputs"]
    rows = [
        [name, row["meaning"], words.number(row["output"], row["value"]), _signed(row["error"])]
        for name, row in found.items()
    ]
    output = next(iter(found.values()))["output"]
    return numeric(["Name", "Formula", words.column(output), "Error"], rows, 2)


def _signed(share: float) -> str:
    if abs(share) < 5e-6:
        return "0.000%"
    size = f"{100 * abs(share):.3f}" if abs(share) < 0.001 else significant(100 * abs(share), 2)
    return f"{'+' if share > 0 else '−'}{size}%"


def sobol(words: Words, summary: Row, names: list[str]) -> Grid:
    rows = [
        [group]
        + [
            f"{index_text(index, 'S1')} / {index_text(index, 'ST')}"
            for index in (summary["sobol"][name][group] for name in names)
        ]
        for group in summary["sobol"][names[0]]
    ]
    return numeric(["Input", *(capital(words.label(name)) for name in names)], rows)


def sobol_pairs(words: Words, summary: Row, names: list[str]) -> Grid:
    """The pairs with the largest index for any of the outputs."""
    pairs = zip(*(summary["sobol_pairs"][name] for name in names), strict=True)
    rows = [
        [" and ".join(pair[0]["inputs"])]
        + [
            f"{index_text(index, 'S2')} ± {max(index['S2_interval'][1] - index['S2'], 0.01):.2f}"
            for index in pair
        ]
        for pair in sorted(pairs, key=lambda pair: -max(index["S2"] for index in pair))[:_PAIRS]
    ]
    return numeric(["Pair", *(capital(words.label(name)) for name in names)], rows)


def change_text(words: Words, row: Row) -> str:
    """How far a fixed input was moved: "±20%", or "−20%, +0%" at the edge of its domain."""
    nominal = words.study.nominal[row["input"]]
    down, up = (plain(100 * abs(row[end]["value"] / nominal - 1), 2) for end in ("low", "high"))
    return f"±{up}%" if down == up else f"−{down}%, +{up}%"


def one_at_a_time(words: Words, summary: Row) -> Grid:
    names = [*(output.name for output in words.study.optimiser.policy), "cost_rate"]
    rows = []
    for row in summary["one_at_a_time"]:
        ends = [
            [plain(float(f"{end['value']:.4g}")), *_optimum_cells(words, end, names)]
            for end in (row["low"], row["high"])
        ]
        cells = [" → ".join(pair) for pair in zip(*ends, strict=True)]
        rows.append(
            [row["input"], "bounds" if row["uncertain"] else change_text(words, row), *cells]
        )
    head = [words.column(name, SYMBOLS.get(name)) for name in names]
    return numeric(["Input", "Moved by", "Low → high", *head], rows, 2)


def columns_text(meanings: Mapping[str, str]) -> str:
    """The headers that were used, each with its meaning unless it says that itself."""
    return "; ".join(
        header if header in (meaning, meaning.rpartition(".")[2]) else f'"{header}" is {meaning}'
        for header, meaning in meanings.items()
    )


def register(read: Row) -> list[tuple[str, str]]:
    """How a register was understood."""
    return [
        ("Register", read["file"]),
        ("Tags", f"{read['tags']:,}"),
        ("Columns", columns_text(read["columns"])),
        ("Ignored columns", ", ".join(read["ignored"]) or "none"),
        ("Empty cells", f"{read['empty_cells']:,}, which keep the study's value"),
    ]
