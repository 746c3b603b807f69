"""The summary's warnings. Each says what is wrong, and what to do."""

import numpy as np

from uqpipe.analysis.approximations import declared
from uqpipe.analysis.decision.cautions import (
    HIGH_PFD,
    PROTECTS,
    decision_notes,
    decision_warnings,
    high_pfd,
)
from uqpipe.analysis.draws import Draws
from uqpipe.analysis.fit import extrapolation_warnings
from uqpipe.analysis.rules import infeasible_warnings
from uqpipe.analysis.search_limits import limit_warnings, range_warnings
from uqpipe.analysis.sobol import departures
from uqpipe.core.digits import listed, percent, plain, significant
from uqpipe.core.quantities import Output
from uqpipe.core.summaries import Row
from uqpipe.study import Study

_FEW_CHANGES = 100
_FEW_IN_A_TAIL = 10
_WIDE_INTERVAL = 0.15


def nominal_warnings(study: Study, nominal: Row) -> list[str]:
    found = [nominal["message"]] if "message" in nominal else []
    found += range_warnings(study, nominal) + high_pfd(study, nominal.get("pfd", 0))
    found += study.model.description.cautions(study.nominal)
    found += [each.warning for each in declared(study, nominal) if each.warning]
    infinite = (output for output in study.model.outputs if nominal[output.name] is None)
    return found + [_infinite(output, "") for output in infinite]


def warnings(study: Study, draws: Draws, summary: Row) -> list[str]:
    nominal = summary["nominal"]
    found = decision_warnings(study, summary["decision"], nominal)
    found += summary.get("fit", {}).get("warnings", [])
    found += extrapolation_warnings(study, summary["decision"])
    found += nominal_warnings(study, nominal) + _overflowing(study, summary)
    if not study.uncertain:
        return found
    share = float(np.mean(draws.optima.outputs.get("pfd", np.zeros(1)) > HIGH_PFD))
    if share >= 0.05 and not high_pfd(study, nominal.get("pfd", 0)):
        found.append(
            f"In {percent(share)} of draws the best policy leaves the "
            f"{study.model.description.subject} failed, unnoticed, over {percent(HIGH_PFD)} of the "
            f"time. {PROTECTS}"
        )
    found += infeasible_warnings(draws.optima) + limit_warnings(study, draws.optima)
    for output in study.model.outputs:
        share = float(np.isinf(draws.table(output.name)).mean())
        if share and nominal[output.name] is not None:
            found.append(_infinite(output, f" in {percent(share)} of draws"))
    return found + _constant(study, draws, summary) + _imprecise(study, draws, summary)


def _infinite(output: Output, where: str) -> str:
    return (
        f"{output.name} is infinite{where}, so no number is given for it: "
        f"{output.infinite_because}. Go by the other outputs, which are not affected."
    )


def notes(study: Study, summary: Row) -> list[str]:
    """How the study was understood, and what does not apply to it."""
    if not study.uncertain:
        return [
            *study.notes,
            "No input is uncertain, so every output is constant: its bounds equal its value, and "
            "it has no Sobol indices. Give an input a distribution to see how sure the answer is.",
        ]
    return [
        *study.notes,
        *([_tolerance(summary["sampling"])] if summary["sampling"].get("reached", False) else []),
        *decision_notes(study, summary["decision"]),
        *(
            f"{output.name} is constant because the study fixes it, so it has no Sobol indices."
            for output in study.optimiser.fixed
            if summary["sobol"][output.name] is None
        ),
    ]


def _tolerance(sampling: Row) -> str:
    return (
        f"sampling.tolerance was {'reached' if sampling.get('reached') else 'not reached'}: with "
        f"{sampling['samples']:,} base points, the widest interval of an index is "
        f"±{significant(sampling['half_width'], 2)}."
    )


def _overflowing(study: Study, summary: Row) -> list[str]:
    if study.optimiser.has_rules or "by_N" not in summary:
        return []
    lost = sorted(set(study.optimiser.listed.tolist()) - {row["N"] for row in summary["by_N"]})
    if not lost:
        return []
    return [
        f"Some N, from {lost[0]} on, have costs too large to compute, so they "
        "cannot be best and are left out of the results by N. Check the inputs, or lower "
        "policy.N.max."
    ]


def _constant(study: Study, draws: Draws, summary: Row) -> list[str]:
    constant = [
        f"{output.name} ({plain(summary['outputs'][output.name]['median'], 4)})"
        for output in study.optimiser.outputs
        if summary["sobol"][output.name] is None
        and output not in study.optimiser.fixed
        and output.name not in study.model.settings
        if np.isfinite(draws.table(output.name)).all()
    ]
    if not constant:
        return []
    return [
        f"There are no Sobol indices for {listed(constant)}: an output that is constant over all "
        "draws has no variance to share out. If you expected it to vary, check the search limits "
        "and the spreads of the inputs."
    ]


def _imprecise(study: Study, draws: Draws, summary: Row) -> list[str]:
    found, widest = [], 0.0
    if not summary["sampling"].get("reached", True):
        found.append(
            f"{_tolerance(summary['sampling'])} Raise sampling.max_samples, or the tolerance."
        )
    in_tail = int(len(draws) * study.sampling.tails[0])
    if in_tail < _FEW_IN_A_TAIL:
        found.append(
            f"Of {len(draws):,} draws, fewer than {_FEW_IN_A_TAIL} lie beyond each bound, so "
            "neither it nor its error can be trusted. Raise sampling.samples."
        )
    for output in study.optimiser.headline:
        if (indices := summary["sobol"][output.name]) is None:
            continue
        changes = departures(draws.optima.outputs[output.name])
        if len(indices) > 1 and changes < min(_FEW_CHANGES, len(draws) / 10):
            found.append(
                f"{output.name} leaves its usual value in only {changes} of {len(draws):,} draws, "
                "so its Sobol indices are rough. Raise sampling.samples if you need them."
            )
        else:
            widest = max(widest, *(i["ST_interval"][1] - i["ST"] for i in indices.values()))
    if widest > _WIDE_INTERVAL:
        found.append(
            f"Some total Sobol indices are known only to ±{significant(widest, 2)}, so their "
            "ranking may be wrong. Raise sampling.samples: four times as many halve the error."
        )
    return found
