"""The tables that the report and the terminal show, as text."""

from typing import NamedTuple

import numpy as np

from uqpipe.digits import capital, plain, significant
from uqpipe.models.optimum import OPTIMAL
from uqpipe.report.words import Row, Words, index_text

_ROWS_BY_N = 10
_PAIRS = 10
ON_LIMIT = "†"


class Grid(NamedTuple):
    """`align` has an l or an r for each column."""

    head: list[str]
    rows: list[list[str]]
    align: str

    @property
    def footnote(self) -> str:
        marked = any(cell.startswith(ON_LIMIT) for row in self.rows for cell in row)
        return f"{ON_LIMIT} marks an optimum on a search limit." if marked else ""


def _numeric(head: list[str], rows: list[list[str]], text_columns: int = 1) -> Grid:
    return Grid(head, rows, ("l" * text_columns).ljust(len(head), "r"))


def inputs(words: Words) -> Grid:
    rows = [
        [
            name,
            words.inputs[name].meaning,
            plain(value),
            words.unit(name),
            words.distribution(name),
        ]
        for name, value in words.study.nominal.items()
    ]
    return Grid(["Input", "Meaning", "Nominal", "Unit", "Distribution"], rows, "llrll")


def settings(words: Words) -> list[tuple[str, str]]:
    study, search = words.study, words.study.optimiser
    rows = [("Model", study.model.name)]
    rows += [(capital(name), str(choice)) for name, choice in study.model.chosen.items()]
    rows.append(("Objective", search.objective.goal))
    low, high = (plain(float(end[0]), 4) for end in search.T_range(study.draws()))
    if search.searches_T:
        T = f"searched from {words.units.write(words.kind('T_opt'), low, high)}"
        if None in (search.T_min, search.T_max):
            T += " at the nominal inputs; the default range follows the lifetime"
    else:
        T = f"fixed at {words.units.write(words.kind('T_opt'), low)}"
    rows.append((f"{capital(words.label('T_opt'))}, T", T))
    searched = f"searched from {search.N_min} to {search.N_max}"
    N = searched if search.searches_N else f"fixed at {search.N_min}"
    rows.append((f"{capital(words.label('N_opt'))}, N", N))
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
                error = bounds["error"][point]
                margin = f"\n± {significant(error, 1)}" if error else ""
                row.append(words.estimate(name, bounds, point) + margin)
    return _numeric(head, rows)


def near_the_best(rows: list[Row], best: int) -> list[Row]:
    """The rows by N around the best one, or a spread of all if those would tell little."""
    if len(rows) <= _ROWS_BY_N:
        return rows
    place = next((k for k, row in enumerate(rows) if row["N"] == best), 0)
    start = min(max(place - 2, 0), len(rows) - 5)
    spread = np.geomspace(1, len(rows), 6).round().astype(int) - 1
    return [rows[k] for k in sorted({*range(start, start + 5), *spread.tolist()})]


def by_N(words: Words, nominal: Row, summary: Row | None = None) -> Grid:
    head = ["N", words.column("T_opt", "Best T"), words.column("cost_rate")]
    objective = words.study.optimiser.objective.name
    extra = [] if objective == "cost_rate" else [objective]
    head += [words.column(name) for name in extra]
    sampled = {row["N"]: row for row in summary["by_N"]} if summary else {}
    modes = {mode["N"]: mode for mode in summary["modes"]} if summary else {}
    if summary:
        head += [f"{what}\n{words.confidence} bounds" for what in ("Best T", "Cost rate")]
        head.append("N is best\nshare of draws")
    rows = []
    for row in near_the_best(nominal["by_N"], nominal["N_opt"]):
        N = row["N"]
        cells = [str(N), ON_LIMIT * row["at_limit"] + words.number("T_opt", row["T"])]
        cells += [words.number(name, row[name]) for name in ("cost_rate", *extra)]
        if summary:
            cells += [
                words.span(name, sampled[N][key], unit=False) if N in sampled else "–"
                for name, key in (("T_opt", "T"), ("cost_rate", "cost_rate"))
            ]
            cells.append(words.share_of_draws(modes[N]) if N in modes else "0%")
        rows.append(cells)
    return _numeric(head, rows, 0)


def _optimum_cells(words: Words, optimum: Row, names: list[str]) -> list[str]:
    if optimum["status"] == "failed":
        return ["–"] * len(names)
    cells = [words.number(name, optimum[name]) for name in names]
    return [ON_LIMIT * (optimum["status"] != OPTIMAL) + cells[0], *cells[1:]]


def objectives(words: Words, summary: Row) -> Grid:
    goals = {each.name: each.goal for each in words.study.model.objectives}
    names = ["T_opt", "N_opt", *goals]
    rows = [
        [
            capital(goals[row["objective"]].removeprefix("the ")) + ", same N" * row["N_held"],
            *_optimum_cells(words, row, names),
            words.yearly_number(row["extra_cost_rate"]),
        ]
        for row in summary["objectives"]
    ]
    head = [words.column("T_opt", "T"), "N", *map(words.column, goals)]
    return _numeric(["Aim", *head, f"Extra cost\n{words.yearly_unit}"], rows)


def sobol(words: Words, summary: Row, names: list[str]) -> Grid:
    rows = [
        [group]
        + [
            f"{index_text(index, 'S1')} / {index_text(index, 'ST')}"
            for index in (summary["sobol"][name][group] for name in names)
        ]
        for group in summary["sobol"][names[0]]
    ]
    return _numeric(["Input", *(capital(words.label(name)) for name in names)], rows)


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
    return _numeric(["Pair", *(capital(words.label(name)) for name in names)], rows)


def one_at_a_time(words: Words, summary: Row) -> Grid:
    names = ["T_opt", "N_opt", "cost_rate"]
    rows = []
    for row in summary["one_at_a_time"]:
        ends = [
            [plain(float(f"{end['value']:.4g}")), *_optimum_cells(words, end, names)]
            for end in (row["low"], row["high"])
        ]
        cells = [" → ".join(pair) for pair in zip(*ends, strict=True)]
        rows.append([row["input"], "bounds" if row["uncertain"] else "±20%", *cells])
    head = [words.column("T_opt", "Best T"), "Best N", words.column("cost_rate")]
    return _numeric(["Input", "Moved by", "Low → high", *head], rows, 2)
