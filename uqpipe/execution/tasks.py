"""Work that has been cut into tasks, which may run anywhere and in any order."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

R = TypeVar("R")


@dataclass(frozen=True)
class Tasks(Generic[R]):
    """Named tasks. `make(k)` gives task k, whose name must change whenever its result could.

    `dump` and `load` turn a result into bytes for a checkpoint, and back.
    """

    title: str
    names: Sequence[str]
    make: Callable[[int], Callable[[], R]]
    dump: Callable[[R], bytes]
    load: Callable[[bytes], R]
