"""From a file's bytes to its table."""

from uqpipe.core.textfile import decode
from uqpipe.tabular.cells import Sheet
from uqpipe.tabular.delimited import read_text
from uqpipe.tabular.dialect import Dialect
from uqpipe.tabular.rows import Known
from uqpipe.tabular.web_pages import is_markup, read_page, unpacked
from uqpipe.tabular.workbook import is_workbook, read_workbook


def read_sheet(content: bytes, name: str, dialect: Dialect, known: Known) -> Sheet:
    """The content decides the format, since exports often have the wrong suffix."""
    if is_workbook(content):
        return read_workbook(content, name, dialect, known)
    text, notes = decode(unpacked(content), name, dialect.encoding, f"{dialect.prefix}encoding")
    if is_markup(text):
        sheet = read_page(text, name, dialect, known)
    else:
        sheet = read_text(text, name, known)
    sheet.notes[:0] = notes
    return sheet
