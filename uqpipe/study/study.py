"""A study that has been read and found sound."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from uqpipe.arrays import Array, repeat
from uqpipe.models import Model
from uqpipe.models.optimum import Optimiser
from uqpipe.study.correlations import Group, Ranks, copulas
from uqpipe.study.inputs import Uncertain, nominal_values
from uqpipe.study.plan import Plan
from uqpipe.study.schema import Report, Sampling
from uqpipe.units import Units


@dataclass(frozen=True)
class Study:
    path: Path
    title: str
    description: str
    units: Units
    inputs: dict[str, float | Uncertain]
    ranks: Ranks
    optimiser: Optimiser
    plan: Plan
    sampling: Sampling
    report: Report
    # The keys that were overridden, and remarks on how the file was understood.
    overridden: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def name(self) -> str:
        """The file's stem, which names its output folder."""
        return self.path.stem if self.path.stem.strip(". ") else "study"

    @property
    def model(self) -> Model:
        return self.optimiser.model

    @property
    def uncertain(self) -> dict[str, Uncertain]:
        return {name: each for name, each in self.inputs.items() if isinstance(each, Uncertain)}

    @property
    def nominal(self) -> dict[str, float]:
        return nominal_values(self.inputs)

    @property
    def groups(self) -> dict[str, Group]:
        """The uncertain inputs in independent groups, named like "Co" and "alpha+beta"."""
        return {"+".join(each.names): each for each in copulas(self.uncertain, self.ranks)}

    @property
    def in_use(self) -> dict[str, float]:
        """The nominal values, without the extensions that are left at their defaults."""
        idle = {
            d.name for d in self.model.inputs if d.extension and self.inputs[d.name] == d.default
        }
        return {name: value for name, value in self.nominal.items() if name not in idle}

    def draws(self, count: int = 1, /, **columns: Array) -> dict[str, Array]:
        """`count` draws at the nominal values, except for `columns`."""
        return repeat(self.nominal, count) | columns

    def heading(self) -> dict[str, Any]:
        """What a reader of the results must know to interpret them."""
        return {
            "title": self.title,
            "model": self.model.name,
            "objective": self.optimiser.objective.name,
            "time_unit": self.units.time,
            "currency": self.units.currency,
            "samples": self.sampling.samples,
            "confidence": self.sampling.confidence,
        }

    def resolved(self) -> dict[str, Any]:
        """The study as a TOML document, with overrides, defaults and unit conversions applied."""
        inputs = {
            name: each.distribution.model_dump(exclude_none=True)
            if isinstance(each, Uncertain)
            else each
            for name, each in self.inputs.items()
        }
        losses = [
            {"name": name, **{key: inputs.pop(f"{name}.{key}") for key in ("p", "Cp")}}
            for name in self.model.losses
        ]
        ranks = [{"inputs": list(pair), "rank": rank} for pair, rank in self.ranks.items()]
        return {
            "title": self.title,
            "description": self.description,
            "model": self.model.name,
            "time_unit": self.units.time,
            "currency": self.units.currency,
            "options": dict(self.model.chosen),
            "inputs": inputs,
            **({"losses": losses} if losses else {}),
            **({"correlations": ranks} if ranks else {}),
            "policy": self._policy(),
            "sampling": self.sampling.model_dump(exclude_none=True),
            "report": self.report.model_dump(),
        }

    def _policy(self) -> dict[str, Any]:
        search = self.optimiser
        T = {"min": search.T_min, "max": search.T_max}
        policy = {
            "objective": search.objective.name,
            "N": self.model.N and {"min": search.N_min, "max": search.N_max},
            "T": {end: value for end, value in T.items() if value is not None},
            "max_interval": search.max_interval,
            "max_pfd": search.risk and search.risk.most,
            "pfd_measure": search.risk and search.risk.measure,
            **self.plan.resolved(search),
        }
        return {key: value for key, value in policy.items() if value}

    def digest(self) -> str:
        """The SHA-256 of the resolved study and any model file. The study's layout is no part."""
        resolved = json.dumps(self.resolved(), sort_keys=True).encode()
        return hashlib.sha256(b"".join([resolved, *self.model.files.values()])).hexdigest()
