"""What an auditor needs to repeat a run."""

from datetime import UTC, datetime
from typing import Any

from uqpipe.study import Study
from uqpipe.version import versions


def provenance(study: Study) -> dict[str, Any]:
    return {
        "time": datetime.now(UTC).isoformat(timespec="microseconds"),
        "versions": versions(),
        "seed": study.sampling.seed,
        "study_file": study.path.name,
        "overridden": list(study.overridden),
        "study_sha256": study.digest(),
        "data_sha256": study.data_digest,
    }


def fingerprint(study: Study) -> tuple[str, str | None, str]:
    """What a run's numbers depend on."""
    return study.digest(), study.data_digest, versions()["uqpipe"]
