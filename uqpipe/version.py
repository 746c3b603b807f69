"""The release, the format of the files that it writes, and the libraries that it runs on."""

import platform
from functools import cache
from importlib.metadata import version

__version__ = "0.2.0"

FORMAT = 1
_LIBRARIES = ("numpy", "scipy", "pandas", "SALib", "joblib", "matplotlib", "typst")


@cache
def _installed() -> dict[str, str]:
    return {"python": platform.python_version(), **{name: version(name) for name in _LIBRARIES}}


def versions() -> dict[str, str]:
    return {"uqpipe": __version__, **_installed()}
