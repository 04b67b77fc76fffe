"""The command line: the list of commands, and how the program starts and ends."""

import gc
import os
import signal
import sys
from collections.abc import Callable
from functools import wraps
from types import FrameType
from typing import Annotated

import typer

from . import __version__
from .commands import files, plans, streams, studies, warming
from .commands.help import CommandWithGroups
from .commands.options import spreading_dataclasses
from .commands.status import DONE, INTERRUPTED, gravest, report_error, saying_warnings, status_of
from .commands.steps import USAGE, Command
from .report.terminal.streams import guard_streams, output_failure
from .scenarios.output import cannot_write

Handler = Callable[[int, FrameType | None], object] | int | None  # of a signal

app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="\b\nExample:\n  flowseq run joinery",
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"flowseq {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    _version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """Optimize a flow line, simulate the schedule, and check the two against each other."""


def _register(*commands: Command) -> None:
    for command in commands:
        examples = "\n".join(f"  flowseq {example}" for example in USAGE[command])
        app.command(cls=CommandWithGroups, epilog=f"\b\nExamples:\n{examples}")(
            _exiting(spreading_dataclasses(command))
        )


def _exiting(command: Command) -> Callable[..., None]:
    @wraps(command)
    def guarded(**values: object) -> None:
        with saying_warnings():
            status = status_of(lambda: command(**values))
        raise typer.Exit(status)

    return guarded


_register(plans.run, plans.simulate, plans.explain, streams.throughput, studies.verify, studies.whatif, studies.bench)
_register(files.inspect, files.examples, files.init, files.convert, files.schema, warming.warm)


def _dispatch(on_ctrl_c: Handler) -> int:
    if on_ctrl_c is not None:
        signal.signal(signal.SIGINT, on_ctrl_c)
    try:
        app(prog_name="flowseq")
    except SystemExit as end:
        return int(end.code or DONE)
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # all is done and said
    return DONE


def _keep_quiet_about_ctrl_c(unraisable: "sys.UnraisableHookArgs") -> None:
    """Pass over a Ctrl-C that lands in a finalizer, for which Python would print a traceback and go on."""
    if unraisable.exc_type is not KeyboardInterrupt:
        sys.__unraisablehook__(unraisable)


def main(on_ctrl_c: Handler = None) -> None:
    """Run the command line, and exit. `on_ctrl_c` is the handler to put in place once the start-up is over."""
    guard_streams()
    sys.unraisablehook = _keep_quiet_about_ctrl_c
    gc.freeze()  # what has been imported stays, so the collector need not look at it
    status = status_of(lambda: _dispatch(on_ctrl_c))
    was_interrupted = status == INTERRUPTED
    if failure := output_failure():
        status = gravest(status, report_error(cannot_write("standard output", failure)))
    if was_interrupted:
        sys.stderr.flush()
        os._exit(status)  # an ordinary exit would wait for the compiler's thread
    gc.freeze()  # the last collection would walk all of Numba for nothing
    sys.exit(status)
