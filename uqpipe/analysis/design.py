"""The Sobol design. This is the only module that calls SALib."""

from collections.abc import Mapping
from functools import lru_cache
from itertools import product

import numpy as np

from uqpipe.core.arrays import Array, Values, join, size, take
from uqpipe.core.frozen import Frozen
from uqpipe.study import Study

# Sobol points are multiples of 2^-30. Half a step more keeps 0 out of the quantile functions.
_HALF_STEP = 2.0**-31
_CACHED = 2**14


@lru_cache(maxsize=4)
def unit_points(dimensions: int, count: int, seed: int) -> Array:
    """SALib's matrices A and B on the unit cube, point by point, with a row for each dimension."""
    from SALib.sample import sobol  # here, since it takes a second, and few commands need it

    problem: dict[str, object] = {
        "num_vars": dimensions,
        "names": [f"x{k}" for k in range(dimensions)],
        "bounds": [[0.0, 1.0]] * dimensions,
    }
    if dimensions > 2:  # A and B do not depend on the groups, and two make the smallest table
        problem["groups"] = ["first"] + ["rest"] * (dimensions - 1)
    rows = sobol.sample(problem, count, calc_second_order=False, seed=seed)
    both = rows.reshape(count, -1, dimensions)[:, [0, -1]].reshape(-1, dimensions)
    return np.ascontiguousarray(both.T) + _HALF_STEP


class Design(Frozen):
    """Saltelli's design: two independent sets of draws, and crosses between them.

    `groups` names the sets of inputs that get an index. The crosses are made on demand, since
    together they are many times the size of A and B.
    """

    A: Values
    B: Values
    groups: Mapping[str, tuple[str, ...]]
    second_order: bool

    @classmethod
    def of(cls, study: Study, count: int | None = None) -> "Design":
        """The study's design, or its first `count` base points."""
        groups, sampling, places = study.groups, study.sampling, list(study.uncertain)

        # A fleet's tags share their points. A large design's are not worth the memory.
        count = count or sampling.samples
        points = unit_points if count <= _CACHED else unit_points.__wrapped__
        u, found = points(len(places), count, sampling.seed), dict[str, Array]()
        for group in groups.values():
            own = u[[places.index(name) for name in group.names]]
            found |= zip(group.names, group.transform(own), strict=True)
        A, B = ({name: found[name][half::2].copy() for name in places} for half in (0, 1))
        return cls(A, B, {key: group.names for key, group in groups.items()}, sampling.second_order)

    def __len__(self) -> int:
        return size(self.A)

    def part(self, points: slice) -> "Design":
        return Design(take(self.A, points), take(self.B, points), self.groups, self.second_order)

    def independent(self) -> dict[str, Array]:
        """A and B, point by point, so that the first 2n draws are the design of size n."""
        return {name: np.column_stack([self.A[name], self.B[name]]).ravel() for name in self.A}

    def crosses(self) -> dict[str, Array]:
        """A with each group taken from B in turn; then, for second order, the reverse."""
        pairs = [(self.A, self.B), (self.B, self.A)] if self.second_order else [(self.A, self.B)]
        crosses = product(pairs, self.groups.values())
        return join([{**base, **{k: other[k] for k in group}} for (base, other), group in crosses])
