"""The tables of optima that the report and the terminal show."""

import numpy as np

from uqpipe.core.digits import capital, percent, significant
from uqpipe.core.summaries import Row
from uqpipe.report.text.grid import Grid, marked, numeric
from uqpipe.report.text.words import SYMBOLS, Words
from uqpipe.search.optima import AT_T_MIN, INFEASIBLE, SEARCH_LIMITS

NO_POLICY = ("failed", INFEASIBLE)
_ROWS_BY_N = 10
_ROUNDING = 1e-8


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


def _near_the_best(rows: list[Row], best: int, adopted: int | None) -> list[Row]:
    """The rows by N around the best one, that of the policy to adopt, and a spread of the rest."""
    if len(rows) <= _ROWS_BY_N:
        return rows
    places = {row["N"]: k for k, row in enumerate(rows)}
    start = min(max(places.get(best, 0) - 2, 0), len(rows) - 5)
    spread = np.geomspace(1, len(rows), 6).round().astype(int) - 1
    shown = {*range(start, start + 5), *spread.tolist(), places.get(adopted, 0)}
    return [rows[k] for k in sorted(shown)]


def some_cannot_comply(summary: Row) -> str:
    """For a caption by N, if under the limits some N's bounds leave draws out."""
    if all(row.get("feasible", 1) == 1 for row in summary.get("by_N", ())):
        return ""
    return "Bounds cover only the draws in which that N can meet the limits."


def by_N(words: Words, nominal: Row, summary: Row | None = None) -> Grid:
    """At the nominal inputs; and, given a `summary`, over the draws."""
    names = list(dict.fromkeys(["cost_rate", words.study.optimiser.objective.name]))
    head = ["N", words.column("T_opt", "T"), *map(words.column, names)]
    best, known, adopted = nominal["N_opt"], nominal["by_N"], None
    if summary:
        sampled = {best, *(row["N"] for row in summary["by_N"])}
        known, adopted = [row for row in known if row["N"] in sampled], summary["decision"]["N"]
    shown = _near_the_best(known, best, adopted)
    rows = [
        [
            str(row["N"]),
            marked(words.number("T_opt", row["T"]), row["at_limit"]),
            *(words.number(name, row[name]) for name in names),
        ]
        for row in shown
    ]
    if summary:
        more = _over_the_draws(words, summary, [row["N"] for row in shown])
        head += more
        rows = [[*row, *(cells[k] for cells in more.values())] for k, row in enumerate(rows)]
    return numeric(head, rows, 0)


def _over_the_draws(words: Words, summary: Row, counts: list[int]) -> dict[str, list[str]]:
    """Columns by their headings, with a cell for each of `counts`."""
    sampled = {row["N"]: row for row in summary["by_N"]}
    shares = {mode["N"]: words.share_of_draws(mode) for mode in summary["modes"]}
    columns = {
        words.column(name, f"{what}, {words.confidence} bounds"): [
            words.span(name, sampled[N][key], unit=False) if N in sampled else "–" for N in counts
        ]
        for name, key, what in (("T_opt", "T", "T"), ("cost_rate", "cost_rate", "Cost"))
    }
    if some_cannot_comply(summary):
        feasible = [sampled[N]["feasible"] if N in sampled else 0 for N in counts]
        columns["N can comply\nshare of draws"] = list(map(percent, feasible))
    return columns | {"N is best\nshare of draws": [shares.get(N, "0%") for N in counts]}


def optimum_cells(words: Words, optimum: Row, names: list[str]) -> list[str]:
    if optimum["status"] in NO_POLICY:
        return ["–"] * len(names)
    cells = [words.number(name, optimum[name]) for name in names]
    return [marked(cells[0], optimum["status"] in SEARCH_LIMITS), *cells[1:]]


def unbounded(words: Words, optimum: Row) -> bool:
    """Whether only the default range of T, which ends next to 0, kept an optimum from going on."""
    return optimum["status"] == AT_T_MIN and words.study.optimiser.T_min is None


def objectives(words: Words, summary: Row) -> Grid:
    goals = {each.name: each.goal for each in words.study.model.objectives}
    names = [*(output.name for output in words.study.optimiser.policy), *goals]
    rows = []
    for row in summary["objectives"]:
        aim = capital(goals[row["objective"]].removeprefix("the "))
        cells = [*optimum_cells(words, row, names), words.yearly_number(row["extra_cost_rate"])]
        if unbounded(words, row):
            aim, cells = f"{aim}\nno optimum: shorter is always better", ["–"] * len(cells)
        elif row["N_held"]:
            aim += ", same N"
        if [aim, *cells] not in rows:
            rows.append([aim, *cells])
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
