"""How a model is explained to a reader. The defaults suit any model."""

import inspect
from collections.abc import Mapping, Set
from typing import TYPE_CHECKING

from uqpipe.core.arrays import Values
from uqpipe.core.frozen import Frozen
from uqpipe.models.common import Objective

if TYPE_CHECKING:
    from uqpipe.models.base import CostModel

_CHECK = "Check the model's formula, and its inputs."


class Approximation(Frozen):
    """A paper's formula for T, or for another `output` at the optimum."""

    name: str
    meaning: str
    value: float
    output: str = "T_opt"
    N: int = 1
    warning: str = ""


class Description:
    """One model's words. In the methods, `used` names the inputs that a study makes use of."""

    source = "the model's code"
    # What fails and is down; and a trap for users, which `uqpipe models` points out.
    subject, remark = "unit", ""
    # Outputs that the answer gives beside the cost; and others than objectives to plot against T.
    quoted: tuple[str, ...] = ()
    plotted: tuple[str, ...] = ()
    # Inputs that bear on what tests find, and that the likelihood leaves out.
    unfitted: tuple[str, ...] = ()
    # What flatters the result, whatever the inputs.
    hopes: tuple[str, ...] = ()
    # Inputs and options of a like model that this one lacks, and why.
    refused: Mapping[str, str] = {}
    # By the status of a search limit: what an optimum there means, and what to do about it.
    verdicts: Mapping[str, tuple[str, str]] = {
        "at_T_min": ("the cost keeps falling as T shrinks", _CHECK),
        "at_T_max": ("the cost keeps falling as T grows", _CHECK),
        "at_N_max": ("the cost keeps falling as N grows", _CHECK),
    }

    def __init__(self, model: "CostModel") -> None:
        self.model, self.lifetime = model, model.lifetime
        self.summary = " ".join(inspect.cleandoc(model.__doc__ or "").split())

    def instruction(self, interval: str, N: int) -> str:
        """The policy as an order, without a full stop. `interval` reads like "51 months"."""
        count = f", and the {self.model.N} to {N}" if self.model.N else ""
        return f"Set the {self.model.T} to {interval}{count}"

    def arrangement(self) -> str:
        """How several units work together, as a sentence; or nothing, for a single one."""
        return ""

    def settings(self) -> str:
        """How the tests are spread, to follow "tested"; or nothing, if it makes no difference."""
        return ""

    def assumptions(self, used: Set[str]) -> list[str]:
        """What must hold of the real equipment."""
        return list(self.model.assumptions)

    def optimistic(self, x: Mapping[str, float]) -> list[str]:
        """What flatters the result at the nominal inputs `x`. Each is a clause."""
        return list(self.hopes)

    def formulas(self, used: Set[str]) -> list[tuple[str, str]]:
        """Pairs of a description and a formula in Typst's mathematics."""
        return []

    def cautions(self, x: Mapping[str, float]) -> list[str]:
        """Warnings about the nominal inputs `x`, each with its remedy."""
        return []

    def approximations(self, x: Values, aim: Objective, T_opt: float) -> list[Approximation]:
        """The published formulas for one draw, whose exact optimum is `T_opt`."""
        return []
