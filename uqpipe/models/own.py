"""A user's own model: `model = "file.py:Name"`. Loading such a study runs that file."""

import sys
import traceback
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from hashlib import sha256
from ntpath import basename  # which knows the separators of every system
from types import ModuleType
from typing import Any

import numpy as np

from uqpipe.core.arrays import Array, IntArray, Span, Values, take
from uqpipe.core.digits import plain
from uqpipe.core.quantities import Input, Kind
from uqpipe.errors import Invalid, suggest
from uqpipe.models.base import CostModel
from uqpipe.models.common import LOSS_RATE, SHARES, SPEND_RATE, Objective
from uqpipe.models.hints import Hints

# After an error, the draws are tried again in halves, this many times.
_HALVINGS = 6
_FARTHER, _CLEARLY = 4.0 ** np.arange(11), 1e-6
_RESERVED = ("T", "N", "T_opt", "N_opt", "cost_rate", "status", "regret")
_UNCHECKED = "The cost rate is the study's own code, which uqpipe has optimised but not checked."


def _where(error: BaseException, path: str) -> str:
    """An error with its place: "ValueError at line 7 of mine.py (the message)"."""
    lines = [
        frame.lineno
        for frame in traceback.extract_tb(error.__traceback__)
        if frame.filename == path
    ]
    if isinstance(error, SyntaxError):
        return f"a syntax error at line {error.lineno} of {basename(path)} ({error.msg})"
    at = f" at line {lines[-1]} of {basename(path)}" if lines else ""
    return f"{type(error).__name__}{at} ({error})"


def _load(path: str, source: bytes, name: str) -> CostModel:
    module = ModuleType(f"uqpipe_own_{sha256(source).hexdigest()[:12]}")
    module.__file__ = path
    sys.modules[module.__name__] = module
    try:
        exec(compile(source, path, "exec"), vars(module))
        found = {
            key: value
            for key, value in vars(module).items()
            if isinstance(value, type) and issubclass(value, CostModel) and value is not CostModel
        }
        if name in found:
            return found[name]()
    except (Exception, SystemExit) as error:
        raise Invalid(
            f"loading the model raised {_where(error, path)}", "Mend that file."
        ) from error
    remedy = suggest(name, found) if found else f"Write it as: class {name}(uqpipe.CostModel)."
    raise Invalid(f"{basename(path)} has no subclass of uqpipe.CostModel named {name}", remedy)


def _check_inputs(declared: object, taken: Sequence[str]) -> tuple[Input, ...]:
    if not isinstance(declared, list | tuple) or not all(isinstance(d, Input) for d in declared):
        raise Invalid(
            "the model's inputs are not a list of uqpipe.Input",
            'Declare them like: inputs = [Input("Co", "cost of a replacement", Kind.MONEY)].',
        )
    names = [*taken, *(each.name for each in declared)]
    names += SHARES * any(each.is_loss for each in declared)
    for each in declared:
        if names.count(each.name) > 1 or not each.name.isidentifier():
            cause = f'the model\'s input "{each.name}" is reserved, repeated or not a plain name'
            raise Invalid(cause, "Rename it. The lifetime's inputs need no declaring.")
        if not isinstance(each.kind, Kind) or not hasattr(each.domain, "contains"):
            cause = f'the model\'s input "{each.name}" has a bad kind or domain'
            raise Invalid(cause, "Give a uqpipe.Kind, such as Kind.MONEY, and a uqpipe.Domain.")
    return tuple(declared)


class _Hints(Hints):
    model: "OwnModel"

    def pick(self, x: Values, T: Array, N: IntArray, key: str) -> Array:
        return self.model.cost(x, T, N) if key == "cost_rate" else super().pick(x, T, N, key)

    def default_T(self, x: Values) -> Span:
        """Past the age that no unit reaches, too, if the cost falls to a minimum out there.

        That is common where failures are repaired as old.
        """
        low, high = super().default_T(x)
        lenient = self.model.lenient

        def costs(rows: IntArray, factors: Array) -> Array:
            own, N = take(x, rows), np.ones(len(rows), dtype=int)
            return np.array([lenient.cost(own, factor * high[rows], N) for factor in factors])

        before, at_the_end = costs(np.arange(len(high)), np.array([0.99, 1]))
        if not len(falling := np.flatnonzero(at_the_end < before)):
            return low, high
        far = costs(falling, _FARTHER)
        rises = far[1:] > (1 + _CLEARLY) * np.minimum.accumulate(far)[:-1]
        high[falling] *= np.where(rises.any(axis=0), _FARTHER[1:][rises.argmax(axis=0)], 1)
        return low, high

    def diagnose(self, x: Values, aim: Objective, search: Callable[[CostModel], object]) -> None:
        search(self.model.changed(strict=True))


