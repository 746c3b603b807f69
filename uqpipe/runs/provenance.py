"""What an auditor needs to repeat a run."""

import platform
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

from uqpipe.study import Study
from uqpipe.version import __version__

_LIBRARIES = ("numpy", "scipy", "pandas", "SALib", "joblib", "matplotlib", "typst")


def provenance(study: Study) -> dict[str, Any]:
    return {
        "time": datetime.now(UTC).isoformat(timespec="microseconds"),
        "versions": {
            "uqpipe": __version__,
            "python": platform.python_version(),
            **{library: version(library) for library in _LIBRARIES},
        },
        "seed": study.sampling.seed,
        "study_file": study.path.name,
        "overridden": list(study.overridden),
        "study_sha256": study.digest(),
        "data_sha256": study.evidence and study.evidence.records.digest(),
    }


def fingerprint(study: Study) -> tuple[str, str | None, str]:
    """What a run's numbers depend on."""
    return study.digest(), study.evidence.records.digest() if study.evidence else None, __version__
