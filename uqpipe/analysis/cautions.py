"""The summary's warnings. Each says what is wrong, and what to do."""

from collections.abc import Mapping
from typing import Any

from uqpipe.analysis.draws import Draws
from uqpipe.analysis.limits import floor_warnings, limit_warnings
from uqpipe.analysis.sobol import departures
from uqpipe.digits import listed, plain, significant
from uqpipe.study import Study

_FEW_CHANGES = 100
_FEW_IN_A_TAIL = 10
_WIDE_INTERVAL = 0.15


def nominal_warnings(study: Study, nominal: Mapping[str, Any]) -> list[str]:
    limit = [nominal["message"]] if "message" in nominal else []
    return limit + floor_warnings(study, nominal) + study.model.cautions(nominal)


def warnings(study: Study, draws: Draws, summary: Mapping[str, Any]) -> list[str]:
    found = nominal_warnings(study, summary["nominal"]) + _overflowing(study, summary)
    if study.uncertain:
        found += limit_warnings(study, draws.optima)
        found += _constant(study, summary) + _imprecise(study, draws, summary)
    return found


def notes(study: Study) -> list[str]:
    """How the study was understood, and what does not apply to it."""
    if not study.uncertain:
        return [
            *study.notes,
            "No input is uncertain, so every output is constant: its bounds equal its value, and "
            "it has no Sobol indices. Give an input a distribution to see how sure the answer is.",
        ]
    return [
        *study.notes,
        *(
            f"{output.name} is constant because the study fixes it, so it has no Sobol indices."
            for output in study.optimiser.fixed
        ),
    ]


def _overflowing(study: Study, summary: Mapping[str, Any]) -> list[str]:
    lost = sorted(set(study.optimiser.counts.tolist()) - {row["N"] for row in summary["by_N"]})
    if not lost:
        return []
    return [
        f"{len(lost):,} values of N, from {lost[0]}, have costs too large to compute, so they "
        "cannot be best and are left out of the results by N. Check the inputs, or lower "
        "policy.N.max."
    ]


def _constant(study: Study, summary: Mapping[str, Any]) -> list[str]:
    constant = [
        f"{output.name} ({plain(summary['outputs'][output.name]['median'], 4)})"
        for output in study.optimiser.outputs
        if summary["sobol"][output.name] is None and output not in study.optimiser.fixed
    ]
    if not constant:
        return []
    return [
        f"There are no Sobol indices for {listed(constant)}: an output that is constant over all "
        "draws has no variance to share out. If you expected it to vary, check the search limits "
        "and the spreads of the inputs."
    ]


def _imprecise(study: Study, draws: Draws, summary: Mapping[str, Any]) -> list[str]:
    found, widest = [], 0.0
    in_tail = int(len(draws) * study.sampling.tails[0])
    if in_tail < _FEW_IN_A_TAIL:
        found.append(
            f"Each bound rests on the {in_tail + 1} most extreme of {len(draws):,} draws, so "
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
