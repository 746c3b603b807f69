"""How often to test and overhaul equipment with hidden failures, and how sure that is."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from uqpipe.core.quantities import Domain, Input, Kind
from uqpipe.errors import InputError, OutputError
from uqpipe.version import __version__

if TYPE_CHECKING:
    from uqpipe.analysis.nominal import Solution, solve
    from uqpipe.analysis.simulation import simulate
    from uqpipe.api.cases import optimise
    from uqpipe.api.fitting import fit
    from uqpipe.api.plant import fleet
    from uqpipe.api.reanalysis import reanalyse
    from uqpipe.api.result import Result
    from uqpipe.api.running import run
    from uqpipe.models.base import CostModel
    from uqpipe.study import Study, load_study
    from uqpipe.study.register import load_register

__all__ = [
    "CostModel",
    "Domain",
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
    "CostModel": "models.base",
    "Result": "api.result",
    "Solution": "analysis.nominal",
    "Study": "study",
    "fit": "api.fitting",
    "fleet": "api.plant",
    "load_register": "study.register",
    "load_study": "study",
    "optimise": "api.cases",
    "reanalyse": "api.reanalysis",
    "run": "api.running",
    "simulate": "analysis.simulation",
    "solve": "analysis.nominal",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'uqpipe' has no attribute {name!r}")
    return getattr(import_module(f"uqpipe.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
