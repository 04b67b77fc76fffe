"""The plan that a caller gives, in any of its forms, and the line that it is to be followed on."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ...scenarios.errors import InputError, InputWarning
from ...scenarios.format.saved import Saved, load_plan
from ...scenarios.model.scenario import Scenario
from ...scenarios.model.schedule import Schedule
from ...solver.solve import Solution
from . import replanning
from .replanning import Request
from .run import Run

Names = str | Iterable[object]
Plan = Schedule | Solution | Run | Saved | str | os.PathLike[str] | Mapping[str, Any] | Sequence[Mapping[str, Any]]


def request_to_replan(scenario: Scenario, flags: Request, schedule: Plan | None, order: Names | None) -> Request | None:
    """Return what a replanning is asked for, or None if `run` is to plan anew."""
    if flags.now is not None:
        return flags
    has_a_plan = schedule is not None or order is not None
    if replanning.has_progress_on_a_plan(scenario, has_a_plan) or (scenario.now and flags != Request()):
        return replace(flags, now=replanning.now_of(scenario))
    if flags != Request():
        raise InputError("--progress, --min-gain and --max-moves are for replanning; add --now, and the old plan")
    return None


def given_plan(schedule: Plan | None) -> Schedule | Saved | None:
    if isinstance(schedule, Run):  # by name, so that it fits a changed line too
        schedule = schedule.to_dict()
    elif isinstance(schedule, Solution):
        schedule = schedule.schedule or {}
    if schedule is None or isinstance(schedule, Schedule | Saved):
        return schedule
    return Saved.read(schedule)


def followed(scenario: Scenario, schedule: Plan | None, order: Names | None) -> tuple[Scenario, Schedule | None]:
    """Return the line and the plan to follow on it. A plan that was made with `now` brings its record along."""
    given = given_plan(schedule)
    if isinstance(given, Saved) and any(map(given.fields.get, ("now", "started", "replanning"))):
        line = with_warnings(replanning.as_it_stood(scenario, given), scenario)
        return line, load_plan(line, order, given)
    return started_from(scenario, given, order)


def started_from(scenario: Scenario, schedule: Plan | None, order: Names | None) -> tuple[Scenario, Schedule | None]:
    """Return the line, with any `progress` entered into its record, and the plan that is given for it."""
    given = given_plan(schedule)
    line = scenario
    if replanning.has_progress_on_a_plan(scenario, has_a_plan=given is not None or order is not None):
        line, before = replanning.at_moment(scenario, Request(replanning.now_of(scenario)), order, given, None)
        return with_warnings(line, scenario), before.plan
    if scenario.progress:
        line = with_warnings(replanning.as_reported(scenario), scenario)
    return line, load_plan(line, order, given)


def with_warnings(line: Scenario, loaded: Scenario) -> Scenario:
    """Issue the warnings that a line has come by since it was loaded."""
    for message in line.reading.warnings[len(loaded.reading.warnings) :]:
        warnings.warn(message, InputWarning, stacklevel=4)
    return line
