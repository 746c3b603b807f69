"""Tables that tags share if they differ only in their prices and their limits.

A cost is linear in the prices. So what a policy needs of each thing that has a price is computed
once, for every draw, and a tag's costs are a weighted sum of that.
"""

import hashlib
from collections import Counter
from collections.abc import Sequence

import numpy as np

from uqpipe.analysis.plant.sharing import Member
from uqpipe.core.arrays import Array, Values, batches, size
from uqpipe.models.hints import Linear
from uqpipe.study import Study

# A table repays itself from so many tags on, and may have so many draws times N.
_FEWEST_TAGS, _MOST_CELLS = 6, 2**17
_KEPT, _MOST_BYTES, _T_AT_ONCE = 2, 2**27, 8


def _kind(member: Member) -> str | None:
    """What tags must have in common to share a table; or None, if this one can use none."""
    study, search, hints = member.study, member.study.optimiser, member.study.model.hints
    is_plain = (
        search.objective.name == "cost_rate" and search.searches_T and len(search.variants) == 1
    )
    is_small = 2 * study.sampling.samples * search.N_max <= _MOST_CELLS
    if study.terms.step or not (hints.priced and study.uncertain and is_plain and is_small):
        return None
    priced = hints.priced
    others = {name: each for name, each in study.given.items() if name not in priced}
    how = (
        study.model.chosen,
        study.model.settings,
        study.ranks,
        list(study.uncertain),
        study.sampling,
    )
    return repr(
        [member.records, member.class_name, others, how, search.N_min, search.N_max, search.keys]
    )


def kinds_of(members: Sequence[Member]) -> list[str]:
    """Each member's kind, if enough others are of it for a table to pay; or else nothing."""
    counts = Counter(kinds := list(map(_kind, members)))
    return [kind if kind and counts[kind] >= _FEWEST_TAGS else "" for kind in kinds]


class Table:
    """Each term's parts and any measure of risk, by N and draw, for the T that were asked for."""

    def __init__(self, study: Study, terms: Sequence[Linear]) -> None:
        self._hints, self._counts = study.model.hints, study.optimiser.counts
        self._risk, self._terms = study.optimiser.keys[1:], terms
        self._columns: dict[float, Array] = {}

    def _compute(self, T: list[float]) -> None:
        """A draw's intervals go side by side, which lets a model share work between them."""
        draws, parts = size(self._terms[0].x), []
        for k, (x, prices) in enumerate(self._terms, 1):
            keys = [*prices, *self._risk * (k == len(self._terms))]
            every = {name: column.repeat(len(T)) for name, column in x.items()}
            cells = self._hints.for_each_N(every, np.tile(T, draws), self._counts, keys)
            parts.append(cells.reshape(*cells.shape[:2], draws, len(T)).astype(np.float32))
        table = np.concatenate(parts)
        self._columns |= {each: table[..., k].copy() for k, each in enumerate(T)}

    def values(self, T: Array, prices: Array) -> Array:
        """The cost rate at these `prices`, and any risk: by key, N, T and draw."""
        if sum(each.nbytes for each in self._columns.values()) > _MOST_BYTES:
            self._columns.clear()
        new = [each for each in T.tolist() if each not in self._columns]
        for part in batches(len(new), _T_AT_ONCE):
            self._compute(new[part])
        found = np.empty(
            (1 + len(self._risk), len(self._counts), len(T), prices.shape[1]), np.float32
        )
        for k, column in enumerate(map(self._columns.__getitem__, T.tolist())):
            np.einsum("knd,kd->nd", column[: len(prices)], prices, out=found[0, :, k])
            found[1:, :, k] = column[len(prices) :]
        return found


_tables: dict[str, Table] = {}


def shared_table(study: Study, x: Values) -> tuple[Table, Array]:
    """The table for these draws, which is known by all that is in it; and their prices."""
    model, terms = study.model, study.model.hints.linear(x)
    search, priced = study.optimiser, model.hints.priced
    said = (
        model.name,
        model.chosen,
        model.settings,
        list(x),
        search.N_min,
        search.N_max,
        search.keys,
    )
    digest = hashlib.sha256(repr(said).encode())
    for name in (name for name in x if name not in priced):
        digest.update(x[name].tobytes())
    if (table := _tables.get(key := digest.hexdigest())) is None:
        if len(_tables) >= _KEPT:
            _tables.clear()
        table = _tables[key] = Table(study, terms)
    return table, np.array([price for each in terms for price in each.prices.values()], np.float32)
