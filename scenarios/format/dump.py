"""Writes a Scenario back as a document, and as the text of a scenario file."""

import json
import re
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from fractions import Fraction
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from ..errors import InputError
from ..model.calendars import Calendar
from ..model.converters import Converter
from ..model.jobs import Job, Pin
from ..model.laws import EXPONENTIAL, Law
from ..model.plans import plan_fields
from ..model.resources import Resource
from ..model.scenario import Scenario
from ..model.stages import Machine, Stage
from ..model.stream import Stream
from ..model.uncertainty import Uncertainty
from ..parsing.dates import Dated, date_text
from ..parsing.numbers import SECONDS_IN, Exact, decimal_text
from ..past.record import Report, record_data
from .schema import FORMAT_VERSION, UNLIMITED

FORMATS = ("yaml", "json", "toml")


def scenario_data(scenario: Scenario) -> dict[str, Any]:
    """Return a scenario's keys, with exact numbers. Whatever has its default is left out."""
    rows = np.ma.masked_array(scenario.ticks, ~scenario.visits).T.tolist()  # None at a skip
    objective = None
    if scenario.objective != "makespan":
        objective = scenario.objective
    return _present(
        version=FORMAT_VERSION,
        name=scenario.name or None,
        unit=scenario.unit or None,
        start=_start(scenario),
        timezone=scenario.zone.key if isinstance(scenario.zone, ZoneInfo) else None,
        holidays=[_from_to(*days) for days in scenario.holidays] or None,
        calendar=_calendar(scenario, scenario.calendar),
        resources={each.name: _resource(scenario, each) for each in scenario.resources} or None,
        stages=[_stage(scenario, stage) for stage in scenario.stages],
        jobs={name: _job(scenario, scenario.jobs[lots[0]], rows[lots[0]]) for name, lots in scenario.wholes.items()},
        converters=[_converter(scenario, converter) for converter in scenario.converters] or None,
        queues=None if scenario.queues == "planned" else scenario.queues,
        max_reorders=scenario.max_reorders,
        max_wait=_time(scenario, scenario.max_wait),
        objective=list(scenario.objectives) if scenario.later_objectives else objective,
        first=_first(scenario) or None,
        **plan_fields(scenario, scenario.schedule),
        now=_time(scenario, scenario.now or None),
        record=record_data(scenario.record) or None,
        progress={job: _reports(reports) for job, reports in scenario.progress.items()} or None,
        variants=dict(scenario.variants) or None,
        uncertainty=scenario.uncertainty and _uncertainty(scenario, scenario.uncertainty),
        stream=scenario.stream and _stream(scenario, scenario.stream),
    )


def _first(scenario: Scenario) -> list[str]:
    """Name the jobs that go first. A job's name stands for all its lots in a row, however it is split later on."""
    names = []
    first = scenario.first
    while first:
        job = scenario.jobs[first[0]]
        lots = scenario.wholes[job.whole_name]
        is_whole = first[: len(lots)] == lots
        names.append(job.whole_name if is_whole else job.name)
        first = first[len(lots) if is_whole else 1 :]
    return names


def _resource(scenario: Scenario, resource: Resource) -> Any:
    if resource.calendar is None:
        return resource.count
    return {"count": resource.count, "calendar": _calendar(scenario, resource.calendar)}


def _resource_names(scenario: Scenario, resources: Iterable[int]) -> str | list[str] | None:
    names = [scenario.resources[each].name for each in resources]
    if len(names) == 1:
        return names[0]
    return names or None


def _reports(reports: Mapping[str, Report]) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for stage, report in reports.items():
        keys = _present(pieces=report.pieces, left=report.left, machine=report.machine)
        if keys:
            data[stage] = keys | _present(done=report.state == "done" or None)
        else:
            data[stage] = report.state
    return data


def plain_data(value: object, unit: str = "") -> Any:
    """Give data the numbers that JSON has; a number that no float holds exactly becomes text."""
    if isinstance(value, Mapping):
        return {key: plain_data(item, unit) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain_data(item, unit) for item in value]
    if isinstance(value, date):
        return date_text(value)
    if not isinstance(value, Fraction):
        return value
    text = decimal_text(value)
    if text is None:  # a third of a minute came from a duration, and goes back as one
        seconds = decimal_text(value * SECONDS_IN.get(unit.casefold(), 1))
        if seconds:
            return f"{seconds} s"
        return float(value)
    if value.denominator == 1:
        return int(value)
    if repr(float(text)) == text:
        return float(text)
    return f"{text}e0"


