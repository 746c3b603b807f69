"""Reading a user's text file, however it was saved."""

import codecs
from pathlib import Path

from uqpipe.errors import Invalid

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_GUESS = "cp1252"


def _encoding(data: bytes) -> str:
    # In this order, because statistical detectors misread short files.
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return _GUESS
    return "utf-8"


def read_text(path: Path) -> tuple[str, list[str]]:
    """The text with plain line ends, and a note if its encoding had to be assumed."""
    try:
        data = path.read_bytes()
        encoding = _encoding(data)
        text = data.decode(encoding)
    except OSError as error:
        raise Invalid(
            f"cannot be read ({error.strerror})", "Check the file's permissions."
        ) from None
    except UnicodeDecodeError:
        raise Invalid(
            "is not text in a known encoding", "Save it as plain text in UTF-8."
        ) from None
    if "\0" in text:
        raise Invalid("is not a text file", "Save it as plain text in UTF-8.")
    note = f"{path.name} was read as Windows-1252. If its text looks wrong, save it as UTF-8."
    return text.replace("\r\n", "\n").replace("\r", "\n"), [note] if encoding == _GUESS else []
