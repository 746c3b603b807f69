"""Draws that a model cannot evaluate stop the analysis, and are shown."""

from dataclasses import replace

import numpy as np

from uqpipe.core.arrays import IntArray, Values, take
from uqpipe.core.digits import plain
from uqpipe.errors import InputError, Invalid, Problem
from uqpipe.search.optima import Optima
from uqpipe.study import Study

_SHOWN = 3


class Failures:
    def __init__(self, study: Study) -> None:
        self._study = study
        self._seen = self._failed = 0
        self._examples: list[str] = []

    def record(self, x: Values, optima: Optima) -> None:
        rows = np.flatnonzero(optima.failed)
        if len(rows) and not self._examples:
            self._diagnose(take(x, rows))
        self._seen += len(optima.failed)
        self._failed += len(rows)
        self._examples += [
            ", ".join(f"{name} = {plain(column[row])}" for name, column in x.items())
            for row in rows[: _SHOWN - len(self._examples)]
        ]

    def _diagnose(self, x: Values) -> None:
        search = self._study.optimiser
        try:
            search.model.hints.diagnose(
                x, search.objective, lambda m: replace(search, model=m).optimise(x)
            )
        except Invalid as invalid:
            raise InputError(str(self._study.path), [invalid.at("model")]) from invalid.__cause__

    def check(self, what: str) -> None:
        """Raise if any draw failed. Dropping them would bias every bound and index."""
        if not self._failed:
            return
        where = what if self._seen == 1 else f"{self._failed:,} of {self._seen:,} {what}, such as"
        cause = f"the model gives no finite result for {where}: {'; and '.join(self._examples)}"
        remedy = (
            "Check these values and their units. Narrow any distribution that reaches absurd "
            "values, or the search range under [policy]."
        )
        raise InputError(str(self._study.path), [Problem("inputs", cause, remedy)])


def optimise_or_refuse(study: Study, x: Values, what: str, by_N: IntArray | None = None) -> Optima:
    optima, failures = study.optimiser.optimise(x, by_N), Failures(study)
    failures.record(x, optima)
    failures.check(what)
    return optima
