"""`uqpipe.fit`: the lifetime from a file of failure data, or from a study that has some."""

import os
from pathlib import Path
from typing import Any

from uqpipe.analysis.fit import fit_records, fit_study
from uqpipe.errors import InputError, Invalid, Problem
from uqpipe.lifetimes.likelihood import Likelihood
from uqpipe.models import TestAndOverhaul
from uqpipe.study import Study, load_study
from uqpipe.study.evidence import Memory, read_data, refuse_unfit
from uqpipe.study.files import is_study
from uqpipe.study.overrides import Overrides, overridden, parse_overrides
from uqpipe.study.policy import read_model
from uqpipe.study.schema import Data, Document, Sampling
from uqpipe.study.tables import read_table, sound_part
from uqpipe.units import Units

_SETTABLE = ("time_unit", "data", "options", "sampling")


def fit(source: Study | str | os.PathLike[str], overrides: Overrides = ()) -> dict[str, Any]:
    """What `uqpipe fit --json` prints. A study gets its posterior too.

    For a data file, `overrides` may set `time_unit`, `options.lifetime`, `options.repair`,
    `sampling.confidence` and the keys of `[data]`.
    """
    if not isinstance(source, Study) and not is_study(source):
        return _fit_file(os.fspath(source), overrides)
    study = source if isinstance(source, Study) else load_study(source, overrides)
    if study.evidence is None:
        problem = Problem("data", "is missing", 'Add [data] with file = "…", or fit a data file.')
        raise InputError(str(study.path), [problem])
    return fit_study(study, study.evidence) | {"notes": list(study.notes)}


def _fit_file(name: str, overrides: Overrides) -> dict[str, Any]:
    problems: list[Problem] = []
    document = overridden(
        {"data": {"file": name}}, parse_overrides(overrides, problems), {}, problems
    )
    remedy = f"For a data file, set keys under: {', '.join(_SETTABLE)}. For a prior, fit a study."
    problems += [Problem(key, "does not apply", remedy) for key in document if key not in _SETTABLE]
    units = Units(
        sound_part(
            Document, {k: document[k] for k in document.keys() & _SETTABLE}, "", problems
        ).time_unit
    )
    model = read_model(TestAndOverhaul.name, document.get("options", {}), Path(), problems)
    table = read_table(Data, document["data"], "data", problems)
    sampling = read_table(Sampling, document.get("sampling", {}), "sampling", problems)
    if problems or not (model and table and sampling):
        raise InputError(name, problems)
    try:
        refuse_unfit(model.lifetime)
        as_new = model.chosen["repair"] == "as_new"
        records, _ = read_data(table, Path(), units, (as_new, as_new), Memory())
    except Invalid as invalid:
        raise InputError(name, [invalid.at("options.lifetime")]) from None
    except InputError as error:
        raise InputError(name, error.problems) from None
    found, _ = fit_records(
        records, Likelihood.of(model.lifetime, records.rows), sampling.confidence
    )
    return found | {"notes": list(records.notes)}
