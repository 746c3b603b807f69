import json

import pytest

from uqpipe.runs.summaries import TagSummaries

TAGS = {
    "provenance": {"provenance": {"time": "noon"}, "decision": {"T": 12.5}},
    'Ventil "Ä"\n%s': {"provenance": {"time": "noon"}, "error": "none"},
}


@pytest.mark.parametrize("indent", [None, 2])
def test_tags_read_back_whole_whatever_their_names_and_layout(indent):
    read = TagSummaries.read(json.dumps(TAGS, indent=indent).encode())
    assert dict(read) == TAGS
    written = json.loads(read.content({tag: {"announced": tag} for tag in TAGS}))
    assert written == {tag: {**each, "announced": tag} for tag, each in TAGS.items()}
