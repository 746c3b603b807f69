"""How often to test and overhaul equipment with hidden failures, and how sure that is."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from uqpipe.core.quantities import Domain, Input, Kind
from uqpipe.errors import InputError, OutputError
from uqpipe.version import __version__

if TYPE_CHECKING:
    from uqpipe.api.fitting import fit
    from uqpipe.api.plant import Fleet, fleet
    from uqpipe.api.reanalysis import reanalyse
    from uqpipe.api.running import Result, run
    from uqpipe.api.solving import Solution, optimise, simulate, solve
    from uqpipe.models.base import CostModel
    from uqpipe.study import Study, load_study
    from uqpipe.study.register import load_register

__all__ = [
    "CostModel",
    "Domain",
    "Fleet",
    "Input",
    "InputError",
    "Kind",
    "OutputError",
    "Result",
    "Solution",
    "Study",
    "__version__",
    "fit",
    "fleet",
    "load_register",
    "load_study",
    "optimise",
    "reanalyse",
    "run",
    "simulate",
    "solve",
]

# Imported on first use: a worker process needs only the models, and starts 3 times as fast
# without pandas.
_HOMES = {
    "api.fitting": ["fit"],
    "api.plant": ["Fleet", "fleet"],
    "api.reanalysis": ["reanalyse"],
    "api.running": ["Result", "run"],
    "api.solving": ["Solution", "optimise", "simulate", "solve"],
    "models.base": ["CostModel"],
    "study": ["Study", "load_study"],
    "study.register": ["load_register"],
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"uqpipe.{home}"), name)
    raise AttributeError(f"module 'uqpipe' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
