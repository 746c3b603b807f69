"""Quick answers at given inputs: `uqpipe.solve`, `uqpipe.optimise` and `uqpipe.simulate`."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from uqpipe.analysis.failures import optimise_or_refuse
from uqpipe.analysis.nominal import nominal_optimum
from uqpipe.analysis.simulation import check_by_simulation
from uqpipe.api.frames import Keyed
from uqpipe.core.arrays import Values
from uqpipe.report.summary.study import nominal_json, simulation_json
from uqpipe.report.text.alternatives import headline
from uqpipe.report.text.words import Words
from uqpipe.search.optima import Optima
from uqpipe.study import Study
from uqpipe.study.cases import read_cases


class Solution(Keyed):
    """The dict that `uqpipe solve --json` prints. Its keys are also attributes.

    Example:
        >>> best = uqpipe.solve(uqpipe.load_study("relief_valve"))
        >>> best.N_opt, best["status"]
        (2, 'optimal')
    """

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(f"no result {name!r}; there are: {', '.join(self)}") from None

    def __repr__(self) -> str:
        main = [key for key in ("T_opt", "N_opt", "cost_rate") if key in self]
        values = "".join(f"{key}={self[key]:.6g}, " for key in main)
        return f"<Solution: {values}status={self.get('status')}; {len(self)} keys>"


def solve(study: Study) -> Solution:
    """Find the best policy with every input at its nominal value.

    Args:
        study: From `load_study`.

    Example:
        >>> uqpipe.solve(uqpipe.load_study("relief_valve"))
        <Solution: T_opt=51.0732, N_opt=2, cost_rate=868.805, status=optimal; 11 keys>
    """
    words, best = Words(study), nominal_optimum(study)
    return Solution(nominal_json(study, best))._saying(f"{headline(words, best)} {_units(words)}")


def _units(words: Words) -> str:
    return f"Times are in {words.units.times}, and cost rates in {words.unit('cost_rate')}."


def optimise(study: Study, cases: pd.DataFrame | Mapping[str, Any]) -> pd.DataFrame:
    """Find the optimum of each case, and give them under the same index.

    Args:
        study: From `load_study`. Inputs that `cases` lacks keep their nominal values.
        cases: A row for each case, and a column for each input to override.

    Example:
        >>> found = uqpipe.optimise(uqpipe.load_study("relief_valve"), {"alpha": [3500, 3571]})
        >>> found["T_opt"].round(2).tolist()
        [50.46, 51.07]
    """
    cases = pd.DataFrame(cases)
    x = read_cases(study, cases)
    if not len(cases):
        return frame({}, study.optimiser.optimise(study.draws())).iloc[:0]
    return frame({}, optimise_or_refuse(study, x, "cases")).set_axis(cases.index)


def frame(inputs: Values, optima: Optima) -> pd.DataFrame:
    """A table with a row for each draw: its inputs, its optimum and its status."""
    outputs = {name: v.astype(int) if name == "N_opt" else v for name, v in optima.outputs.items()}
    return pd.DataFrame({**inputs, **outputs, "status": optima.status})


def simulate(study: Study, cycles: int | None = None) -> dict[str, Any]:
    """Check the formula at the nominal optimum. Gives what `uqpipe simulate --json` prints.

    Args:
        study: From `load_study`, with a shipped model.
        cycles: How many to simulate; by default, enough to know the cost to half a percent.

    Example:
        >>> uqpipe.simulate(uqpipe.load_study("age_replacement"), cycles=20_000)["agree"]
        True
    """
    found = Keyed(simulation_json(check_by_simulation(study, cycles)))
    verdict = f"The formula and the simulation {'agree' if found['agree'] else 'DISAGREE'}."
    return found._saying(f"{verdict} {_units(Words(study))}")
