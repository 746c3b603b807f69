"""The key `model`, and the `[options]` table."""

from collections.abc import Callable
from difflib import get_close_matches
from functools import partial
from pathlib import Path

from uqpipe.core.size_limits import MOST_STUDY_BYTES
from uqpipe.core.textfile import read_bytes
from uqpipe.errors import Invalid, Problem, suggest
from uqpipe.models import MODELS, CostModel, shipped
from uqpipe.models.own import OwnModel
from uqpipe.study.inputs import not_had
from uqpipe.study.toml_tables import as_table
from uqpipe.study.values import chosen_from, shown, whole


def _model(name: object, folder: Path, problems: list[Problem]) -> Callable[..., CostModel] | None:
    """What makes the model from its options."""
    if not isinstance(name, str) or ".py" not in name:
        if known := chosen_from(name, "model", {each: each for each in MODELS}, problems):
            return partial(shipped, known)
        # Check the rest against the model that was most likely meant.
        nearest = get_close_matches(str(name).lower(), MODELS, n=1, cutoff=0.8)
        return partial(shipped, nearest[0]) if nearest else None
    file, _, class_name = name.strip().rpartition(":")
    if not file.endswith(".py") or not class_name:
        raise Invalid(f"{shown(name)} names no class", 'Write it like "my_model.py:MyModel".')
    try:
        source = read_bytes(folder / file, MOST_STUDY_BYTES)
    except Invalid as invalid:
        remedy = "Give its path from the study's own folder."
        raise Invalid(invalid.cause, remedy).about(str(folder / file)) from None
    return partial(OwnModel, str(folder / file), source, class_name)


def read_model(
    name: object, raw_options: object, folder: Path, problems: list[Problem]
) -> CostModel | None:
    try:
        make = _model(name, folder, problems)
        if make is None:
            return None
        plain_model = make()
    except Invalid as invalid:
        problems.append(invalid.at("model"))
        return None
    options = {option.name: option for option in plain_model.all_options}
    chosen = {}
    for key, raw in as_table(raw_options, "options", problems).items():
        if key not in options:
            remedy = suggest(key, options) if options else "This model has none."
            problems.append(Problem(f"options.{key}", not_had(plain_model, key, "option"), remedy))
            continue
        choices = {choice: choice for choice in options[key].choices}
        if all(map(str.isdigit, choices)):
            try:
                raw = str(whole(raw, 1, len(choices)))
            except Invalid as invalid:
                problems.append(invalid.at(f"options.{key}"))
                continue
        if choice := chosen_from(raw, f"options.{key}", choices, problems):
            chosen[key] = choice
    try:
        return make(**chosen) if chosen else plain_model
    except Invalid as invalid:
        problems.append(invalid.at("options"))
        return plain_model
