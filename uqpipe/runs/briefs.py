"""A stored result of a study or a tag, read back in brief."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from uqpipe.core.frozen import Frozen
from uqpipe.models import SETTINGS
from uqpipe.models.policy import Policy
from uqpipe.version import FORMAT


class Points(NamedTuple):
    lower: float
    median: float
    upper: float


class Adopted(Frozen):
    """A stored decision. Its `choices` are T, N and any settings, or None if nothing complied."""

    choices: Mapping[str, float | None]
    expected_cost_rate: float | None
    window: Sequence[float] | None
    status: str
    # T as its report printed it, and the two shares of the cost. Older runs lack them.
    T_rounded: float | None = None
    spend_rate: float | None = None
    loss_rate: float | None = None

    @property
    def policy(self) -> Policy | None:
        return None if self.choices["T"] is None else Policy.of(self.choices, SETTINGS)


class Brief(Frozen):
    """What later runs are compared with. `data` has counts, and `parameters` the posterior."""

    id: str
    time: str
    overridden: Sequence[str]
    version: str
    study_sha256: str
    data_sha256: str | None
    model: str
    time_unit: str
    currency: str
    decision: Adopted
    bounds: Mapping[str, Points]
    data: Mapping[str, int] | None
    parameters: Mapping[str, Points]

    @classmethod
    def of(cls, summary: Mapping[str, Any], id: str = "") -> "Brief":
        """Read a summary as its JSON has it. Raises if it is damaged, or in a newer format."""
        record, decision, fit = summary["provenance"], summary["decision"], summary.get("fit")
        choices = {key: decision[key] for key in ("T", "N", *SETTINGS) if key in decision}
        numbers = *choices.values(), decision["T"], decision["expected_cost_rate"]
        if summary["format"] > FORMAT or not all(v is None or v >= 0 for v in numbers):
            raise ValueError("not a summary that this release can read")
        about = summary["study"]
        later = (decision.get(key) for key in ("T_rounded", "spend_rate", "loss_rate"))
        model, time_unit, currency = (str(about[k]) for k in ("model", "time_unit", "currency"))
        return cls(
            id,
            datetime.fromisoformat(record["time"]).isoformat(timespec="microseconds"),
            sorted(record["overridden"]),
            record["versions"]["uqpipe"],
            record["study_sha256"],
            record["data_sha256"],
            model,
            time_unit,
            currency,
            Adopted(choices, numbers[-1], decision["window"], decision["status"], *later),
            {name: _points(summary["outputs"][name]) for name in ("T_opt", "cost_rate")},
            fit and {key: int(fit[key]) for key in ("units", "records", "tests", "failures")},
            {name: _points(each) for name, each in (fit["posterior"] if fit else {}).items()},
        )

    def is_comparable(self, other: "Brief") -> bool:
        """Whether both have the same model and units."""
        both = self, other
        one, two = ((b.model, b.time_unit, b.currency, "N" in b.decision.choices) for b in both)
        return one == two


def _points(bounds: Mapping[str, float]) -> Points:
    return Points(*(float(bounds[point]) for point in Points._fields))
