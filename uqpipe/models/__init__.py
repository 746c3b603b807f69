"""The cost models. No code outside this package asks which of them it has."""

from uqpipe.models.age_replacement import AgeReplacement
from uqpipe.models.base import CostModel
from uqpipe.models.imminent_failure import ImminentFailure
from uqpipe.models.life_extension import LifeExtension
from uqpipe.models.overhaul.model import TestAndOverhaul
from uqpipe.models.periodic_check import PeriodicCheck
from uqpipe.models.voting_group.model import VotingGroup

MODELS: dict[str, type[CostModel]] = {
    "test_and_overhaul": TestAndOverhaul,
    "voting_group": VotingGroup,
    "life_extension": LifeExtension,
    "periodic_check": PeriodicCheck,
    "imminent_failure": ImminentFailure,
    "age_replacement": AgeReplacement,
}
# A file of data that is fitted alone takes this model's options, which are all that bear on a fit.
FOR_FITS = "test_and_overhaul"
# The names that a policy can have beside T and N.
SETTINGS = tuple(dict.fromkeys(name for model in MODELS.values() for name in model.settings))

__all__ = ["FOR_FITS", "MODELS", "SETTINGS", "CostModel", "shipped"]


def shipped(name: str, /, **chosen: str) -> CostModel:
    """The shipped model of this name, with its options chosen."""
    model = MODELS[name]()
    model.name = name
    return model.configure(**chosen)
