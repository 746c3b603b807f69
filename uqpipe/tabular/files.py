"""From a file's bytes to its table."""

from uqpipe.tabular.cells import Sheet
from uqpipe.tabular.delimited import read_text
from uqpipe.tabular.dialect import Dialect
from uqpipe.tabular.rows import Known
from uqpipe.tabular.workbook import is_workbook, read_workbook


def read_sheet(content: bytes, name: str, dialect: Dialect, known: Known) -> Sheet:
    """The content decides the format, since exports often have the wrong suffix."""
    read = read_workbook if is_workbook(content) else read_text
    return read(content, name, dialect, known)
