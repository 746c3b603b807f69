"""The study file: its schema, its distributions, and loading it."""

from uqpipe.study.loading import load_study
from uqpipe.study.study import Study

__all__ = ["Study", "load_study"]
