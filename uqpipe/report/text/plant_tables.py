"""A plant's tables. Each has a bounded number of rows, however many tags there are."""

from collections.abc import Mapping, Sequence

from uqpipe.analysis.bounds import Estimate
from uqpipe.analysis.decision import Decision
from uqpipe.analysis.plant.tags import Tag
from uqpipe.analysis.plant.whole import Part, Plant
from uqpipe.core.digits import chance, first_few, listed, shortened, significant
from uqpipe.models.policy import Policy
from uqpipe.report.text.comparison import money_cells, money_columns
from uqpipe.report.text.fleet import yearly_ends
from uqpipe.report.text.grid import Grid, numeric
from uqpipe.report.text.words import Words, index_text
from uqpipe.search import optima
from uqpipe.study.register.joining import Join

MOST_ROWS, _TOP, _MOST_INPUTS, _NAMED, _LONGEST = 25, 12, 5, 12, 28
_LIMITS = {
    optima.AT_MAX_INTERVAL: "max_interval",
    optima.AT_RISK_LIMIT: "max_pfd",
    optima.AT_T_MAX: "policy.T.max",
    optima.AT_T_MIN: "policy.T.min",
    optima.INFEASIBLE: "no interval complies",
}


def limited_by(tag: Tag) -> str:
    """What holds a tag's interval: a limit, the study, or else the balance of its objective."""
    search = tag.study.optimiser
    is_fixed = any(each.name == "T_opt" for each in search.fixed)
    free = "cost" if search.objective.name == "cost_rate" else search.objective.name
    return _LIMITS.get(tag.status, "fixed by the study" if is_fixed else free)


def short(name: str) -> str:
    return shortened(name, _LONGEST) or "(none)"


def policy_cell(words: Words, policy: Policy | None) -> str:
    if policy is None:
        return "–"
    return words.interval(policy.T) + (f", N = {policy.N}" if policy.N else "")


def _tag_cells(plant: Plant, name: str, found: Decision) -> list[str]:
    """The tag, today's policy and the one to adopt."""
    policies = found.today.policy if found.today else None, found.policy
    own = Words(plant.tags[name].study)
    return [short(name), *(policy_cell(own, policy) for policy in policies)]


def _tag_columns(words: Words) -> list[str]:
    return ["Tag", *(f"{which}\nT in {words.units.times}" for which in ("Today", "To adopt"))]


def _pfds(found: Decision) -> list[str]:
    both = found.today.pfd if found.today else None, found.best.pfd if found.policy else None
    return ["–" if pfd is None else significant(pfd, 2) for pfd in both]


def _dearest(parts: Mapping[str, Part]) -> list[tuple[str, Part]]:
    return sorted(parts.items(), key=lambda each: -each[1].totals.expected_cost_rate)[:MOST_ROWS]


def parts_table(words: Words, plant: Plant, title: str, parts: Mapping[str, Part]) -> Grid:
    """Classes or areas, the dearest first, with today's money under the proposal's."""
    rows = []
    for name, part in _dearest(parts):
        of, tags = part.totals, (plant.tags[each].found for each in part.tags)
        T = [each.decision.policy.T for each in tags if each and each.decision.policy]
        ends = dict.fromkeys(significant(each, most=0) for each in (min(T), max(T))) if T else ["–"]
        new = money_cells(
            words, *map(Estimate, (of.spend_rate, of.loss_rate, of.expected_cost_rate))
        )
        rates = of.current_spend_rate, of.current_loss_rate, of.current_cost_rate
        old = [
            f"\ntoday {cell}" * bool(of.compared)
            for cell in money_cells(words, *map(Estimate, rates))
        ]
        cells = [short(name), f"{of.tags:,}", " to ".join(ends), f"{of.to_shorten:,}"]
        rows.append(cells + list(map(str.__add__, new, old)))
    intervals = f"Intervals to adopt\n{words.units.times}"
    return numeric([title, "Tags", intervals, "Must shorten", *money_columns(words)], rows)


def class_evidence(words: Words, plant: Plant) -> Grid:
    scale, rows = words.study.model.lifetime.scale_name, []
    for name, _ in _dearest(plant.by_class):
        if learnt := plant.evidence_of(name):
            life = words.estimate(scale, learnt.scale.median, 3)
            span = " to ".join(significant(e) for e in learnt.scale.points[::2])
            cost = " to ".join(yearly_ends(words, plant.bounds(name).cost_rate))
            rows.append(
                [short(name), f"{learnt.tests:,}", f"{learnt.failures:,}", life, span, cost]
            )
    head = [
        "Class",
        "Tests",
        "Failures",
        words.column(scale, scale),
        words.column(scale, "Its bounds"),
    ]
    return numeric([*head, f"Bounds on the cost\n{words.yearly_unit}"], rows)


