"""What an auditor needs to repeat a run."""

import platform
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from typing import Any

from uqpipe.study import Study
from uqpipe.version import __version__

_LIBRARIES = ("numpy", "scipy", "pandas", "SALib", "joblib", "matplotlib", "typst")


@cache
def _installed() -> dict[str, str]:
    return {"python": platform.python_version(), **{name: version(name) for name in _LIBRARIES}}


def versions() -> dict[str, str]:
    return {"uqpipe": __version__, **_installed()}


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
    return study.digest(), study.data_digest, __version__