def scenario_text(scenario: Scenario, file_format: str) -> str:
    data = plain_data(scenario_data(scenario), scenario.unit)
    if file_format == "json":
        return _json_text(data) + "\n"
    if file_format == "toml":
        return _toml_text(data)
    if file_format == "yaml":
        import yaml

        dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
        return str(
            yaml.dump(data, Dumper=dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=120)
        )
    raise InputError(f"cannot write a scenario as '{file_format}'; use one of {', '.join(FORMATS)}")


def _json_text(value: object, depth: int = 0) -> str:
    """Write JSON with a line for each key and each job."""
    if depth == 2 or not isinstance(value, dict) or not value:
        return json.dumps(value, ensure_ascii=False)
    indent = "\n" + "  " * depth
    entries = (f"{indent}  {_json_text(key)}: {_json_text(item, depth + 1)}" for key, item in value.items())
    return "{" + ",".join(entries) + indent + "}"


def _toml_text(data: dict[str, Any]) -> str:
    """Write TOML with a line for each key and each job. A library would move tables last, and so reorder jobs."""
    # TOML has no null; as the value of a change, the text "null" means the same.
    for changes in data.get("variants", {}).values():
        changes.update({path: "null" for path, value in changes.items() if value is None})
    tables = {key: value for key, value in data.items() if isinstance(value, dict)}
    lines = _toml_pairs({key: value for key, value in data.items() if key not in tables})
    for key, table in tables.items():
        lines += ["", f"[{key}]", *_toml_pairs(table)]
    return "\n".join(lines) + "\n"


def _toml_pairs(table: Mapping[Any, Any]) -> list[str]:
    """Write a table's `key = value` pairs. A key whose value is null is left out, and so has its default."""
    return [
        f"{key if re.fullmatch('[A-Za-z0-9_-]+', str(key)) else _toml_value(str(key))} = {_toml_value(value)}"
        for key, value in table.items()
        if value is not None
    ]


def _toml_value(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(_toml_pairs(value)) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml_value, value)) + "]"
    if value is None:  # in a list, that is a skip
        return '"-"'
    # Numbers and text are spelled as in JSON, but for one control character, and a space that the reader would replace.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f").replace("\xa0", "\\u00a0")


def _present(**values: object) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _time(scenario: Scenario, ticks: int | None) -> Exact | date | None:
    if isinstance(ticks, Dated):
        return ticks.written
    if ticks is None or scenario.scale == 1:
        return ticks
    return Fraction(ticks, scenario.scale)


def _start(scenario: Scenario) -> datetime | None:
    """Return the line's start, with its offset if the zone is only that."""
    clock = scenario.clock
    if clock is None:
        return None
    if isinstance(clock.zone, ZoneInfo):
        return clock.with_offset_if_unclear(clock.start)
    return clock.start.replace(tzinfo=clock.zone)


def _from_to(first: object, last: object) -> object:
    if first == last:
        return first
    return {"from": first, "to": last}


def _job(scenario: Scenario, job: Job, ticks: list[int | None]) -> Any:
    """Write a job. One that is split is given by its first lot."""
    times: list[Any] = list(job.written) or [_time(scenario, each) for each in ticks]
    quantity = job.lots.quantity if job.lots else job.quantity
    tools = {scenario.stages[stage].name: _resource_names(scenario, job.tools_at(stage)) for stage, _ in job.tools}
    fields = _present(
        quantity=None if quantity == 1 else quantity,
        lots=job.lots and job.lots.count,
        lot_size=job.lots and job.lots.size,
        fixed=list(job.fixed) or None,
        release=_time(scenario, job.release) or None,
        due=_time(scenario, job.due),
        deadline=_time(scenario, job.deadline),
        weight=None if job.weight == scenario.weight_scale else Fraction(job.weight, scenario.weight_scale),
        family=None if job.family == job.whole_name else job.family,
        pin={scenario.stages[pin.stage].name: _pin(scenario, pin) for pin in job.pins} or None,
        size=None if job.size == 1 else job.size,
        tools=tools or None,
        after=list(job.after) or None,
    )
    if fields:
        return {"times": times, **fields}
    return times


def _pin(scenario: Scenario, pin: Pin) -> dict[str, Any]:
    return _present(machine=pin.machine, start=_time(scenario, pin.start))


