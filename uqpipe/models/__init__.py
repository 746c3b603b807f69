"""Cost models, and the search that they share."""

from uqpipe.models.age_replacement import AgeReplacement
from uqpipe.models.base import Model
from uqpipe.models.imminent_failure import ImminentFailure
from uqpipe.models.life_extension import LifeExtension
from uqpipe.models.periodic_check import PeriodicCheck
from uqpipe.models.test_and_overhaul import TestAndOverhaul
from uqpipe.models.voting_group import VotingGroup

MODELS: dict[str, type[Model]] = {
    model.name: model
    for model in (
        TestAndOverhaul,
        VotingGroup,
        LifeExtension,
        PeriodicCheck,
        ImminentFailure,
        AgeReplacement,
    )
}

# The names that a policy can have beside T and N.
SETTINGS = tuple(model.setting.name for model in MODELS.values() if model.setting)

__all__ = ["MODELS", "SETTINGS", "Model", "TestAndOverhaul"]
