"""Checks a document against the schema, and puts what is wrong into words."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from pydantic import (
    ValidationError,
)

from ..errors import InputError, quoted, suggest
from ..model.wall_clock import WallClock, read_zone
from ..parsing.dates import Habits, beginning, read_date
from .chance_schema import (
    ArrivalsSpec,
    BreakdownSpec,
    OutageSpec,
    RandomTimesSpec,
    ReworkSpec,
    StreamSpec,
    UncertaintySpec,
)
from .document import Document, KeyPath, fold
from .schema import (
    CalendarSpec,
    ChangeSpec,
    ClosureSpec,
    ConverterSpec,
    ConverterTimeSpec,
    GroupSpec,
    JobSpec,
    MachineSpec,
    PinSpec,
    ReportSpec,
    ResourceSpec,
    ScenarioSpec,
    StageSpec,
    TurnSpec,
    keys_of,
)
from .values import Spec

_SPEC_UNDER: dict[str, type[Spec]] = {
    "stages": StageSpec,
    "machines": MachineSpec,
    "calendar": CalendarSpec,
    "closed": ClosureSpec,
    "converters": ConverterSpec,
    "time": ConverterTimeSpec,
    "table": ChangeSpec,
    "schedule": GroupSpec,
    "uncertainty": UncertaintySpec,
    "times": RandomTimesSpec,
    "breakdowns": BreakdownSpec,
    "outages": OutageSpec,
    "stream": StreamSpec,
    "arrivals": ArrivalsSpec,
    "rework": ReworkSpec,
}
_DATE_KEYS = {"start", "holidays", "calendar", "available", "release", "due", "deadline", "pin", "now", "started"}
_WITHOUT_DATES = {"times", "setup", "variants", "record", "turns"}
# Keys that other tools have, or that belong elsewhere.
_NO_WAIT = "for no waiting after a stage, give it 'max_lag: 0'; for all stages, --set 'stages.*.max_lag=0'"
_IN_A_CALENDAR = "that belongs under 'calendar', as in calendar: {shifts: [Mon-Fri 06:00-14:00], closed: [2027-03-05]}"
_SPEED = "a named machine has a 'scale' on its times, as in machines: [{name: new, scale: 0.5}] for twice the speed"
_PEOPLE = "list people under 'resources', as in resources: {fitter: 1}, and give a stage 'needs' or 'setup_needs'"
_TOOLS = "list tools under 'resources', as in resources: {mould: 1}, and give a job 'tools: {press: mould}'"
_BATCHES = "a stage with 'capacity: 10' takes a load of ten at once; a job with 'lot_size: 10' moves on in lots of ten"
_AFTER = "a job that waits for others has 'after', as in after: [lid, base]"
_IN_A_STREAM = "an endless line has a 'stream', as in stream: {arrivals: {every: 6}, wip: 8}"
_POINTERS = {
    **dict.fromkeys(("arrivals", "arrival_rate", "interarrival", "wip", "conwip", "kanban", "cycle"), _IN_A_STREAM),
    **dict.fromkeys(("yield", "scrap_rate", "reject_rate"), "a stage has 'scrap', the chance of it, as in scrap: 0.05"),
    **dict.fromkeys(("operators", "operator", "workers", "worker", "crew", "crews", "staff", "people"), _PEOPLE),
    **dict.fromkeys(("labour", "labor", "setters", "setter", "fitters", "fitter", "requires", "needs"), _PEOPLE),
    **dict.fromkeys(("resource", "resources", "setup_needs", "setup_operator", "setup_resource"), _PEOPLE),
    **dict.fromkeys(("tool", "tools", "mould", "mold", "moulds", "molds", "fixture", "fixtures"), _TOOLS),
    **dict.fromkeys(("batch_size", "batchsize", "batch", "batches", "batching", "oven", "load_size"), _BATCHES),
    **dict.fromkeys(("capacity", "lot_size", "transfer_batch", "sublots", "split"), _BATCHES),
    **dict.fromkeys(("depends_on", "depends", "dependencies", "predecessors", "predecessor", "precedence"), _AFTER),
    **dict.fromkeys(("after", "parent", "successors", "successor", "components", "parts"), _AFTER),
    **dict.fromkeys(("no_wait", "nowait"), _NO_WAIT),
    **dict.fromkeys(("shifts", "shift", "closed", "hours", "working_hours", "maintenance"), _IN_A_CALENDAR),
    **dict.fromkeys(("speed", "rate", "efficiency"), _SPEED),
    **dict.fromkeys(("holidays", "holiday", "days_off"), "'holidays' hold for all calendars, and stand beside 'start'"),
    **dict.fromkeys(("timezone", "time_zone", "tz"), "'timezone' holds for all dates, and stands beside 'start'"),
}
_EXAMPLES = {"mix": "{shaft: 2, gear: 1}", "resources": "{fitter: 1, welders: 2}", "tools": "{STAGE: RESOURCE}"}
_REMEDIES = {
    "missing": "is missing; add it",
    "list_type": "should be a list, as in [a, b]",
    "dict_type": "should hold keys with values, as in {key: value}",
    "model_type": "should hold keys with values, as in {key: value}",
    "dataclass_type": "should hold keys with values, as in {key: value}",
    "unexpected_keyword_argument": "unknown key; leave it out",
    "bool_parsing": "should be true or false",
    "bool_type": "should be true or false",
}


def validate(document: Document) -> ScenarioSpec:
    _learn_dates(document)
    try:
        return ScenarioSpec.model_validate(document.data, context=document.numbers)
    except ValidationError as failure:
        errors = failure.errors(include_url=False)[:200]
        raise InputError(*(document.problem(_place(error), _message(error)) for error in errors)) from None


def _learn_dates(document: Document) -> None:
    """Tell the document's reader what other dates are read against: the source's habits, and the line's clock."""
    data = document.data
    numbers = document.numbers
    if not data.get("start"):
        return
    numbers.habits = Habits.of(_texts_that_may_be_dates(data))
    with suppress(ValueError):  # the keys' own validators report it
        start = beginning(read_date(data["start"], numbers.habits))
        numbers.habits = numbers.habits._replace(year=start.year)
        numbers.clock = WallClock.starting(start, None)
        if data.get("timezone") is not None:
            numbers.clock = WallClock.starting(start, read_zone(data["timezone"]))