def learning_table(words: Words, plant: Plant) -> Grid:
    """The EVPPI by class and input, for the inputs that are worth most to the plant."""
    inputs, order = list(plant.whole.evppi)[:_MOST_INPUTS], [*plant.worth_testing, *plant.by_class]
    parts = {short(name): plant.by_class[name] for name in list(dict.fromkeys(order))[:MOST_ROWS]}
    rows = [
        [name, *(words.yearly_estimate(part.evppi.get(k, Estimate(0.0))) for k in inputs)]
        for name, part in [*parts.items(), ("Whole plant", plant.whole)]
    ]
    head = (f"{name.replace('+', ' + ')}\n{words.yearly_unit}" for name in inputs)
    return numeric(["Class", *head], rows if inputs else [])


def indices_table(plant: Plant) -> Grid:
    rows = [
        [name, short(of) if of else "all", f"{index_text(index)} ± {max(index.error, 0.01):.2f}"]
        for (name, of), index in list(plant.indices.items())[:_TOP]
        if index.value >= 0.005
    ]
    return numeric(["Input", "Class", "First-order index"], rows, 2)


def to_shorten(words: Words, plant: Plant) -> Grid:
    rows, decisions = [], plant.decisions
    for name in plant.to_shorten[:MOST_ROWS]:
        found, asset, tag = decisions[name], plant.assets[name], plant.tags[name]
        cells = _tag_cells(plant, name, found)
        cells[0] += (
            "\n" + short(", ".join(filter(None, [asset.area, asset.class_name])))
            if asset.area or asset.class_name
            else ""
        )
        why = " and ".join(found.today.compliance.breaks) if found.today else ""
        avoided = words.yearly_number(tag.urgency[1])
        rows.append([*cells, *_pfds(found), avoided, f"breaks {why}" if why else "cost"])
    head = ["PFD today", "PFD if adopted", f"Loss avoided\n{words.yearly_unit}", "Why"]
    return numeric([*_tag_columns(words), *head], rows)


def most_to_save(words: Words, plant: Plant) -> Grid:
    savings = {k: d.saving.bounds.mean.value for k, d in plant.decisions.items() if d.saving}
    rows, decisions = [], plant.decisions
    for name in sorted(savings, key=lambda name: -savings[name])[:_TOP]:
        found = decisions[name]
        if (today := found.today) and found.saving and savings[name] > 0:
            spend, loss = (
                today.spend.value - found.best.spend.value,
                today.loss.value - found.best.loss.value,
            )
            cells = money_cells(words, *map(Estimate, (spend, loss, savings[name])))
            cells += [chance(found.saving.probability.value), found.worth_learning or "–"]
            rows.append(_tag_cells(plant, name, found) + cells)
    return numeric(
        [*_tag_columns(words), *money_columns(words), "Chance to save", "Worth learning"], rows
    )


def highest_cost(words: Words, plant: Plant) -> Grid:
    adopted = [(name, each) for name, each in plant.decisions.items() if each.policy]
    rows = [
        _tag_cells(plant, name, each)
        + money_cells(words, each.best.spend, each.best.loss, each.best.cost)
        + [each.worth_learning or "–"]
        for name, each in sorted(adopted, key=lambda each: -each[1].best.cost.value)[:_TOP]
    ]
    return numeric([*_tag_columns(words), *money_columns(words), "Worth learning"], rows)


def most_risk(words: Words, plant: Plant) -> Grid:
    decisions = plant.decisions
    risks = {name: pfd for name, d in decisions.items() if (pfd := (d.today or d.best).pfd)}
    rows = []
    for name in sorted(risks, key=lambda name: -risks[name])[:_TOP]:
        found = decisions[name]
        breaks = " ".join(found.today.compliance.breaks) if found.today else ""
        rows.append([*_tag_cells(plant, name, found), *_pfds(found), breaks or "–"])
    return numeric([*_tag_columns(words), "PFD today", "PFD if adopted", "Today breaks"], rows)


def join_rows(join: Join) -> list[tuple[str, str]]:
    """Where the register and the records disagree. `fleet.json` has the whole lists."""

    def names(found: Sequence[str]) -> str:
        return f"{len(found):,}: {listed(first_few(found, _NAMED))}" if found else "none"

    def pairs(found: Mapping[str, Sequence[str]]) -> str:
        return names([f"{tag} ({own}; recorded {other})" for tag, (own, other) in found.items()])

    return [
        ("Tags with no records", names(join.no_records)),
        ("Records with no tag", names(join.no_tag)),
        ("Near misses", names([f"{tag} for {unit}" for tag, unit in join.near_misses.items()])),
        ("Class differs", pairs(join.class_differs)),
        ("Last test differs", pairs(join.last_test_differs)),
    ]
