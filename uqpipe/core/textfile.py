"""Reading a user's file, however it was saved."""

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


def read_bytes(path: Path, most: int) -> bytes:
    try:
        with path.open("rb") as file:
            size = path.stat().st_size  # 0 for a pipe
            data = b"" if size > most else file.read((size or most) + 1)
            too_large = max(size, len(data)) > most
    except OSError as error:
        remedy = "Check the path, and the file's permissions."
        raise Invalid(f"cannot be read ({error.strerror})", remedy) from None
    if too_large:
        raise Invalid(
            f"is larger than the limit of {most / 2**20:,.0f} MB",
            "Check that it is the right file, and remove what is not needed.",
        )
    return data


def _encoding(data: bytes, given: str | None) -> str:
    # In this order, because statistical detectors misread short files.
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if given:
        return given
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > min(len(data), 4096) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return _GUESS
    return "utf-8"


def decode(
    data: bytes, name: str, given: str | None = None, key: str = ""
) -> tuple[str, list[str]]:
    """The text with plain line ends, and a note if its encoding had to be assumed.

    `key` is how the user can give the encoding, if there is a way.
    """
    remedy = "save it as UTF-8"
    if key:
        remedy += f', or name its encoding with {key}, such as "cp1250"'
    try:
        encoding = _encoding(data, given)
        text = data.decode(encoding)
    except LookupError:
        raise Invalid(f'the encoding "{given}" is not known', f"Correct {key}.") from None
    except UnicodeError:
        raise Invalid(
            f"is not text in {given or 'a known encoding'}", f"Please {remedy}."
        ) from None
    text = text.rstrip("\x1a")
    if "\0" in text:
        raise Invalid("is not a text file", "Save it as plain text in UTF-8.")
    note = f"{name} was read as Windows-1252. If its text looks wrong, {remedy}."
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff")
    return text, [note] if encoding == _GUESS and not given else []
