"""Checks a document against the schema, and puts what is wrong into words."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from pydantic import (
    ValidationError,
)

from .dates import beginning, read_date
from .document import Document, KeyPath, fold
from .errors import InputError, quoted, suggest
from .schema import (
    BreakdownSpec,
    CalendarSpec,
    ChangeSpec,
    ClosureSpec,
    ConverterSpec,
    ConverterTimeSpec,
    GroupSpec,
    JobSpec,
    MachineSpec,
    OutageSpec,
    RandomTimesSpec,
    ScenarioSpec,
    Spec,
    StageSpec,
    UncertaintySpec,
    keys_of,
)

_SPEC_UNDER: dict[str, type[Spec]] = {
    "jobs": JobSpec,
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
}
_NO_WAIT = "for no waiting after a stage, give it 'max_lag: 0'; for all stages, --set 'stages.*.max_lag=0'"
_IN_A_CALENDAR = "that belongs under 'calendar', as in calendar: {shifts: [Mon-Fri 06:00-14:00], closed: [2027-03-05]}"
_SPEED = "a named machine has a 'scale' on its times, as in machines: [{name: new, scale: 0.5}] for twice the speed"
_POINTERS = {
    **dict.fromkeys(("no_wait", "nowait"), _NO_WAIT),
    **dict.fromkeys(("shifts", "shift", "closed", "hours", "working_hours", "holidays", "maintenance"), _IN_A_CALENDAR),
    **dict.fromkeys(("speed", "rate", "efficiency"), _SPEED),
}
_REMEDIES = {
    "missing": "is missing; add it",
    "list_type": "should be a list, as in [a, b]",
    "dict_type": "should hold keys with values, as in {key: value}",
    "model_type": "should hold keys with values, as in {key: value}",
    "bool_parsing": "should be true or false",
    "bool_type": "should be true or false",
}


def validate(document: Document) -> ScenarioSpec:
    with suppress(ValueError):  # the key's own validator reports it
        document.numbers.start = beginning(read_date(document.data.get("start")))
    try:
        return ScenarioSpec.model_validate(document.data, context=document.numbers)
    except ValidationError as failure:
        errors = failure.errors(include_url=False)[:200]
        raise InputError(*(document.problem(_place(error), _message(error)) for error in errors)) from None


def _place(error: Mapping[str, Any]) -> KeyPath:
    """One objective is read as a list of one."""
    path: KeyPath = error["loc"]
    return path[:1] if path[:1] == ("objective",) else path


def unknown_key(key: str, spec: type[Spec]) -> str:
    return f"unknown key {quoted(key)}; {_instead_of(fold(key), spec)}"


def _instead_of(key: str, spec: type[Spec]) -> str:
    return _POINTERS[key] if key in _POINTERS and spec is not CalendarSpec else suggest(key, keys_of(spec))


def _message(error: Mapping[str, Any]) -> str:
    if error["type"] == "extra_forbidden":
        path = error["loc"][:-1]
        parents = ["jobs"] if path[:1] == ("jobs",) else [part for part in path if part in _SPEC_UNDER]
        return (
            f"unknown key; {_instead_of(str(error['loc'][-1]), _SPEC_UNDER[parents[-1]] if parents else ScenarioSpec)}"
        )
    if error["type"] == "literal_error":
        return f"{quoted(error['input'])} is unknown; give {error['ctx']['expected']}"
    return _REMEDIES.get(error["type"], str(error["msg"]).removeprefix("Value error, "))
