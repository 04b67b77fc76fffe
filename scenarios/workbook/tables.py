"""A scenario as the rows of the workbook's sheets. What has no column goes under Settings, by its path."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from ..format.changes import change_text
from ..format.document import as_list, long_job, long_resource, long_stage
from ..format.dump import plain_data, scenario_data
from ..format.paths import part_for
from ..format.setups import doubt_of_gaps
from ..model.scenario import Scenario
from ..readers.structured import parse_value
from .calendars import Row, calendar_rows
from .layout import (
    CHANGEOVERS,
    MACHINES,
    ORDERS,
    PASSING,
    RESOURCES,
    ROUTINGS,
    SETTINGS,
    SHIFTS,
    SKIPPED,
    USUAL_SETTINGS,
    Sheet,
)

_OF_A_ROUTING = ("times", "fixed", "tools")
_ON_OTHER_SHEETS = ("name", "machines", "setup", "calendar")  # of a stage's keys
_READABLE = 2000
_PASSING_EVERYWHERE = [{"mode": "passing"}]


def rows_of(scenario: Scenario) -> dict[Sheet, list[Row]]:
    data = scenario_data(scenario)
    data["jobs"] = {name: long_job(job) for name, job in data["jobs"].items()}
    data["stages"] = list(map(long_stage, data["stages"]))
    data["resources"] = {name: long_resource(each) for name, each in data.get("resources", {}).items()}
    for stage in (stage for stage in data["stages"] if isinstance(stage.get("machines"), list)):
        stage["machines"] = list(map(long_stage, stage["machines"]))
    products = _products(data["jobs"])
    first_jobs = {product: name for name, product in reversed(products.items())}
    stages = [stage["name"] for stage in data["stages"]]
    usual = {"quantity": 1} if any("quantity" in job for job in data["jobs"].values()) else {}
    return {
        ORDERS: [_order(name, usual | job, products[name]) for name, job in data["jobs"].items()],
        ROUTINGS: [
            row
            for each in dict.fromkeys(products.values())
            for row in _routing(each, data["jobs"][first_jobs[each]], stages)
        ],
        MACHINES: [row for stage in data["stages"] for row in _machines(stage)],
        SHIFTS: list(calendar_rows(data)),
        CHANGEOVERS: [
            {"stage": stage["name"], **row} for stage in data["stages"] for row in _changes(stage.get("setup"))
        ],
        RESOURCES: [{"resource": name, "count": each.get("count", 1)} for name, each in data["resources"].items()],
        SETTINGS: list(_settings(data, scenario.unit)),
    }


def _cells(sheet: Sheet, keys: Mapping[str, Any]) -> Row:
    columns = (column for column in sheet.columns if column.key in keys)
    return {each.heading: _names(keys[each.key]) if each.is_a_list else keys[each.key] for each in columns}


def _names(value: object) -> str:
    names = as_list(value)
    if any(set(name) & set(",;[") for name in names):
        return json.dumps(names, ensure_ascii=False)
    return ", ".join(names)


def _products(jobs: Mapping[str, Any]) -> dict[str, str]:
    """Name each job's product: its family if all of that have one routing, and else the job itself."""
    routings = {name: [job.get(key) for key in _OF_A_ROUTING] for name, job in jobs.items()}
    first: dict[str, Any] = {}
    mixed = set()
    for name, job in jobs.items():
        if first.setdefault(job.get("family", name), routings[name]) != routings[name]:
            mixed.add(job.get("family", name))
    products = {}
    for name, job in jobs.items():
        products[name] = job.get("family", name)
        if products[name] in mixed:
            products[name] = name
            while products[name] in first.keys() - mixed or (products[name] != name and products[name] in jobs):
                products[name] += "+"
    return products


def _order(name: str, job: Mapping[str, Any], product: str) -> Row:
    family = job.get("family", name)
    return {"order": name, "product": product, **_cells(ORDERS, job), "family": None if family == product else family}


def _routing(product: str, job: Mapping[str, Any], stages: list[str]) -> Iterator[Row]:
    fixed = job.get("fixed") or [None] * len(stages)
    for stage, time, setup in zip(stages, job["times"], fixed, strict=True):
        once = {"setup": setup, "tools": _names(job.get("tools", {}).get(stage, [])) or None}
        if time is None and not any(once.values()):
            continue
        by_machine = time
        if not isinstance(time, Mapping):
            by_machine = {None: SKIPPED if time is None else time}
        for machine, own in by_machine.items():
            yield {"product": product, "stage": stage, "time per piece": own, "machine": machine, **once}
            once = {}


def _machines(stage: Mapping[str, Any]) -> Iterator[Row]:
    own = {"stage": stage["name"], **_cells(MACHINES, stage)}
    if not isinstance(own.get("machines"), list):
        yield {"machines": 1, **own}
        return
    named = own.pop("machines")
    if len(own) > 1:
        yield own
    yield from ({"stage": stage["name"], "machine": each["name"], **_cells(MACHINES, each)} for each in named)


def _changes(setup: object) -> Iterator[Row]:
    if not isinstance(setup, Mapping):
        yield from [{"time": setup}] if setup else []
    elif not any(isinstance(each, Mapping) for each in setup.values()):
        yield from ({"to": after, "time": time} for after, time in setup.items())
    else:
        table = {(before, after): time for before, row in setup.items() for after, time in row.items()}
        yield from ({"from": before, "to": after, "time": time} for (before, after), time in table.items())
        if doubt_of_gaps(table):  # they are meant
            yield {"time": 0}


def _settings(data: Mapping[str, Any], unit: str) -> Iterator[Row]:
    rest = {
        key: value for key, value in data.items() if key not in ("jobs", "stages", "resources", "calendar", "holidays")
    }
    rest[PASSING] = rest.get("converters") == _PASSING_EVERYWHERE
    if rest[PASSING]:
        del rest["converters"]
    rest["objective"] = ", ".join(as_list(rest.get("objective", "makespan"))).replace("_", " ")
    for usual in USUAL_SETTINGS:
        yield {"setting": usual.heading, "value": rest.pop(usual.heading, None), "note": usual.note}
    paths = dict(rest)
    in_columns = {column.key for column in (*ORDERS.columns, *MACHINES.columns)}
    for name, job in data["jobs"].items():
        paths |= {f"jobs.{part_for(name)}.{key}": job[key] for key in job if key not in {*in_columns, *_OF_A_ROUTING}}
    for stage in data["stages"]:
        at = f"stages.{part_for(stage['name'])}"
        paths |= {f"{at}.{key}": stage[key] for key in stage if key not in {*in_columns, *_ON_OTHER_SHEETS}}
    for path, value in paths.items():
        yield from _in_cells(path, value, unit)


def _in_cells(path: str, value: object, unit: str) -> Iterator[Row]:
    """Yield a setting's row. A mapping that is too long for one cell gets a row for each of its keys."""
    if isinstance(value, Mapping | list) or (isinstance(value, str) and parse_value(value, path) != value):
        text = change_text("", plain_data(value, unit)).removeprefix("=")
        if isinstance(value, Mapping) and len(text) > _READABLE:
            for key, item in value.items():
                yield from _in_cells(f"{path}.{json.dumps(key, ensure_ascii=False)}", item, unit)
            return
        value = text
    yield {"setting": path, "value": value}
