"""The manual's commands work, and its links and its schema are current."""

import json
import re
import shlex
import tomllib
from pathlib import Path

import jsonschema
import pytest

from tests.conftest import ROOT
from uqpipe.cli import app

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


@pytest.mark.parametrize(
    ("page", "said"),
    [
        ("README.md", ["Report: outputs/relief_valve/report.pdf", "my_valve.toml is valid"]),
        ("docs/tutorial.md", ["32 new records and 3 new failures", "Each run is stored"]),
        ("docs/plant-tutorial.md", ["tags/PSV-30290/report.pdf", "Alert: Steam: after 14 new"]),
    ],
)
def test_the_commands_work_as_written(cli, page, said):
    """At a small size. `make study` is `uqpipe run`, and .ci/run covers the rest of make."""
    blocks, printed = re.findall(r"(?s)```sh\n(.*?)```", (ROOT / page).read_text("utf-8")), ""
    for line in "".join(blocks).splitlines():
        words = shlex.split(line.replace("make study NAME=", "uqpipe run "), comments=True)
        if words[0] == "tail":
            _, _, _, new, _, log = words
            Path(log).write_text(Path(log).read_text() + Path(new).read_text().partition("\n")[2])
        elif words[0] == "uqpipe":
            small = ["--set", "sampling.samples=32"] * (words[1] in ("run", "reanalyse"))
            status, out, err = cli(*words[1:], *small, *["--jobs=1"] * bool(small))
            assert status == 0, err
            printed += out.replace("\\", "/")
        else:
            assert words in (["make", "test"], ["source", ".venv/bin/activate"])
    assert [words for words in said if words not in printed] == []


def test_every_command_has_an_example(cli):
    for name in (command.callback.__name__ for command in app.registered_commands):
        assert f"Example: uqpipe {name}" in " ".join(cli(name, "--help")[1].split())


def test_every_link_leads_somewhere():
    for page in PAGES:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            text = (page.parent / file if file else page).read_text("utf-8")
            headings = (
                re.sub(r"[^\w -]", "", h).lower() for h in re.findall(r"(?m)^#+ (.*)", text)
            )
            assert not anchor or anchor in [h.replace(" ", "-") for h in headings], (page, anchor)


def test_the_published_schema_is_current_and_fits_every_study(cli):
    schema = json.loads((ROOT / "docs" / "study.schema.json").read_text("utf-8"))
    assert schema == json.loads(cli("schema")[1])
    validator = jsonschema.Draft202012Validator(schema)
    stored = ROOT.glob("tests/compatibility/**/study.toml")
    for path in (*ROOT.glob("studies/*.toml"), ROOT / "uqpipe/study/template.toml", *stored):
        validator.validate(study := tomllib.loads(path.read_text("utf-8")))
    assert not validator.is_valid(study | {"policy": {"max_intervall": 1}})
    assert not validator.is_valid(study | {"inputs": {"Ci": {"dist": "normal", "sdd": 1}}})
