"""The stages of a run, in order."""

from uqpipe.analysis import cautions
from uqpipe.analysis.decision import decide
from uqpipe.analysis.fit import fit_study
from uqpipe.analysis.nominal import compare_objectives, one_at_a_time, solve
from uqpipe.analysis.sensitivity import convergence, sample
from uqpipe.analysis.spread import spread
from uqpipe.api.cases import frame
from uqpipe.api.result import Result
from uqpipe.execution.checkpoint import Checkpoint
from uqpipe.execution.workers import Workers
from uqpipe.runs.provenance import provenance
from uqpipe.study import Study
from uqpipe.version import FORMAT


def run(
    study: Study,
    jobs: int | None = None,
    progress: bool = False,
    scheduler: str | None = None,
    checkpoint: Checkpoint | None = None,
) -> Result:
    """The whole analysis. It writes no files but those of a `checkpoint`: see `Result.write`.

    `jobs` is the number of processes, and `scheduler` a Dask scheduler's address. Neither changes
    the numbers. By default, workers start only if the work is long enough to repay them.
    `progress` shows a bar, on a terminal.
    """
    nominal = solve(study)
    draws, indices = sample(study, Workers(jobs, scheduler, progress, checkpoint))
    decision, regret = decide(study, draws)
    summary = {
        "format": FORMAT,
        "study": study.heading() | {"samples": draws.points or study.sampling.samples},
        "decision": decision,
        "nominal": dict(nominal),
        **spread(study, draws),
        **indices,
        "one_at_a_time": one_at_a_time(study),
        "objectives": compare_objectives(study),
        "convergence": convergence(study, draws),
        **({"fit": fit_study(study, study.evidence)} if study.evidence else {}),
    }
    summary["notes"] = cautions.notes(study, summary)
    summary["warnings"] = cautions.warnings(study, draws, summary)
    summary["provenance"] = provenance(study)
    return Result(study, summary, frame(draws.inputs, draws.optima).assign(regret=regret))