class OwnModel(CostModel):
    """A user's model behind a guard, which checks what it declares and catches what it raises.

    Workers get its source, and its path only as text. One that is `strict` raises at the first bad
    result.
    """

    hints_type, strict = _Hints, False

    def __init__(self, path: str, source: bytes, name: str, /, **chosen: str) -> None:
        self._again, self._path = partial(OwnModel, path, source, name, **chosen), path
        self._own = own = _load(path, source, name)
        if not callable(getattr(own, "cost_rate", None)):
            raise Invalid(f"{name} has no cost_rate", "Add a method cost_rate(self, x, T).")
        self.name, self.files = f"{basename(path)}:{name}", {basename(path): source}
        self.T, self.N = str(own.T), str(own.N) if own.N else None
        self.uses_lifetime, self.__doc__ = bool(own.uses_lifetime), type(own).__doc__
        own.lifetime = self.configure(**chosen).lifetime
        taken = [each.name for each in self.lifetime.inputs if own.uses_lifetime]
        self.inputs = _check_inputs(getattr(own, "inputs", None), [*_RESERVED, *taken])
        self.loss_parts = tuple(each.name for each in self.inputs if each.is_loss)
        self.configure(**chosen)
        self.description.source = f"the code in {basename(path)}, which is stored with this run"
        given = [own.assumptions] if isinstance(own.assumptions, str) else own.assumptions
        self.assumptions = [*map(str, given), _UNCHECKED]

    def __reduce__(self) -> tuple[Any, ...]:
        return self._again, ()

    @property
    def lenient(self) -> "OwnModel":
        return self.changed(strict=False) if self.strict else self

    def evaluate(self, x: Values, T: Array, N: IntArray) -> dict[str, Array]:
        cost, lenient = self.cost(x, T, N), self.lenient
        # A cost that the least step in T changes by more than itself is 0 but for rounding.
        steps = [np.abs(lenient.cost(x, T * (1 + s), N) - cost) for s in (-_CLEARLY, _CLEARLY)]
        cost = np.where(np.abs(cost) < np.min(steps, axis=0), 0.0, cost)
        if not self.loss_parts:
            return {"cost_rate": cost}
        spend = self.cost({**x, **{k: 0 * x[k] for k in self.loss_parts if k in x}}, T, N)
        return {"cost_rate": cost, SPEND_RATE.name: spend, LOSS_RATE.name: cost - spend}

    def cost(self, x: Values, T: Array, N: IntArray, halvings: int = _HALVINGS) -> Array:
        """The user's cost rate, or NaN where the code fails. A strict model raises there."""
        try:
            # Copies, so that code that changes an array in place changes nothing else.
            given = {name: column.copy() for name, column in x.items()}
            found = self._own.cost_rate(given, T.copy(), *([N.copy()] if self.N else []))
            if found is None or np.shape(found) != T.shape:
                raise ValueError("cost_rate must return an array with one number for each T")
            cost = np.asarray(found, dtype=float)
        except Exception as error:
            return self._in_halves(x, T, N, halvings, error)
        bad = ~(cost >= 0)
        if self.strict and bad.any():
            row = int(np.argmax(bad))
            raise Invalid(
                f"{self.name} gives a cost rate of {cost[row]:g} for {self._case(x, T, N, row)}",
                "It must give 0 or more for every policy searched. Mend it, or narrow the "
                "inputs or policy.T.",
            )
        return np.where(bad, np.nan, cost)

    def _in_halves(
        self, x: Values, T: Array, N: IntArray, halvings: int, error: Exception
    ) -> Array:
        if len(T) > 1 and (halvings or self.strict):
            halves = slice(len(T) // 2), slice(len(T) // 2, None)
            cost = np.concatenate([self.cost(take(x, h), T[h], N[h], halvings - 1) for h in halves])
            if not np.isnan(cost).any():  # each half works, so the code cannot take arrays
                self._raise(error, "when given several draws at once")
                cost[:] = np.nan
            return cost
        self._raise(error, f"for {self._case(x, T, N, 0)}")
        return np.full(len(T), np.nan)

    def _raise(self, error: Exception, when: str) -> None:
        if self.strict:
            raise Invalid(
                f"{self.name} raised {_where(error, self._path)} {when}",
                "Mend it, or narrow the inputs or policy.T. It gets arrays, so use NumPy's "
                "functions, and np.where in place of if.",
            ) from error

    def _case(self, x: Values, T: Array, N: IntArray, row: int) -> str:
        columns: Mapping[str, Any] = {"T": T, **({"N": N} if self.N else {}), **x}
        return ", ".join(f"{name} = {plain(float(v[row]))}" for name, v in columns.items())
