"""Which tags are alike but for their prices and their limits, and so can share work."""

from collections import Counter
from collections.abc import Sequence

from uqpipe.analysis.plant.sharing import Member
from uqpipe.study import Study

# Fewer tags than this keep the general search, whose figures are exactly a single run's.
_FEWEST_TAGS = 6
# These bound the memory that tags share: so many draws, and draws times N.
_MOST_DRAWS, _MOST_CELLS = 2**14, 2**17


def _kind(member: Member) -> str | None:
    """What tags must have in common; or None, if this one can use no table."""
    study, search, priced = member.study, member.study.optimiser, member.study.model.hints.priced
    is_plain = (
        search.objective.name == "cost_rate" and search.searches_T and len(search.variants) == 1
    )
    is_small = 2 * study.sampling.samples <= min(_MOST_DRAWS, _MOST_CELLS // search.N_max)
    if study.terms.step or not (priced and study.uncertain and is_plain and is_small):
        return None
    others = {name: each for name, each in study.given.items() if name not in priced}
    model = study.model.chosen, study.model.settings
    draws = study.ranks, list(study.uncertain), study.sampling
    policies = search.N_min, search.N_max, search.keys
    return repr([member.records, member.class_name, others, model, draws, policies])


def _extent(study: Study) -> object:
    """What a table spans: the range of T, and the things that have a price."""
    search, free = study.optimiser, [name for name, each in study.given.items() if each == 0.0]
    return search.T_min, search.T_max, search.max_interval, free


def kinds_of(members: Sequence[Member]) -> list[str]:
    """A name for each member's table, or nothing if too few others are of its kind."""
    counts = Counter(kinds := list(map(_kind, members)))
    return [
        f"{kind} {_extent(member.study)}" if kind and counts[kind] >= _FEWEST_TAGS else ""
        for kind, member in zip(kinds, members, strict=True)
    ]
