"""The optimum at the nominal values, and how single changes move it."""

from dataclasses import replace
from typing import Any

import numpy as np

from uqpipe.analysis.approximations import approximations
from uqpipe.analysis.failures import optimise_or_refuse
from uqpipe.analysis.rules import explain_rules
from uqpipe.analysis.search_limits import explain_limit
from uqpipe.search.optimiser import Optimiser
from uqpipe.study import Study

_FIXED_INPUT_CHANGE = 0.2


class Solution(dict[str, Any]):
    """What `uqpipe solve --json` prints. Its keys are also attributes: `solution.T_opt`."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(f"no result {name!r}; there are: {', '.join(self)}") from None


def solve(study: Study) -> Solution:
    """The best policy with every input at its nominal value."""
    search = study.optimiser
    optima = optimise_or_refuse(study, study.draws(), "the nominal values", search.reported)
    solution = Solution(optima.row(0))
    solution |= explain_limit(study, solution) | explain_rules(study, solution)
    if optima.by_N:
        solution["by_N"] = [
            {"N": N, **{name: table[row, 0].item() for name, table in optima.by_N.items()}}
            for row, N in enumerate(search.reported.tolist())
            if all(np.isfinite(table[row, 0]) for table in optima.by_N.values())
        ]
    return Solution(solution | approximations(study, solution))


def one_at_a_time(study: Study) -> list[dict[str, Any]]:
    """The optimum with one input low or high, and the others nominal.

    An uncertain input goes to its bounds. A fixed one that is not 0 changes by a fifth, or
    half-way to the edge of its domain if a fifth would cross that.
    """
    domains = {declared.name: declared.domain for declared in study.model.all_inputs()}
    rows: list[dict[str, Any]] = []
    for name, value in study.in_use.items():
        if name in study.uncertain:
            ends = study.uncertain[name].ppf(np.array(study.sampling.tails))
        elif value:
            ends = value + abs(value) * _FIXED_INPUT_CHANGE * np.array([-1, 1])
            edges = np.array([domains[name].low, domains[name].high])
            ends = np.where(domains[name].contains(ends), ends, (value + edges) / 2)
        else:
            continue
        rows.append({"input": name, "uncertain": name in study.uncertain, "ends": ends})

    x = study.draws(2 * len(rows))
    for k, row in enumerate(rows):
        x[row["input"]][2 * k : 2 * k + 2] = row.pop("ends")
    optima = study.optimiser.optimise(x)
    for k, row in enumerate(rows):
        for end, case in (("low", 2 * k), ("high", 2 * k + 1)):
            outcome = {"status": "failed"} if optima.failed[case] else optima.row(case)
            row[end] = {"value": x[row["input"]][case].item(), **outcome}
    return rows


def compare_objectives(study: Study) -> list[dict[str, Any]]:
    """The nominal optimum of each objective, with what it costs beyond the cheapest policy.

    Where another objective prefers another N, a second row holds N at the cheapest policy's.
    """

    def optimum(optimiser: Optimiser, held: bool = False) -> list[dict[str, Any]]:
        optima = optimiser.optimise(study.draws())
        row = {"objective": optimiser.objective.name, "N_held": held, **optima.row(0)}
        return [] if optima.failed[0] else [row]

    first, *others = (replace(study.optimiser, objective=each) for each in study.model.objectives)
    rows = optimum(first)
    if not rows:
        return []
    cheapest, N = rows[0], rows[0].get("N_opt", 1)
    for optimiser in others:
        free = optimum(optimiser)
        if free and free[0].get("N_opt", 1) != N:
            rows += optimum(replace(optimiser, N_min=N, N_max=N), held=True)
        rows += free
    for row in rows:
        row["extra_cost_rate"] = max(row["cost_rate"] - cheapest["cost_rate"], 0.0)
        if study.units.per_year:
            row["extra_cost_per_year"] = row["extra_cost_rate"] * study.units.per_year
    return rows
