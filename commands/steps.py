"""What all commands do alike."""

import shlex
import sys
from collections.abc import Callable
from pathlib import Path

from ..report.files import AnyResult, Files, json_text
from ..report.terminal.console import say
from ..scenarios.model.scenario import Scenario
from .options import LineFlags, PlanFlags
from .status import gravest, status_of

Command = Callable[..., int]  # returns its exit status

USAGE: dict[Command, tuple[str, ...]] = {}


def examples_of_use(*examples: str) -> Callable[[Command], Command]:
    """Note the examples that end a command's help."""

    def note(command: Command) -> Command:
        USAGE[command] = examples
        return command

    return note


def load(line: LineFlags, source: str, uses_uncertainty: bool = False, uses_the_stream: bool = False) -> Scenario:
    scenario = line.load(source)
    for warning in scenario.reading.warnings:
        say("warning", warning)
    if scenario.has_fates:  # then it is endless, or is refused
        return scenario
    if scenario.stream and not uses_the_stream:
        say("note", "the stream section is left out, and each job comes once; `flowseq throughput` uses it")
    if scenario.uncertainty and not uses_uncertainty and not (scenario.stream and uses_the_stream):
        say("note", "the uncertainty section is left out; --plan-for and `whatif --replications N` use it")
    return scenario


def inputs_of(scenario: Scenario, plan: PlanFlags | None = None) -> list[str | Path]:
    """List the files that a command has read, and so must not write."""
    inputs: list[str | Path] = list(scenario.reading.files)
    if plan and plan.schedule:
        inputs.append(plan.schedule)
    return inputs


def deliver(result: AnyResult, files: Files, as_json: bool, show: Callable[[], None], **more: object) -> int:
    """Write the files, and then show the result even if one cannot be written. Return the gravest status."""
    written = status_of(lambda: files.write(result, shlex.join(["flowseq", *sys.argv[1:]])))
    for path in files.garbled_in_excel():
        say("note", f"{path} has letters that Excel garbles in plain CSV; for Excel, add --bom")
    if as_json:
        sys.stdout.write(json_text(result.to_dict() | more))
        return written
    return gravest(written, status_of(show))
