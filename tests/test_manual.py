"""The manual's commands work or are marked as recipes, and its links and references are current."""

import doctest
import inspect
import json
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import textwrap
import tomllib
from pathlib import Path
from typing import NamedTuple

import jsonschema
import pytest
import typer

import uqpipe
from docs import make_api
from tests.conftest import ROOT
from uqpipe.cli import app

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
FLAGS = {
    name: {flag for each in command.params for flag in each.opts if flag.startswith("--")}
    for name, command in typer.main.get_command(app).commands.items()
}
PLAN, PLANT = "docs/plan.md", "docs/plant-tutorial.md"
# What a page's commands must print, where its text counts on that.
SAID = {
    "README.md": ["Report: outputs/relief_valve/report.pdf", "my_valve.toml is valid"],
    "docs/tutorial.md": ["32 new records and 3 new failures", "Each run is stored"],
    PLANT: ["tags/PSV-30290/report.pdf", "Alert: Steam: after 14 new"],
}
# tests/models/test_adding.py runs this page's Python, as a module of the package.
ADDING = "docs/architecture.md"


class Block(NamedTuple):
    page: str
    language: str
    text: str
    is_recipe: bool


def blocks_of(page, text):
    """The fenced blocks. A recipe is one whose paragraph starts with **Recipe."""
    parts = re.split(r"(?ms)^ *(?:```|~~~)+(\S*)[^\n]*\n(.*?)^ *(?:```|~~~)+$", text)
    return [
        Block(page, language, body, before.strip().rpartition("\n\n")[2].startswith("**Recipe"))
        for before, language, body in zip(parts[:-1:3], parts[1::3], parts[2::3], strict=True)
    ]


def escapes(page, text):
    """The blocks that may hold commands, and are neither run here nor marked as recipes."""
    run = {"sh", "python", "toml", *["pycon"] * (page == "docs/api.md")}
    fenced = [b.text for b in blocks_of(page, text) if not (b.is_recipe or b.language in run)]
    prose = re.sub(r"(?ms)^ *```.*?^ *```$", "", text)
    return fenced + re.findall(r"(?m)^ {4,}((?:\$|uqpipe|make|pip|python3?|git|dask) .*)", prose)


TEXTS = {page.relative_to(ROOT).as_posix(): page.read_text("utf-8") for page in PAGES}
BLOCKS = [block for page, text in TEXTS.items() for block in blocks_of(page, text)]


def to_run(language):
    """Each page's blocks in that language, joined, less the recipes."""
    found = {}
    for block in BLOCKS:
        if block.language == language and not block.is_recipe:
            found[block.page] = found.get(block.page, "") + block.text
    return found


def schedule(language):
    (text,) = [b.text for b in BLOCKS if b[:2] == ("docs/reanalysis.md", language)]
    return text


def call(program, *arguments, **options):
    """The status and all the output of a program. Without the program, the test is skipped."""
    if not (found := shutil.which(program)):
        pytest.skip(f"{program} is not on the PATH")
    done = subprocess.run([found, *arguments], capture_output=True, text=True, **options)
    return done.returncode, done.stdout + done.stderr


def follow(cli, page, *flags):
    """What a page's commands print, at a small size.

    `make study` is `uqpipe run`, and .ci/run covers the rest of make.
    """
    printed = ""
    for line in to_run("sh")[page].splitlines():
        words = shlex.split(line.replace("make study NAME=", "uqpipe run "), comments=True)
        if words[0] == "tail":
            _, _, _, new, _, log = words
            Path(log).write_text(Path(log).read_text() + Path(new).read_text().partition("\n")[2])
        elif words[0] == "uqpipe":
            small = ["--set", "sampling.samples=32"] * (words[1] in ("run", "reanalyse"))
            small += ["--samples", "32"] * (words[1] == "fleet")
            status, out, err = cli(*words[1:], *small, *flags, *["--jobs=1"] * bool(small))
            assert status == 0, err
            printed += out.replace("\\", "/")
        else:
            assert words in (["make", "test"], ["source", ".venv/bin/activate"]), "not a recipe"
    return printed


