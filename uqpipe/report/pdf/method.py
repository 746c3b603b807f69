"""The report's closing sections: method, assumptions and provenance."""

import re
from datetime import datetime

from uqpipe.core.digits import capital, listed, plain
from uqpipe.report.pdf.blocks import Block, bullets, heading, labelled, paragraph
from uqpipe.report.text.doubts import optimistic
from uqpipe.report.text.words import Words
from uqpipe.runs.provenance import Provenance
from uqpipe.study import Study

_NO_RULES = "No code, insurer or risk target limits the policy. Check it against those that apply."
_SEARCHES = {
    False: "It scans the range and polishes every dip that could be the lowest, unless a bound "
    "proves that there is only one.",
    True: "It computes every N that a lower bound on the cost does not rule out.",
}


def assumptions(study: Study) -> list[str]:
    model, found = study.model, []
    if model.uses_lifetime:
        found.append(f"The time to failure of a new unit follows {model.lifetime.law}.")
    if model.losses:
        found.append("Wherever p × Cp appears, it is the sum over the loss scenarios.")
    return found + model.description.assumptions(study.in_use.keys())


def _defaults(study: Study, formulas: list[tuple[str, str]]) -> str:
    """The inputs that the formulas name, and that the table of inputs passes over."""
    named = {word for _, formula in formulas for word in re.findall(r"\w+", formula)}
    idle = [name for name in study.nominal if name in named and name not in study.in_use]
    values = [f"{name} = {plain(study.nominal[name])}" for name in idle]
    return f"This study has {listed(values)}." if values else ""


def _optimistic(study: Study) -> list[Block]:
    if not (clauses := optimistic(study)):
        return []
    lead = "Real equipment tends to do worse than these, so the true cost and risk may be higher."
    items = bullets(f"{capital(each)}." for each in clauses)
    return [heading("What is optimistic", 2), paragraph(lead, leads=True), items]


def method(words: Words, draws: int) -> list[Block]:
    study, model, used = words.study, words.study.model, words.study.in_use.keys()
    formulas = [("Cumulative hazard", model.lifetime.formula)] if model.uses_lifetime else []
    formulas += model.description.formulas(used)
    blocks = [
        heading("Method and assumptions"),
        heading("What must hold", 2),
        bullets(assumptions(study) + ([] if study.optimiser.has_rules else [_NO_RULES])),
        *_optimistic(study),
        heading("The model", 2),
        paragraph(
            f"The formulas follow {model.description.source}.",
            _defaults(study, formulas),
            leads=True,
        ),
        {"kind": "formulas", "rows": formulas},
        heading("The computation", 2),
        paragraph(
            "The search looks for the global optimum over the whole range of policies.",
            _SEARCHES[study.optimiser.T_follows_N],
            "An optimum on a limit of the range is reported as such.",
        ),
    ]
    if study.uncertain:
        blocks.append(
            paragraph(
                f"The inputs come from a scrambled Sobol design of {draws // 2:,} "
                f"base points. Bounds are the {words.tails[0]} and {words.tails[1]} points of its "
                f"{draws:,} independent draws. They say how far the optimum could move "
                "given the stated distributions, and do not cover errors in the model or in those "
                "distributions.",
                "A sampling error is the half-width of a 95% interval, as for purely random draws; "
                "a Sobol design usually does better. It shrinks with more samples, and the bounds "
                "do not. Indices use Saltelli's first-order and Jansen's total estimator.",
                "The policy to adopt minimises the mean over those draws. Each input's value of "
                "information is the saving of a rule that picks the policy from that input, fitted "
                "to half of the draws and priced on the other half.",
            )
        )
    return blocks


def provenance(record: Provenance, register_sha256: str = "") -> list[Block]:
    repeat = "Give uqpipe run the study.toml that is stored with this run."
    rows = {
        "Run": f"{datetime.fromisoformat(record.time):%Y-%m-%d %H:%M:%S} UTC",
        "Study file": record.study_file,
        "Overridden keys": ", ".join(record.overridden) or "none",
        "SHA-256 of the study": record.study_sha256,
        "SHA-256 of the data": record.data_sha256,
        "Seed": str(record.seed),
        "Software": ", ".join(f"{n}\N{NO-BREAK SPACE}{v}" for n, v in record.versions.items()),
        "SHA-256 of the register": register_sha256,
        "To repeat it": "" if register_sha256 else repeat,
    }
    return [heading("Provenance"), labelled((key, text) for key, text in rows.items() if text)]
