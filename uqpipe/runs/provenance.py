"""What an auditor needs to repeat a run."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime

from uqpipe.core.frozen import Frozen
from uqpipe.study import Study
from uqpipe.version import versions


class Provenance(Frozen):
    """When a run was made, with what software, and from which study and data."""

    time: str
    versions: Mapping[str, str]
    seed: int
    study_file: str
    overridden: Sequence[str]
    study_sha256: str
    data_sha256: str | None

    @classmethod
    def of(cls, study: Study) -> "Provenance":
        """The provenance of a run of the study that ends now."""
        time = datetime.now(UTC).isoformat(timespec="microseconds")
        source = study.sampling.seed, study.path.name, study.overridden
        return cls(time, versions(), *source, study.digest(), study.data_digest)

    @property
    def fingerprint(self) -> dict[str, str | None]:
        """All that the run's numbers depend on."""
        version = self.versions["uqpipe"]
        return {"study": self.study_sha256, "data": self.data_sha256, "version": version}
