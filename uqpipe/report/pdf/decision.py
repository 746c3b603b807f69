"""The report's section on the policy to adopt."""

from uqpipe.core.digits import percent, plain, significant, supported
from uqpipe.core.summaries import Row
from uqpipe.report.pdf.blocks import Block, Figures, heading, paragraph, table
from uqpipe.report.pdf.protection import protection
from uqpipe.report.text.answer import TO_ADOPT, title_of, worth_learning
from uqpipe.report.text.grid import Grid, numeric
from uqpipe.report.text.words import SYMBOLS, Words, index_text
from uqpipe.search.optima import AT_RISK_LIMIT, INFEASIBLE


def decision_section(words: Words, summary: Row, figures: Figures) -> list[Block]:
    study, decision = words.study, summary["decision"]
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
    caption = "The policies compared." + (
        f" Ranges are {words.confidence} bounds." if study.uncertain else ""
    )
    blocks += [table(_policies(words, summary), caption), *protection(words, summary)]
    if regret := figures("regret"):
        blocks.append(heading("What it may cost to be wrong", 2))
        if (title := title_of(summary)) != TO_ADOPT:
            blocks.append(paragraph(f"This is about the {title.lower()}.", leads=True))
        blocks += regret
    if worth_learning(decision):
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
                _information(words, summary),
                "The value of learning each input, beside its total Sobol indices. Values do not "
                "add up, since one input can stand in for another, or need another.",
            ),
        ]
    return blocks if len(blocks) > 2 or study.uncertain or "current" in decision else []


def _policies(words: Words, summary: Row) -> Grid:
    study, decision, nominal = words.study, summary["decision"], summary["nominal"]
    search = study.optimiser
    names = list(dict.fromkeys(["cost_rate", search.objective.name]))
    assured = bool(search.risk and study.uncertain)

    def priced(title: str, row: Row) -> list[str]:
        cells = [title, words.interval(row["T"], row.get("status") == AT_RISK_LIMIT)]
        cells += [str(row["N"])] if "N" in row else []
        cells += [plain(row[name]) for name in study.model.settings]
        for name in names:
            bounds = row["outputs"][name]
            spread = f"\n{words.span(name, bounds, unit=False)}" if study.uncertain else ""
            cells.append(words.estimate(name, bounds, "mean") + spread)
        return cells + ([percent(row["assurance"])] if assured else [])

    averaged = "\nmean over the draws" if study.uncertain else ""
    if decision["status"] == INFEASIBLE:
        rows = [priced("Closest policy\ndoes not comply", decision["closest"])]
    else:
        rows = [priced(title_of(summary) + averaged, decision)]
    if "current" in decision:
        rows.append(priced(f"Today's policy{averaged}", decision["current"]))
    columns = [*(output.name for output in search.policy), *study.model.settings, *names]
    if (
        search.searches
        and (study.uncertain or study.terms.step)
        and nominal["status"] != INFEASIBLE
    ):
        cells = [
            words.interval(nominal["T_opt"]),
            *(words.number(n, nominal[n]) for n in columns[1:]),
        ]
        rows.append(["Nominal optimum\nat the nominal inputs", *cells, *(["–"] if assured else [])])
    if search.searches and study.uncertain and summary["status"].get(INFEASIBLE) != 1:
        cells = [words.span(name, summary["outputs"][name], unit=False) for name in columns]
        rows.append(
            ["Spread of optima\neach draw at its own best", *cells, *(["–"] if assured else [])]
        )
    head = ["", *(words.column(n, SYMBOLS.get(n)) for n in columns)]
    if assured:
        head.append("Meets the limit\nprobability")
    return numeric(head, rows)


def _information(words: Words, summary: Row) -> Grid:
    decision, sobol = summary["decision"], summary["sobol"]
    values, errors = decision["evppi"], decision["error"]["evppi"]
    names = [o.name for o in words.study.optimiser.headline if sobol[o.name]]

    def cell(value: float, error: float) -> str:
        value, error = words.gain_scale * value, words.gain_scale * error
        return f"{supported(value, error, 3) if value else 0} ± {significant(error, 1)}"

    rows = [
        [group, cell(values[group], errors[group])]
        + [index_text(sobol[name][group], "ST") for name in names]
        for group in sorted(values, key=lambda group: -values[group])
    ]
    rows.append(
        ["All (EVPI)", cell(decision["evpi"], decision["error"]["evpi"]), *[""] * len(names)]
    )
    head = ["Input", f"Value of learning\n{words.gain_unit}"]
    head += [f"Sobol index\nfor the {words.label(name)}" for name in names]
    return numeric(head, rows)
