"""A policy: the choices that a model leaves to its user."""

from collections.abc import Iterable, Mapping
from dataclasses import field
from typing import Any

import numpy as np

from uqpipe.core.arrays import Array, IntArray
from uqpipe.core.frozen import Frozen


class Policy(Frozen):
    """The interval T; N, if the model has one; and its other `settings`, such as the stagger."""

    T: float
    N: int | None = None
    settings: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def of(cls, named: Mapping[str, Any], settings: Iterable[str]) -> "Policy":
        """The policy among values that are named as by `named`, with those `settings` it has."""
        return cls(named["T"], named.get("N"), {k: named[k] for k in settings if k in named})

    @property
    def count(self) -> int:
        """N as models take it: one that has none is given 1."""
        return self.N or 1

    def arrays(self) -> tuple[Array, IntArray]:
        """T and N for one draw."""
        return np.array([self.T]), np.array([self.count])

    def named(self) -> dict[str, float]:
        """The choices by their keys, as in `policy.current`."""
        return {"T": self.T, **({"N": self.N} if self.N else {}), **self.settings}
