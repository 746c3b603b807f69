"""Settings for reading a table."""

from uqpipe.core.frozen import Frozen


class Dialect(Frozen):
    """What a file may leave open. `prefix` makes a key's name: "data." or "--"."""

    prefix: str
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
