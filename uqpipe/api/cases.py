"""Draws and their optima as pandas tables."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from uqpipe.analysis.failures import optimise_or_refuse
from uqpipe.core.arrays import Values
from uqpipe.search.optima import Optima
from uqpipe.study import Study
from uqpipe.study.cases import read_cases


def optimise(study: Study, cases: pd.DataFrame | Mapping[str, Any]) -> pd.DataFrame:
    """The optimum for each row of `cases`, under the same index.

    A column overrides the input of its name. The other inputs keep their nominal values.
    """
    cases = pd.DataFrame(cases)
    x = read_cases(study, cases)
    if not len(cases):
        return frame({}, study.optimiser.optimise(study.draws())).iloc[:0]
    return frame({}, optimise_or_refuse(study, x, "cases")).set_axis(cases.index)


def frame(inputs: Values, optima: Optima) -> pd.DataFrame:
    outputs = {name: v.astype(int) if name == "N_opt" else v for name, v in optima.outputs.items()}
    return pd.DataFrame({**inputs, **outputs, "status": optima.status})
