"""A study: its inputs, its search and its settings."""

import ast
import hashlib
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from uqpipe.core.arrays import Array, repeat
from uqpipe.core.frozen import Frozen
from uqpipe.core.units import Units
from uqpipe.models import CostModel
from uqpipe.models.modes import KEYS
from uqpipe.models.policy import Policy
from uqpipe.search.optimiser import Optimiser
from uqpipe.study.calendar import Calendar
from uqpipe.study.correlations import Group, Ranks, copulas
from uqpipe.study.evidence import Evidence
from uqpipe.study.files import folder_name
from uqpipe.study.inputs import Uncertain, Varying, nominal_values
from uqpipe.study.schema import Assets, Campaign, Reanalysis, Report, Sampling
from uqpipe.study.terms import Terms

_NO_MEANING = ("title", "description", "data", "reanalysis", "register")


class Scenario(Frozen):
    """Other assumptions: the `changes` to a study's keys, and the `study` that they give."""

    name: str
    changes: dict[str, Any]
    study: "Study"


class Study(Frozen):
    """A study that `load_study` has read and found sound.

    Example:
        >>> study = uqpipe.load_study("relief_valve")
        >>> study.title, study.nominal["Co"], list(study.uncertain)
        ('Safety relief valve', 20000.0, ['alpha', 'beta', 'Co', 'Cp', 'Ti'])
    """

    path: Path
    title: str
    description: str
    units: Units
    # What every analysis uses; and what the file gives, which with data is the prior.
    inputs: dict[str, float | Varying]
    given: dict[str, float | Uncertain]
    evidence: Evidence | None
    ranks: Ranks
    optimiser: Optimiser
    terms: Terms
    sampling: Sampling
    reanalysis: Reanalysis
    report: Report
    # Each key that was overridden with its value, and remarks on how the file was understood.
    overrides: tuple[tuple[str, Any], ...]
    notes: tuple[str, ...]
    campaign: Campaign | None = None
    scenarios: tuple[Scenario, ...] = ()
    # A study with a register is a plant's.
    register: Assets | None = None
    calendar: Calendar | None = None

    def __repr__(self) -> str:
        uncertain = ", ".join(self.uncertain) or "none"
        return (
            f"<Study {self.title!r}: {self.model.name}, from {self.path}; uncertain: {uncertain}>"
        )

    @property
    def name(self) -> str:
        """The file's stem, which names its output folder."""
        return folder_name(self.path)

    @property
    def is_plant(self) -> bool:
        """Whether it has a `[register]` or a `[plan]`."""
        return bool(self.register or self.calendar)

    @property
    def overridden(self) -> tuple[str, ...]:
        """The keys that overrides have set."""
        return tuple(dict(self.overrides))

    @property
    def model(self) -> CostModel:
        """The cost model, with the study's options."""
        return self.optimiser.model

    @property
    def uncertain(self) -> dict[str, Varying]:
        """The inputs that have a distribution, by name."""
        return {name: each for name, each in self.inputs.items() if not isinstance(each, float)}

    @property
    def nominal(self) -> dict[str, float]:
        """Each input's nominal value."""
        return nominal_values(self.inputs)

    @property
    def groups(self) -> dict[str, Group]:
        """The uncertain inputs in independent groups, named like "Co" and "alpha+beta"."""
        own = {name: each for name, each in self.inputs.items() if isinstance(each, Uncertain)}
        learnt = [each for each in self.evidence.groups if each.names] if self.evidence else []
        ranks = {pair: rank for pair, rank in self.ranks.items() if own.keys() >= set(pair)}
        groups: list[Group] = [*learnt, *copulas(own, ranks)]
        return {"+".join(each.names): each for each in groups}

    @property
    def has_dependence(self) -> bool:
        """Whether some inputs are correlated, or learnt together."""
        return len(self.groups) < len(self.uncertain)

    @property
    def in_use(self) -> dict[str, float]:
        """The nominal values, without the extensions that are left at their defaults."""
        idle = {
            d.name
            for d in self.model.all_inputs()
            if d.extension and self.inputs[d.name] == d.default
        }
        return {name: value for name, value in self.nominal.items() if name not in idle}

    def draws(self, count: int = 1, /, **columns: Array) -> dict[str, Array]:
        """`count` draws at the nominal values, except for `columns`."""
        return repeat(self.nominal, count) | columns

    def at(self, policy: Policy) -> "Study":
        """The study with the model's settings, such as the stagger, held at those of a policy."""
        return replace(self, optimiser=replace(self.optimiser, model=self.model.at(policy)))

    def travelling(self) -> "Study":
        """The study to send to a worker: with its posterior, and nothing of this machine's files.

        Its path is only its name, as text, since one system cannot load another's path.
        """
        own = {"path": self.path.name, "overrides": (), "notes": (), "scenarios": ()}
        parts: dict[str, Any] = own | {"register": None, "calendar": None}
        return replace(self, evidence=self.evidence and self.evidence.without_data(), **parts)

    def resolved(self) -> dict[str, Any]:
        """The study as a TOML document, with overrides, defaults and unit conversions applied."""
        inputs = {
            name: each.distribution.model_dump(exclude_none=True)
            if isinstance(each, Uncertain)
            else each
            for name, each in self.given.items()
        }
        losses = [
            {"name": name, **{key: inputs.pop(f"{name}.{key}") for key in ("p", "Cp")}}
            for name in self.model.losses or ()
        ]
        modes = [
            {"name": name, **({"column": column} if column else {})}
            | {key: inputs.pop(f"{name}.{key}") for key in KEYS if f"{name}.{key}" in inputs}
            for name, column in (self.model.modes or {}).items()
        ]
        ranks = [{"inputs": list(pair), "rank": rank} for pair, rank in self.ranks.items()]
        scenarios = [{"name": each.name, "set": each.changes} for each in self.scenarios]
        return {
            "title": self.title,
            "description": self.description,
            "model": self.model.name,
            "time_unit": self.units.time,
            "currency": self.units.currency,
            "options": {k: int(v) if v.isdigit() else v for k, v in self.model.chosen.items()},
            "inputs": inputs,
            **({"losses": losses} if losses else {}),
            **({"modes": modes} if modes else {}),
            **({"correlations": ranks} if ranks else {}),
            "policy": self._policy(),
            "sampling": self.sampling.model_dump(exclude_none=True),
            **({"data": self.evidence.resolved()} if self.evidence else {}),
            **(
                {"register": self.register.model_dump(exclude_defaults=True)}
                if self.register
                else {}
            ),
            **(self.calendar.resolved() if self.calendar else {}),
            "reanalysis": self.reanalysis.model_dump(),
            **({"scenarios": scenarios} if scenarios else {}),
            **({"campaign": self.campaign.model_dump(exclude_none=True)} if self.campaign else {}),
            "report": {key: v for key, v in self.report.model_dump().items() if v != ""},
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
            **self.terms.resolved(search),
        }
        chosen = {
            name: "best" if value is None else value for name, value in self.model.settings.items()
        }
        return {key: value for key, value in policy.items() if value} | chosen

    @property
    def files(self) -> dict[str, bytes]:
        """What a stored run needs beside the resolved study, by relative path."""
        return {**self.model.files, **(self.evidence.files if self.evidence else {})}

    @property
    def data_digest(self) -> str | None:
        """The SHA-256 of its records, if it has any."""
        return self.evidence.records.digest if self.evidence else None

    def digest(self) -> str:
        """The SHA-256 of what the study means, and of any model's code.

        Layout, comments, titles and signatures are no part. The data and a register have digests
        of their own.
        """
        meant = {k: v for k, v in self.resolved().items() if k not in _NO_MEANING}
        meant["report"] = {"formats": self.report.formats}
        code = [ast.unparse(ast.parse(source)) for source in self.model.files.values()]
        classes = self.evidence.meaning() if self.evidence else []
        return hashlib.sha256(
            json.dumps([meant, code, *classes], sort_keys=True).encode()
        ).hexdigest()