def _stage(scenario: Scenario, stage: Stage) -> Any:
    setup: Any = stage.setup and _time(scenario, stage.setup.constant)
    if stage.setup and stage.setup.into:
        setup = {family: _time(scenario, ticks) for family, ticks in stage.setup.into.items()}
    elif stage.setup and stage.setup.table:
        setup = {}
        for (before, after), ticks in stage.setup.table.items():
            setup.setdefault(before, {})[after] = _time(scenario, ticks)
    machines: Any = [_machine(scenario, machine) for machine in stage.named] or stage.machines
    if stage.unlimited:
        machines = UNLIMITED
    fields = _present(
        machines=None if machines == 1 else machines,
        buffer=stage.buffer,
        setup=setup,
        available=_time(scenario, stage.available) or None,
        family=stage.family,
        calendar=_calendar(scenario, stage.calendar),
        resumable=None if stage.resumable else False,
        min_lag=_time(scenario, stage.min_lag or None),
        max_lag=_time(scenario, stage.max_lag),
        needs=_resource_names(scenario, stage.needs),
        setup_needs=_resource_names(scenario, stage.setup_needs),
        capacity=stage.capacity,
        mix=None if stage.mix else False,
        scrap=stage.scrap or None,
        rework=stage.rework and {"share": stage.rework.share, "to": scenario.stages[stage.rework.to].name},
    )
    if fields:
        return {"name": stage.name, **fields}
    return stage.name


def _machine(scenario: Scenario, machine: Machine) -> Any:
    fields = _present(
        scale=None if machine.scale == 1 else machine.scale,
        available=_time(scenario, machine.available),
        family=machine.family,
        calendar=_calendar(scenario, machine.calendar),
    )
    if fields:
        return {"name": machine.name, **fields}
    return machine.name


def _calendar(scenario: Scenario, calendar: Calendar | None) -> dict[str, Any] | None:
    if calendar is None:
        return None
    closed = [_from_to(_time(scenario, start), _time(scenario, end)) for start, end in calendar.closed]
    return _present(shifts=list(calendar.shifts) or None, closed=closed or None)


def _converter(scenario: Scenario, converter: Converter) -> dict[str, Any]:
    time = converter.time
    names = scenario.job_names
    written: Any = _time(scenario, time.fixed)
    if time.table is not None:
        table = [{"from": names(p), "to": names(q), "time": _time(scenario, b)} for (p, q), b in time.table.items()]
        written = _present(table=table, default=_time(scenario, time.default))
    elif not time.is_constant:
        written = _present(
            **{key: _time(scenario, getattr(time, key) or None) for key in ("fixed", "per_swap", "per_move")}
        )
    after = None
    if converter.after is not None:
        after = [scenario.stages[gap].name for gap in converter.after]
    if not converter.stores:
        written = None
    return _present(
        after=after, mode=converter.mode, time=written, always=converter.always or None, lanes=converter.lanes
    )


def _uncertainty(scenario: Scenario, uncertainty: Uncertainty) -> dict[str, Any]:
    names = [stage.name for stage in scenario.stages]
    times = [
        _present(
            **_law(each.law),
            stages=None if len(each.stages) == len(names) else [names[stage] for stage in each.stages],
        )
        for each in uncertainty.times
    ]
    breakdowns = [
        {
            "stage": names[each.stage],
            "mtbf": _time(scenario, each.mtbf),
            **_mean_and_law(scenario, "mttr", each.mttr, each.repair),
        }
        for each in uncertainty.breakdowns
    ]
    outages = [
        {"stage": names[each.stage], "from": _time(scenario, each.start), "to": _time(scenario, each.end)}
        for each in uncertainty.outages
    ]
    return _present(times=times or None, breakdowns=breakdowns or None, outages=outages or None)


def _law(law: Law) -> dict[str, Any]:
    if law.distribution is None:
        return _present(values=list(law.times), weights=list(law.weights) or None)
    if law.times:
        mode = law.times[1] if law.distribution == "triangular" else None
        return _present(distribution=law.distribution, min=law.times[0], mode=mode, max=law.times[-1])
    has_a_cv = law.distribution not in ("exponential", "fixed")
    return _present(distribution=law.distribution, cv=law.cv if has_a_cv else None)


def _mean_and_law(scenario: Scenario, key: str, mean: int, law: Law) -> dict[str, Any]:
    """Write a time that is exponential unless it says otherwise."""
    if law.times:
        return _law(law)
    if law == EXPONENTIAL:
        return {key: _time(scenario, mean)}
    return {key: _time(scenario, mean), **_law(law)}


def _stream(scenario: Scenario, stream: Stream) -> dict[str, Any]:
    arrivals = stream.arrivals and _mean_and_law(scenario, "every", stream.arrivals.every, stream.arrivals.law)
    return _present(cycle=list(stream.cycle) or None, mix=dict(stream.mix) or None, arrivals=arrivals, wip=stream.wip)