def _texts_that_may_be_dates(node: object, is_under_a_date_key: bool = False) -> Iterator[str]:
    if isinstance(node, str) and is_under_a_date_key:
        yield node
    elif isinstance(node, Mapping):
        for key, item in node.items():
            if key not in _WITHOUT_DATES:
                yield from _texts_that_may_be_dates(item, is_under_a_date_key or str(key).casefold() in _DATE_KEYS)
    elif isinstance(node, list | tuple) and (is_under_a_date_key or any(isinstance(item, Mapping) for item in node)):
        for item in node:
            yield from _texts_that_may_be_dates(item, is_under_a_date_key)


def _place(error: Mapping[str, Any]) -> KeyPath:
    """Return the path of an error's key as the user wrote it. A single objective is read as a list of one."""
    path: KeyPath = error["loc"]
    if path[:1] == ("objective",):
        return path[:1]
    return path


def unknown_key(key: str, spec: type[Spec]) -> str:
    return f"unknown key {quoted(key)}; {_instead_of(fold(key), spec)}"


def _instead_of(key: str, spec: type[Spec]) -> str:
    pointer = _POINTERS.get(key)
    is_there_already = (pointer, spec) in (
        (_IN_A_CALENDAR, CalendarSpec),
        (_IN_A_STREAM, StreamSpec),
        (_IN_A_STREAM, ArrivalsSpec),
    )
    if pointer is None or is_there_already:
        return suggest(key, keys_of(spec))
    return pointer


def _spec_at(path: list[Any]) -> type[Spec]:
    if path[:1] == ["jobs"]:  # names follow, which may be any word
        return PinSpec if path[2:] else JobSpec
    if path[:1] == ["resources"] and not path[2:]:
        return ResourceSpec
    if path[:1] == ["turns"]:
        return TurnSpec
    if path[:1] == ["progress"]:
        return ReportSpec
    parents = [part for part in path if part in _SPEC_UNDER]
    if parents:
        return _SPEC_UNDER[parents[-1]]
    return ScenarioSpec


def _message(error: Mapping[str, Any]) -> str:
    if error["type"] == "extra_forbidden":
        *path, key = error["loc"]
        return f"unknown key; {_instead_of(str(key), _spec_at(path))}"
    if error["type"] == "literal_error":
        return f"{quoted(error['input'])} is unknown; give {error['ctx']['expected']}"
    if error["type"] == "dict_type" and (example := _EXAMPLES.get(error["loc"][-1])):
        return f"should hold keys with values, as in {example}"
    return _REMEDIES.get(error["type"], str(error["msg"]).removeprefix("Value error, "))
