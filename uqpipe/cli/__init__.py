"""The command line: thin commands over the Python API."""

import atexit
import gc
import io
import sys

import typer

from uqpipe.cli import analyse, learn, running, studies
from uqpipe.errors import InputError, OutputError, WorkerError
from uqpipe.version import __version__

app = typer.Typer(
    help="How often to test and overhaul equipment with hidden failures, and how sure that is.",
    epilog="Start with: uqpipe new valve, then uqpipe run valve",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
_COMMANDS = (
    *(running.run, analyse.solve, running.fleet, analyse.simulate),
    *(learn.fit, learn.reanalyse, learn.history),
    *(studies.check, studies.new, studies.models, studies.schema),
)
for command in _COMMANDS:
    app.command()(command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"uqpipe {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(
        False, "--version", callback=_print_version, is_eager=True, help="Show the version."
    ),
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    """Exit with 0 when done, 2 on bad input, and 1 on anything else."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a narrow encoding must not lose a finished run
            stream.reconfigure(errors="backslashreplace")
    # Together these save over a second of a run: fewer collections of the libraries' objects, none
    # on exit, and a large block freed, after which glibc reuses smaller ones.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    bytes(31 * 2**20)
    try:
        app(arguments, prog_name="uqpipe")
    except (InputError, OutputError, WorkerError, MemoryError) as error:
        from uqpipe.report.terminal.console import say

        memory = "out of memory. Lower sampling.samples or --jobs; earlier results are unharmed."
        say(f"Error: {memory if isinstance(error, MemoryError) else error}", "red", stderr=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
