"""Cost models, and the search that they share."""

from uqpipe.models.base import Model
from uqpipe.models.test_and_overhaul import TestAndOverhaul

MODELS: dict[str, type[Model]] = {model.name: model for model in (TestAndOverhaul,)}

__all__ = ["MODELS", "Model"]
