"""Fonts for users' text. The bundled ones serve unless it needs a script that they lack."""

import unicodedata
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from uqpipe.core.digits import first_few, listed
from uqpipe.study import Study
from uqpipe.study.register import Register

_SHOWN = 8


class Coverage(NamedTuple):
    """The machine's font `families` that a text needs, and the characters that no font has."""

    families: tuple[str, ...] = ()
    missing: str = ""

    @property
    def warnings(self) -> list[str]:
        if not self.missing:
            return []
        named = [f"{c} (U+{ord(c):04X})" for c in self.missing]
        characters = "characters" if len(named) > 1 else "character"
        return [
            f"No font on this machine has the {characters} {listed(first_few(named, _SHOWN))}, "
            "so the PDF shows boxes there. Install a font such as Noto Sans for that script, or "
            "reword the text."
        ]


def bundled() -> Path:
    import matplotlib

    return Path(matplotlib.get_data_path(), "fonts", "ttf")


def study_text(study: Study) -> str:
    """All that a report can quote from a study, its model and its data."""
    model, files = study.model, study.evidence.records.files if study.evidence else ()
    words = model.description
    own = words.summary, words.assumptions(set()), model.all_inputs(), model.T, model.N
    warnings = study.evidence.records.warnings if study.evidence else ()
    tally = study.evidence and study.evidence.records.tally
    labels = [*tally.classes, *(set(each) for each in tally.labels.values())] if tally else ()
    return str([study.resolved(), study.path.name, study.notes, own, files, warnings, labels])


def fleet_text(read: Register) -> str:
    names = {(asset.area, asset.class_name) for asset in read.assets}
    return str(
        [
            study_text(read.base),
            read.name,
            read.columns,
            read.ignored,
            read.tags,
            names,
            read.warnings,
            read.notes,
        ]
    )


def coverage(text: str) -> Coverage:
    drawn = (c for c in set(text) if c > "\u017f" and unicodedata.category(c)[0] not in "CZ")
    return _coverage("".join(sorted(drawn)))


@cache
def _coverage(characters: str) -> Coverage:
    if not characters:
        return Coverage()
    from matplotlib import font_manager, ft2font

    own, left, families = bundled(), set(characters), []
    others = (
        entry for entry in font_manager.fontManager.ttflist if own != Path(entry.fname).parent
    )
    fonts = [("", str(own / "DejaVuSans.ttf")), *sorted((e.name, e.fname) for e in others)]
    for family, file in fonts:
        with suppress(OSError, RuntimeError):
            font = ft2font.FT2Font(file)
            if found := {c for c in left if font.get_char_index(ord(c))}:
                left -= found
                if family:
                    families.append(family)
        if not left:
            break
    return Coverage(tuple(families), "".join(sorted(left)))
