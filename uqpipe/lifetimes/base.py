"""What every lifetime gives."""

from abc import ABC, abstractmethod

from uqpipe.arrays import Array, Values
from uqpipe.quantities import Input


class Lifetime(ABC):
    """A failure law. Its parameters come in `x`, and broadcast against the ages."""

    inputs: tuple[Input, ...]
    # For the report: a sentence, and the cumulative hazard in Typst's mathematics.
    assumption: str
    formula: str

    @abstractmethod
    def added_hazard(self, x: Values, age: Array, t: Array) -> Array:
        """H(age + t) − H(age), for t > 0, where H is the cumulative hazard."""

    @abstractmethod
    def age_at(self, x: Values, hazard: float) -> Array:
        """The age at which the cumulative hazard reaches `hazard`."""

    @abstractmethod
    def spread(self, x: Values) -> Array:
        """The change in log age over which the cumulative hazard can grow e-fold.

        A cost curve has no feature much narrower than this, so it sets the step of the search.
        """

    def own(self, x: Values) -> Values:
        """The lifetime's own parameters among all of a model's inputs."""
        return {declared.name: x[declared.name] for declared in self.inputs}
