"""Typesetting blocks as a PDF: measure them, choose the page breaks, and compile."""

import json
import shutil
from datetime import datetime
from pathlib import Path

import typst

from uqpipe.core.digits import shortened
from uqpipe.report.fonts import Coverage, bundled
from uqpipe.report.pdf.blocks import Block
from uqpipe.report.pdf.paging import Measured, arrange
from uqpipe.runs.provenance import Provenance
from uqpipe.version import __version__

_TEMPLATE = Path(__file__).with_name("template.typ")
_LONGEST_IN_FOOTER = 70


def typeset(
    blocks: list[Block], title: str, record: Provenance, fonts: Coverage, path: Path
) -> None:
    time, short = datetime.fromisoformat(record.time), shortened(title, _LONGEST_IN_FOOTER)
    report = {
        "title": title,
        "producer": f"uqpipe {__version__}",
        "footer": f"{short} · {time:%Y-%m-%d} · study {record.study_sha256[:8]}",
    }
    # Typst reads only under its root, so the template joins the figures there.
    source = Path(shutil.copyfile(_TEMPLATE, path.with_suffix(".typ")))
    compiler = typst.Compiler(
        source,
        root=path.parent,
        font_paths=[bundled()],
        # The same fonts on every machine, unless the text needs a script that they lack.
        ignore_system_fonts=not fonts.families,
        sys_inputs={"report": json.dumps(report | {"measure": blocks})},
    )
    sizes = json.loads(compiler.query("<sizes>", field="value", one=True))
    items = [Measured(block, *size) for block, size in zip(blocks, sizes["blocks"], strict=True)]
    content = compiler.compile(
        sys_inputs={"report": json.dumps(report | {"pages": arrange(items, sizes["page"])})},
        timestamp=int(time.timestamp()),
    )
    assert isinstance(content, bytes)
    path.write_bytes(content)
    source.unlink()
