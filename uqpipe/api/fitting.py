"""`uqpipe.fit`: the lifetime from a file of failure data, or from a study that has some."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from uqpipe.analysis.learning.fit import Fit, fit_learning, fit_records, fit_study
from uqpipe.api.frames import Keyed
from uqpipe.core.digits import counted
from uqpipe.core.units import Units
from uqpipe.errors import InputError, Invalid, Problem
from uqpipe.lifetimes import LIFETIMES
from uqpipe.models import FOR_FITS
from uqpipe.report.summary.study import fit_json
from uqpipe.study import Study, load_study
from uqpipe.study.data_files import DataReader
from uqpipe.study.evidence import (
    learning_of,
    own_class,
    read_class_factor,
    refuse_a_shape,
    refuse_unfit,
    renewal_of,
)
from uqpipe.study.files import is_study
from uqpipe.study.learning import likelihood_of
from uqpipe.study.model_choice import read_model
from uqpipe.study.overrides import Overrides, overridden, parse_overrides
from uqpipe.study.schema import Data, Document, Sampling
from uqpipe.study.toml_tables import read_table, sound_part

_SETTABLE = ("time_unit", "data", "options", "sampling")
_NO_SHAPE = (
    "Exposure without ages cannot give a shape, so the life is exponential, with mean alpha."
)
_WEAK = "The classes are pooled under a weak prior. For a prior of your own, fit a study."


def fit(source: Study | str | os.PathLike[str], overrides: Overrides = ()) -> dict[str, Any]:
    """Fit the lifetime to failure data. Gives what `uqpipe fit --json` prints, with `notes`.

    Args:
        source: A data file; or a study with `[data]`, which gets its posterior too.
        overrides: As for `load_study`. For a data file they may set `time_unit`,
            `options.lifetime`, `options.repair`, `sampling.confidence` and the keys of `[data]`.

    Example:
        >>> _ = Path("lives.csv").write_text("time,failed\\n100,1\\n300,1\\n200,0\\n")
        >>> round(uqpipe.fit("lives.csv", {"options.lifetime": "exponential"})["mle"]["alpha"])
        300
    """
    study, found, notes = fit_source(source, overrides)
    tally = found.records.tally
    said = f"Fitted to {counted(tally.failures, 'failure')} in {counted(tally.records, 'record')}."
    said += f" Times are in {study.units.times}." if study else ""
    return Keyed(fit_json(study, found), notes=notes)._saying(said)


def fit_source(
    source: Study | str | os.PathLike[str], overrides: Overrides
) -> tuple[Study | None, Fit, list[str]]:
    """The study if `source` is one, its fit, and notes on how it was understood."""
    if not isinstance(source, Study) and not is_study(source):
        return None, *_fit_file(os.fspath(source), overrides)
    study = source if isinstance(source, Study) else load_study(source, overrides)
    if study.evidence is None:
        problem = Problem("data", "is missing", 'Add [data] with file = "…", or fit a data file.')
        raise InputError(str(study.path), [problem])
    return study, fit_study(study, study.evidence), list(study.notes)


def _fit_file(name: str, overrides: Overrides) -> tuple[Fit, list[str]]:
    problems: list[Problem] = []
    pairs = parse_overrides(overrides, problems)
    document = overridden({"data": {"file": name}}, pairs, {}, problems)
    remedy = f"For a data file, set keys under: {', '.join(_SETTABLE)}. For a prior, fit a study."
    problems += [Problem(key, "does not apply", remedy) for key in document if key not in _SETTABLE]
    settable = {key: value for key, value in document.items() if key in _SETTABLE}
    units = Units(sound_part(Document, settable, "", problems).time_unit)
    model = read_model(FOR_FITS, document.get("options", {}), Path(), problems)
    table = read_table(Data, document["data"], "data", problems)
    sampling = read_table(Sampling, document.get("sampling", {}), "sampling", problems)
    factor = read_class_factor(table, problems) if table else 1.0
    if problems or not (model and table and sampling):
        raise InputError(name, problems)
    try:
        refuse_unfit(model.lifetime)
        records, _ = DataReader(Path(), units, alone=True).read(table, renewal_of(model))
        law, notes = model.lifetime, list(records.notes)
        if records.tally.ageless and "lifetime" not in document.get("options", {}):
            law = LIFETIMES["exponential"]
            notes.append(_NO_SHAPE)
        refuse_a_shape(law, records)
        if table.by:
            learning = learning_of(records, law, {}, {}, {}, factor)
            return fit_learning(learning, own_class(table, records), sampling), [*notes, _WEAK]
    except Invalid as invalid:
        raise InputError(name, [invalid.at("options.lifetime")]) from None
    except InputError as error:
        own = Path(name).name  # which the error need not give twice
        problems = [
            replace(p, key=p.key.partition(", ")[2]) if p.key.partition(", ")[0] == own else p
            for p in error.problems
        ]
        raise InputError(name, problems) from None
    return fit_records(records, likelihood_of(records.tally, law, {}), sampling.confidence), notes
