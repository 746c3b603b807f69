"""Draws that hold for a whole plant at once.

Each source of uncertainty has its own column of uniform numbers: that of the study's design, or
else a stratified one that is found from its name. So tags that are priced apart, anywhere and in
any
company, still share their sources.
"""

import hashlib
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy import special

from uqpipe.analysis.design import unit_points
from uqpipe.core.arrays import Array
from uqpipe.core.frozen import Frozen
from uqpipe.study import Study
from uqpipe.study.learning import Learnt


@lru_cache(maxsize=256)
def _uniform(source: str, seed: int, count: int) -> Array:
    name = int.from_bytes(hashlib.sha256(source.encode()).digest()[:8])
    return (np.random.default_rng([seed, name]).permutation(count) + 0.5) / count


class Member(Frozen):
    """A tag's study, its class, and the digest of the `records` that it learnt from.

    `designed` has the uncertain inputs of the plant's study, if that has no records. A tag with
    just those has the shared draws as its own, and is priced only once.
    """

    study: Study
    class_name: str
    records: str | None
    designed: tuple[str, ...]
    shares_table: bool = False

    def travelling(self) -> "Member":
        return replace(self, study=self.study.travelling())

    def shared_draws(self, count: int) -> dict[str, Array]:
        """The uncertain inputs. A study's input lies at the same quantile in every tag.

        What is learnt is shared by the tags of the same records, but for the scale: each class
        has its own, which leans on the typical one as far as its records leave it open.
        """
        seed, found, names = self.study.sampling.seed, dict[str, Array](), self.designed

        def uniform(name: str, records: str | None) -> Array:
            if name in names and not records:
                return unit_points(len(names), count // 2, seed)[names.index(name)]
            return _uniform(f"{records} {name}", seed, count)

        for group in self.study.groups.values():
            records = self.records if isinstance(group, Learnt) else ""
            u = np.array([uniform(name, records) for name in group.names])
            if isinstance(group, Learnt) and group.has_classes:
                k = group.own_names.index(group.law.scale_name)
                own = _uniform(f"{records} {group.names[k]} {self.class_name}", seed, count)
                typical, apart = special.ndtri([u[k], own])
                u[k] = special.ndtr(group.tie * typical + (1 - group.tie**2) ** 0.5 * apart)
            found |= zip(group.names, group.transform(u), strict=True)
        return found
