"""The report's section on the policy to adopt."""

from uqpipe.analysis.decision import Information
from uqpipe.analysis.decision.pricing import Priced
from uqpipe.analysis.decision.window import NEAR
from uqpipe.analysis.stages import Analysis
from uqpipe.core.digits import exact_percent, percent, plain
from uqpipe.models.common import SHARES
from uqpipe.report.pdf.blocks import Block, Figures, heading, paragraph, table
from uqpipe.report.pdf.protection import protection
from uqpipe.report.text import scenarios
from uqpipe.report.text.answer import TO_ADOPT, title_of
from uqpipe.report.text.doubts import campaign_table, gain_cell
from uqpipe.report.text.grid import Grid, numeric
from uqpipe.report.text.words import SYMBOLS, Words, index_text
from uqpipe.search.optima import INFEASIBLE


def decision_section(words: Words, found: Analysis, figures: Figures) -> list[Block]:
    study, decision = words.study, found.decision
    blocks = [heading("The decision")]
    if study.uncertain and study.optimiser.searches:
        blocks.append(
            paragraph(
                "There are three answers, to three questions. The nominal optimum takes every "
                "input at its nominal value. The spread of optima shows what would be best if the "
                "inputs were known, which they are not. The policy to adopt is the one that does "
                "best on average over all that they may be, and it is not the average of the "
                "optima.",
                leads=True,
            )
        )
    ranges = f" Ranges are {words.confidence} bounds." if study.uncertain else ""
    caption = f"The policies compared.{ranges}"
    blocks += [table(_policies(words, found), caption), *figures("expected_cost")]
    blocks += protection(words, found)
    if found.scenarios:
        grid = scenarios.scenario_table(words, found.scenarios)
        caption = (
            f"Each scenario's own best policy, with T in {words.units.times}; then what the "
            "study's decision costs and risks there. It holds if it complies, and is within "
            f"{exact_percent(NEAR)} of that best."
        )
        said = scenarios.verdict(words, found.scenarios, decision.best)
        blocks += [heading("Under other assumptions", 2), paragraph(*said, leads=True)]
        blocks.append(table(grid, caption, [1, *[0] * (len(grid.head) - 1)]))
    if regret := figures("regret"):
        blocks.append(heading("What it may cost to be wrong", 2))
        if (title := title_of(found)) != TO_ADOPT:
            blocks.append(paragraph(f"This is about the {title.lower()}.", leads=True))
        blocks += regret
    if (worth := decision.information) and worth.is_worth_having:
        blocks += [
            heading("What is worth learning", 2),
            paragraph(
                "An input's value of information (EVPPI) is what one would expect to save by "
                "learning it exactly, and then choosing the policy. It is the most that any "
                "survey or test of that input can be worth. An input can move the cost a great "
                "deal and still be worth little, if the best policy stays the same.",
                leads=True,
            ),
            *figures("value_of_information"),
            table(
                _information(words, worth, found),
                "The value of learning each input, beside its total Sobol indices. Values do not "
                "add up, since one input can stand in for another, or need another."
                + " A member of a group has a first-order index alone."
                * bool(worth.members),
            ),
        ]
    if worth and worth.campaigns:
        blocks += [
            heading("What a test campaign is worth", 2),
            paragraph(
                "The value (EVSI) is what one would expect to save by testing some units first, "
                "and then choosing the policy. Every unit that follows the policy saves that much, "
                "so the more there are, the sooner the tests are repaid.",
                leads=True,
            ),
            *figures("campaign"),
            table(
                campaign_table(words, worth.campaigns, worth.evpi.value),
                "The campaigns of the study. A test is priced at the nominal Ci, without repairs.",
                [1, 2, 1, 1.2, 1],
            ),
        ]
    return blocks if len(blocks) > 2 or study.uncertain or decision.today else []


def _policies(words: Words, found: Analysis) -> Grid:
    study, search = words.study, words.study.optimiser
    decision, nominal = found.decision, found.nominal
    names = list(dict.fromkeys(["cost_rate", search.objective.name]))
    names[1:1] = [name for name in SHARES if name in decision.best.outputs]
    assured = ["Meets the limit\nprobability"] if search.risk and study.uncertain else []
    averaged, dash = "\nmean over the draws" if study.uncertain else "", ["–"] * len(assured)

    def priced(title: str, each: Priced) -> list[str]:
        T, *others = each.policy.named().values()
        cells = [title, words.interval(T), *map(plain, others)]
        for name in names:
            bounds = each.outputs[name]
            spread = f"\n{words.span(name, bounds, unit=False)}" if study.uncertain else ""
            cells.append(words.estimate(name, bounds.mean) + spread)
        met = each.compliance.assurance
        return cells + ([percent(met.value)] if met and assured else [])

    title = title_of(found) + (averaged if decision.policy else "\ndoes not comply")
    rows = [priced(title, decision.best)]
    rows += [priced(f"Today's policy{averaged}", decision.today)] if decision.today else []
    columns = [*(output.name for output in search.policy), *study.model.settings, *names]
    if search.searches and (study.uncertain or study.terms.step) and nominal.complies:
        cells = [words.number(name, nominal.outputs[name]) for name in columns[1:]]
        title = "Nominal optimum\nat the nominal inputs"
        rows.append([title, words.interval(nominal.policy.T), *cells, *dash])
    if search.searches and study.uncertain and found.spread.share(INFEASIBLE) < 1:
        cells = [words.span(name, found.spread.outputs[name], unit=False) for name in columns]
        rows.append(["Spread of optima\neach draw at its own best", *cells, *dash])
    return numeric(["", *(words.column(n, SYMBOLS.get(n)) for n in columns), *assured], rows)


def _information(words: Words, worth: Information, found: Analysis) -> Grid:
    sobol, names, rows = found.sobol, found.sobol.varying(words.study), []
    alone = {**found.members, **found.members_of_log}
    for group, value in worth.ranked:
        totals = (index_text(sobol.shown(name)[group].total) for name in names)
        rows.append([group, gain_cell(words, value), *totals])
        for member in filter(worth.members.__contains__, words.study.groups[group].names):
            firsts = (index_text(alone[name][member]) for name in names)
            rows.append([f"– {member} alone", gain_cell(words, worth.members[member]), *firsts])
    rows.append(["All (EVPI)", gain_cell(words, worth.evpi), *[""] * len(names)])
    head = ["Input", f"Value of learning\n{words.gain_unit}"]
    head += [f"Sobol index\nfor the {words.indexed(name, sobol)}" for name in names]
    return numeric(head, rows)
