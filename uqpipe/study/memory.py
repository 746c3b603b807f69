"""Work that the variants of one study share."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from uqpipe.errors import InputError, Invalid

V = TypeVar("V")


@dataclass
class Memory:
    """What has been read and fitted, so that many studies of one log do each only once."""

    _known: dict[Hashable, Any] = field(default_factory=dict)

    def once(self, key: Hashable, make: Callable[[], V]) -> V:
        if key not in self._known:
            try:
                self._known[key] = make()
            except (Invalid, InputError) as error:
                self._known[key] = error
        if isinstance(found := self._known[key], Exception):
            raise found
        return found
