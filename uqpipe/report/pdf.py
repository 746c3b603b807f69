"""Writing the figures, and typesetting the report around them."""

import json
import shutil
from datetime import datetime
from pathlib import Path

import pandas as pd
import typst

from uqpipe.report.document import Document
from uqpipe.report.figures import write_figures
from uqpipe.report.figures.style import FONTS
from uqpipe.report.figures.view import View
from uqpipe.report.words import Row, Words
from uqpipe.runs.history import Past
from uqpipe.study import Study
from uqpipe.version import __version__

_TEMPLATE = Path(__file__).with_name("template.typ")
_LONGEST_FOOTER_TITLE = 70


def write_report(study: Study, summary: Row, samples: pd.DataFrame, past: Past, path: Path) -> None:
    """Write the PDF at `path`, and its figures in `figures/` beside it."""
    words = Words(study)
    figures = write_figures(View(words, summary, samples, past), path.parent)
    time = datetime.fromisoformat(summary["provenance"]["time"])
    title = " ".join(study.title.split())
    if len(title) > _LONGEST_FOOTER_TITLE:
        title = f"{title[:_LONGEST_FOOTER_TITLE]}…"
    report = {
        "title": study.title,
        "producer": f"uqpipe {__version__}",
        "footer": f"{title} · {time:%Y-%m-%d} · study {study.digest()[:8]}",
        "blocks": Document(words, summary, past, figures).blocks(),
    }
    # Typst reads only under its root, so the template joins the figures there.
    source = Path(shutil.copyfile(_TEMPLATE, path.with_suffix(".typ")))
    typst.compile(
        source,
        output=path,
        root=path.parent,
        font_paths=[FONTS],
        # The same fonts on every machine, unless the study needs a script that they lack.
        ignore_system_fonts=_is_western(study),
        sys_inputs={"report": json.dumps(report)},
        timestamp=int(time.timestamp()),
    )
    source.unlink()


def _is_western(study: Study) -> bool:
    text = study.title + study.description + study.units.currency + study.units.time
    return all(c < "\u0530" or "\u2000" <= c < "\u2300" for c in text + study.path.name)
