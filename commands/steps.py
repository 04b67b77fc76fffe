"""What all commands do alike."""

import shlex
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..report.files import Files, json_text
from ..report.terminal.console import say
from ..scenarios.model.scenario import Scenario
from .options import LineFlags, PlanFlags
from .status import gravest, status_of

Command = Callable[..., int]  # returns its exit status

USAGE: dict[Command, tuple[str, ...]] = {}


def examples_of_use(*examples: str) -> Callable[[Command], Command]:
    """For the end of a command's help."""

    def note(command: Command) -> Command:
        USAGE[command] = examples
        return command

    return note


def load(line: LineFlags, source: str, uses_uncertainty: bool = False) -> Scenario:
    scenario = line.load(source)
    for warning in scenario.reading.warnings:
        say("warning", warning)
    if scenario.uncertainty and not uses_uncertainty:
        say("note", "the uncertainty section is left out; --plan-for and `whatif --replications N` use it")
    return scenario


def inputs_of(scenario: Scenario, plan: PlanFlags | None = None) -> list[str | Path]:
    return [*scenario.reading.files, *([plan.schedule] if plan and plan.schedule else [])]


def deliver(result: Any, files: Files, as_json: bool, show: Callable[[], None], **more: Any) -> int:
    """Files first, then the view, which is shown even if a file cannot be written. Returns the gravest status."""
    written = status_of(lambda: files.write(result, shlex.join(["flowseq", *sys.argv[1:]])))
    for path in files.garbled_in_excel():
        say("note", f"{path} has letters that Excel garbles in plain CSV; for Excel, add --bom")
    if as_json:
        sys.stdout.write(json_text(result.to_dict() | more))
        return written
    return gravest(written, status_of(show))
