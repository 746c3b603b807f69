"""Every public name has an example that runs, and every result prints in a few lines."""

import doctest
import inspect
from pathlib import Path

import pytest

import uqpipe

PUBLIC = {name: getattr(uqpipe, name) for name in uqpipe.__all__ if name != "__version__"}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_of_a_public_name_runs(cli, name):
    names = PUBLIC | {"uqpipe": uqpipe, "Path": Path}
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, names, name, None, None)
    said = []
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(
        example, out=said.append
    )
    assert (failed, tried > 0) == (0, True), "".join(said)


@pytest.mark.parametrize("name", [name for name in PUBLIC if inspect.isfunction(PUBLIC[name])])
def test_a_public_function_describes_each_parameter(name):
    described = PUBLIC[name].__doc__.partition("Args:")[2].partition("Example:")[0]
    assert [
        each for each in inspect.signature(PUBLIC[name]).parameters if each not in described
    ] == []


def test_results_print_in_a_few_lines(valve_run, cli):
    assert repr(valve_run).splitlines() == [
        "<Result of 'Safety relief valve'",
        " policy: T = 49.8 months, N = 2 (optimal); expected cost: $901 per month, of which "
        "spend 213 and loss 688",
        " 32,768 draws; warnings: 0>",
    ]
    Path("r.csv").write_text("tag,Ci\nA,1\nB,2")
    register = uqpipe.load_register("valve_with_data", "r.csv", samples=16)
    for each in (valve_run.analysis, register.base, register, uqpipe.fleet(register, jobs=1)):
        assert len(repr(each)) < 300


def test_a_result_that_was_put_together_by_hand_writes_the_same_report(small_run, tmp_path):
    again = uqpipe.Result(small_run.study, small_run.summary, small_run.samples)
    one, other = small_run.write(tmp_path / "one"), again.write(tmp_path / "other")
    assert (one / "report.pdf").read_bytes() == (other / "report.pdf").read_bytes()