@pytest.mark.parametrize("page", sorted((to_run("sh").keys() | SAID) - {PLAN, PLANT}))
def test_the_commands_work_as_written(cli, page):
    printed = follow(cli, page)
    assert printed
    assert [words for words in SAID.get(page, []) if words not in printed] == []


def first_plan():
    return json.loads(min(Path("outputs/refinery/runs").glob("*/fleet.json")).read_bytes())["plan"]


def budget_example():
    return int(re.search(r"plan\.budget=(\d+)", TEXTS[PLAN])[1])


def test_the_plant_tutorial_works_and_the_budget_example_is_a_fifth_less(cli):
    printed = follow(cli, PLANT)
    assert [words for words in SAID[PLANT] if words not in printed] == []
    assert budget_example() == pytest.approx(0.8 * first_plan()["spend"] / 20, rel=0.03)


def test_the_budget_example_binds(cli):
    """With a tenth of the tags, and of the budget."""
    register, budget = Path("studies/data/simulated_refinery_register.csv"), budget_example() / 10
    header, *rows = register.read_bytes().splitlines(keepends=True)
    register.write_bytes(b"".join([header, *rows[::10]]))
    follow(cli, PLAN, "--no-report", "--set", f"plan.budget={budget}")
    plan = first_plan()
    assert (plan["spend"] / 20, plan["shortfalls"]) == (pytest.approx(budget, rel=0.02), [])


@pytest.mark.parametrize("page", sorted(to_run("python").keys() - {ADDING}))
def test_the_python_works_as_written(cli, page):
    """Each page gives a result, or a model that a study can use."""
    Path("studies/own_model.py").write_text(to_run("python")[page], encoding="utf-8")
    made = runpy.run_path("studies/own_model.py")
    if "MinimalRepair" in made:
        assert uqpipe.solve(uqpipe.load_study("own_model")).status == "optimal"
    else:
        assert any(hasattr(each, "summary") for each in made.values())


def test_the_parts_of_studies_have_only_known_keys():
    known = json.loads((ROOT / "docs" / "study.schema.json").read_text("utf-8"))
    validator = jsonschema.Draft202012Validator(known)
    for block in (each for each in BLOCKS if each.language == "toml"):
        errors = validator.iter_errors(tomllib.loads(block.text))
        assert [e.message for e in errors if e.validator == "additionalProperties"] == [], block


def test_no_block_of_commands_is_neither_run_nor_a_recipe():
    assert {page: found for page, text in TEXTS.items() if (found := escapes(page, text))} == {}


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("Run:\n\n```text\nuqpipe models\n```", 1),
        ("Run:\n\n```\nuqpipe models\n```", 1),
        ("Run:\n\n    uqpipe models", 1),
        ("**Recipe.**\n\nRun:\n\n```bat\ndir\n```", 1),
        ("**Recipe** for two:\n\n```bat\ndir\n```\n\n```bat\ndir\n```", 1),
        ("**Recipe** for one:\n\n```bat\ndir\n```", 0),
    ],
)
def test_a_block_that_escapes_is_noticed(text, count):
    assert len(escapes("a.md", text)) == count


def test_a_command_in_a_sentence_or_a_recipe_has_real_flags():
    named = [
        (page, name, set(re.findall(r"--[\w-]+", rest)))
        for page, text in TEXTS.items()
        for source in (
            *re.findall(r"`(uqpipe [^`]*)`", text),
            *(b.text for b in blocks_of("", text)),
        )
        for name, rest in re.findall(r"(?m)(?:^|[/\\])uqpipe (\w+)([^#\n]*)", source)
    ]
    assert len(named) > 40
    assert [
        (p, name) for p, name, used in named if not {name, *used} <= {*FLAGS, *FLAGS[name]}
    ] == []


def test_every_command_and_flag_is_in_the_reference():
    listed = set(re.findall(r"uqpipe \w+|--[\w-]+", TEXTS["docs/commands.md"]))
    assert {f"uqpipe {name}" for name in FLAGS}.union(*FLAGS.values()) - listed == set()


def test_no_page_installs_the_package_by_name():
    """It is on no index, so the name could fetch someone else's."""
    by_name = re.compile(r"""(?i)pip3?\s+install\s+(-\S+\s+)*\\?["']?uqpipe""")
    pages = [*PAGES, *ROOT.glob("docs/*.ipynb")]
    assert [page.name for page in pages if by_name.search(page.read_text("utf-8"))] == []


