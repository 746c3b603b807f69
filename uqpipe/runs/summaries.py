"""The summaries of a plant's tags. They are kept as text, which takes a fifth of the memory."""

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

Summary = Mapping[str, Any]


class TagSummaries(Mapping[str, Summary]):
    """Each tag's summary, which is parsed whenever it is asked for."""

    def __init__(self, texts: Iterable[tuple[str, str]]) -> None:
        self._texts = dict(texts)

    @classmethod
    def read(cls, content: bytes) -> "TagSummaries":
        """From a stored run's `tags.json`."""

        def packed(table: dict[str, Any]) -> object:
            return json.dumps(table) if isinstance(table.get("provenance"), dict) else table

        return cls(json.loads(content, object_hook=packed).items())

    def content(self, added: Mapping[str, Summary]) -> bytes:
        """A `tags.json`, with a line for each tag, and with the keys that are `added` to each."""
        lines = (
            f"{json.dumps(tag)}: {json.dumps({**each, **added[tag]})}".encode()
            for tag, each in self.items()
        )
        return b"{%s}\n" % b",\n".join(lines)

    def __getitem__(self, tag: str) -> Summary:
        return json.loads(self._texts[tag])

    def __iter__(self) -> Iterator[str]:
        return iter(self._texts)

    def __len__(self) -> int:
        return len(self._texts)
