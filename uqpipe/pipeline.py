"""The stages of a run, in order."""

from functools import partial

from uqpipe.analysis import cautions
from uqpipe.analysis.draws import optimise_draws
from uqpipe.analysis.nominal import compare_objectives, one_at_a_time, solve
from uqpipe.analysis.sensitivity import convergence, sensitivity
from uqpipe.analysis.spread import spread
from uqpipe.result import Result
from uqpipe.runs.parallel import execute
from uqpipe.runs.provenance import provenance
from uqpipe.study import Study
from uqpipe.tables import frame
from uqpipe.version import FORMAT


def run(study: Study, jobs: int | None = None, progress: bool = False) -> Result:
    """The whole analysis. It writes no files: see `Result.write`.

    `jobs` is the number of processes, and never changes the numbers. By default, workers start
    only if the work is long enough to repay them. `progress` shows a bar, on a terminal.
    """
    nominal = solve(study)
    draws = optimise_draws(study, partial(execute, jobs=jobs, progress=progress))
    summary = {
        "format": FORMAT,
        "study": study.heading(),
        "nominal": dict(nominal),
        **spread(study, draws),
        **sensitivity(study, draws),
        "one_at_a_time": one_at_a_time(study),
        "objectives": compare_objectives(study),
        "convergence": convergence(study, draws),
    }
    summary["notes"] = cautions.notes(study, summary)
    summary["warnings"] = cautions.warnings(study, draws, summary)
    summary["provenance"] = provenance(study)
    return Result(study, summary, frame(draws.inputs, draws.optima))