@pytest.fixture
def site(tmp_path):
    """A folder that stands for /srv/valves, with uqpipe where the recipes expect it."""
    (command := tmp_path / ".venv/bin/uqpipe").parent.mkdir(parents=True)
    command.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m uqpipe "$@"\n')
    command.chmod(0o755)
    return tmp_path


def test_the_cron_line_prints_only_what_needs_someone(site):
    *when, line = schedule("crontab").replace("/srv/valves", shlex.quote(str(site))).split(" ", 5)
    assert (when, "%" in schedule("crontab")) == (["0", "6", "1", "*", "*"], False)
    (study := site / "studies/one.toml").parent.mkdir()
    sound = 'model = "age_replacement"\ninputs = {alpha = 1000, beta = 2.5, Co = 1, Cf = 5}\n'
    bare = {"HOME": str(site), "PATH": "/usr/bin:/bin"}
    study.write_text(sound + "sampling.samples = 32")
    assert call("sh", "-c", line, env=bare) == (0, "")
    assert (site / "outputs/one/report.pdf").exists()
    study.write_text(sound.replace("Cf = 5", "Cf = -5"))
    assert "inputs.Cf" in call("sh", "-c", line, env=bare)[1]


def test_systemd_accepts_the_units(site):
    units = re.findall(r"(?m)^# \S+/(\S+)\n([^#]*)", schedule("ini"))
    assert [name for name, _ in units] == ["valves.service", "valves.timer"]
    for name, text in units:
        (site / name).write_text(text.replace("/srv/valves", str(site)))
    own = {"HOME": str(site), "XDG_RUNTIME_DIR": str(site)}
    files = [site / name for name, _ in units]
    # An unknown key is only a warning, so the output counts too.
    assert call("systemd-analyze", "--user", "--man=no", "verify", *files, env=own) == (0, "")


def test_actionlint_accepts_the_workflow(tmp_path):
    (tmp_path / "reanalyse.yml").write_text(schedule("yaml"))
    assert call("actionlint", "reanalyse.yml", cwd=tmp_path) == (0, "")


def test_the_workflow_pushes_new_results_and_fails_if_it_cannot(tmp_path):
    step = textwrap.dedent(schedule("yaml").partition("run: |\n")[2])
    own = {"PATH": os.environ["PATH"], "HOME": str(tmp_path), "GIT_CONFIG_NOSYSTEM": "1"}
    remote, clone = tmp_path / "remote", tmp_path / "clone"
    call("git", "init", "--bare", remote, env=own)
    call("git", "clone", remote, clone, env=own)
    (clone / "outputs").mkdir()
    shutil.copy(ROOT / ".gitignore", clone)

    def keep(result):
        (clone / "outputs/summary.json").write_text(result)
        return call("bash", "-e", "-c", step, cwd=clone, env=own)[0]  # as a runner calls it

    assert [keep("first"), keep("first"), keep("second")] == [0, 0, 0]
    assert call("git", "rev-list", "--count", "--all", cwd=remote, env=own) == (0, "2\n")
    remote.rename(tmp_path / "gone")
    assert keep("third") != 0


def test_the_api_reference_is_current():
    assert TEXTS["docs/api.md"] == make_api.page(), "Run: python docs/make_api.py"


def test_the_api_reference_has_every_name_and_its_examples_run(cli):
    """tests/api/test_examples.py runs the names' own examples, and this runs their members'."""
    public, said, runner = (
        make_api.public(),
        [],
        doctest.DocTestRunner(None, False, doctest.ELLIPSIS),
    )
    headings = set(re.findall(r"(?m)^#+ [\w ]*`(.*)`$", make_api.page()))
    assert {*uqpipe.__all__, "Result.write", "Study.nominal"} - headings == {"__version__"}
    for owner in filter(inspect.isclass, public.values()):
        for name, function, _ in make_api.members(owner):
            names = public | {"uqpipe": uqpipe, "Path": Path}
            example = doctest.DocTestParser().get_doctest(
                function.__doc__ or "", names, name, None, 0
            )
            runner.run(example, out=said.append)
    assert "".join(said) == ""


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
