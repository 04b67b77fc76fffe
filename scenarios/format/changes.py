"""Changes to a scenario: `--set PATH=VALUE`, the converter flags, and the variants that are made of them."""

import copy
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path
from typing import Any

from ..errors import InputError, quoted, suggest
from ..model.scenario import Scenario
from ..parsing.numbers import NumberReader
from ..readers.changeovers import include_setups
from ..readers.measured import include_measured_times
from ..readers.structured import parse_value
from .build import build
from .document import Document, KeyPath, as_list, fold, folded_keys, long_job, long_resource, long_stage, name_text
from .dump import plain_data, scenario_data
from .mentions import edit_orders, forget_job, forget_lots, forget_resource, unassign
from .paths import Quoted, is_sign, part_for, partition, split_path
from .schema import ScenarioSpec, keys_of, long_converter_time, written_time
from .validation import unknown_key

_LISTS = ("times", "breakdowns", "outages")  # under `uncertainty`
_BY_NAME = (("resources",), ("loads",), ("turns",), ("stream", "mix"))
_TIMES_OF_A_LAW = ("min", "mode", "max")


@dataclass(frozen=True)
class Change:
    """One value to put at one path of a scenario's document."""

    path: str
    value: Any
    origin: str  # for messages
    written: str = ""  # as the user has typed it

    @classmethod
    def parse(cls, text: str, flag: str = "--set") -> "Change":
        path, equals, value = partition(text, "=")
        origin = f"{flag} {quoted(text)}"
        if not (equals and path.strip() and value.strip()):
            raise InputError(f"{origin}: write PATH=VALUE, as in stages.weld.buffer=0")
        return cls(path.strip(), parse_value(value, origin), origin, text.strip())

    @property
    def text(self) -> str:
        """The change as `--set` takes it. It is empty for a value that cannot be written so."""
        import yaml

        try:
            return self.written or change_text(self.path, plain_data(self.value))
        except (yaml.YAMLError, InputError):
            return ""


def changes_from(given: Mapping[str, Any] | Iterable[str], origin: str) -> list[Change]:
    """Read changes from a mapping of paths to values, or from PATH=VALUE texts."""
    if isinstance(given, Mapping):
        return [
            Change(str(path), None if isinstance(value, str) and value == "null" else value, origin)
            for path, value in given.items()
        ]
    if isinstance(given, str):
        given = [given]
    return [Change.parse(text, origin) for text in given]


def change_text(path: str, value: Any) -> str:
    """Write a change as PATH=VALUE."""
    import yaml

    if isinstance(value, str) and parse_value(value, path) == value:
        return f"{path}={value}"

    class ForTheShell(yaml.SafeDumper):
        """Writes double quotes, which can stand within the shell's single ones."""

        def choose_scalar_style(self) -> str:
            return str(super().choose_scalar_style()).replace("'", '"')

    style: dict[str, Any] = {"default_flow_style": True, "allow_unicode": True, "sort_keys": False, "width": 10**9}
    written: str = yaml.dump([value], Dumper=ForTheShell, **style)
    return f"{path}={written.strip()[1:-1]}"


def split_list(text: str) -> list[str]:
    """Split at the commas that stand outside brackets and quotes."""
    parts = [""]
    depth = 0
    for token in re.findall(r"""(?<!\w)"(?:[^"\\]|\\.)*"|(?<!\w)'[^']*'|.""", text, re.DOTALL):
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        if token == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += token
    return [part.strip() for part in parts]


def changed(scenario: Scenario, changes: Iterable[Change] = (), scale: int | None = None) -> Scenario:
    """Return the scenario with the changes, and with any warnings about them after its own.

    `scale` sets the ticks in a unit of time; times are rounded to them.
    """
    document = Document(scenario.reading.source, scenario_data(scenario), NumberReader(unit=scenario.unit))
    for change in changes:
        apply(document, change)
    include_setups(document, Path())
    include_measured_times(document, Path())
    line = build(document, scale)
    known = scenario.reading.warnings
    place = f"{document.source}: "
    new = [each for each in line.reading.warnings if not any(old.endswith(each.removeprefix(place)) for old in known)]
    return replace(line, reading=replace(scenario.reading, warnings=(*known, *new)))


def put_converters_everywhere(document: Document, mode: str | None, time: object) -> None:
    """Put one converter at every gap. What is not given comes from the scenario's own, if they agree on it.

    Converters that are `always` at a named gap are part of the line, and stay.
    """
    try:
        entries = [folded_keys(entry) for entry in as_list(document.data.get("converters") or [])]
    except ValueError as error:
        raise document.error(("converters",), str(error)) from None
    entries = [entry for entry in entries if isinstance(entry, Mapping)]
    fixtures = [
        each for each in entries if each.get("after") and fold(each.get("always")) in ("true", "yes", "on", "1")
    ]
    others = [entry for entry in entries if entry not in fixtures]
    new = {}
    document.changed["converters", len(fixtures)] = "--converter-time" if mode is None else "--converter"
    left_behind = {"passing": "time", "batch": "lanes", "rolling": "lanes"}.get(fold(mode))  # the new mode has none
    for key, given, flag in (("mode", mode, "--converter"), ("time", time, "--converter-time"), ("lanes", None, "")):
        if given is not None:
            new[key] = given
            if isinstance(given, str):
                new[key] = parse_value(given, flag)
            document.changed["converters", len(fixtures), key] = flag
        elif key != left_behind and others and all(key in each and each[key] == others[0][key] for each in others):
            new[key] = others[0][key]
    document.data["converters"] = [*fixtures, new]


def apply(document: Document, change: Change) -> None:
    """Make a change in a document."""
    try:
        _Editor(document, change).edit()
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{change.origin}: {error}") from None


def _inheriting(part: dict[str, Any], keys: list[str], *around: Mapping[str, Any]) -> dict[str, Any]:
    """Return a stage or machine with the calendar that it inherits written in, if the keys lead into that."""
    if fold(keys[0]) != "calendar" or not keys[1:]:
        return part
    calendars = (each["calendar"] for each in (part, *around) if each.get("calendar") is not None)
    return part | {"calendar": next(calendars, {})}


def _is_a_new_name(parts: list[str], names: list[str]) -> bool:
    return len(parts) == 1 and parts[0] not in names and not is_sign(parts[0], "*")


def _how_it_is_split(job: object) -> tuple[object, ...]:
    """Return what the count of a job's lots depends on."""
    keys = long_job(job)
    return keys.get("lots"), keys.get("lot_size"), keys.get("lot_size") and keys.get("quantity")


def _holds_names(path: KeyPath) -> bool:
    """Whether the keys under a path are the user's names, in which letter case counts."""
    if path[:1] in (("variants",), ("assignment",), ("started",)) or path in _BY_NAME:
        return True
    if path[:1] == ("progress",):
        return len(path) <= 2
    if path[:1] == ("jobs",):
        return path[2:] in (("pin",), ("tools",))
    return (path[:1], path[2:3]) == (("stages",), ("setup",))


def _select(parts: list[str], names: list[str], kind: str) -> tuple[list[int], list[str]]:
    """Return the entries that a path names, and the rest of it. Even without quotes, a name may hold dots."""
    unquoted = len(list(takewhile(lambda part: not isinstance(part, Quoted), parts)))
    for length in range(max(1, unquoted), 0, -1):
        if (name := name_text(".".join(parts[:length]))) in names:
            return [names.index(name)], parts[length:]
    if is_sign(parts[0], "*"):
        return list(range(len(names))), parts[1:]
    for name in names:
        if name.startswith(f"{parts[0]}=") or name == f'"{parts[0]}"':
            raise ValueError(f"unknown {kind} {quoted(parts[0])}; write the name in double quotes, as {part_for(name)}")
    raise ValueError(f"unknown {kind} {quoted(parts[0])}; {suggest(parts[0], names)}")


class _Editor:
    """Makes one change. It copies what it writes to, since YAML aliases and callers' dicts share their parts."""

    def __init__(self, document: Document, change: Change) -> None:
        self.document = document
        self.data = document.data
        self.change = change

    def edit(self) -> None:
        first, *rest = split_path(self.change.path)
        key = fold(first)
        if key not in keys_of(ScenarioSpec):
            raise ValueError(unknown_key(first, ScenarioSpec))
        if key in ("jobs", "stages") and rest:
            if not isinstance(self.data.get("jobs"), Mapping) or not self.data["jobs"]:
                raise self.document.error(("jobs",), "there are no jobs; add one, as in A: [3, 5]")
            self.data["jobs"] = {name_text(name): long_job(job) for name, job in self.data["jobs"].items()}
            count = len(as_list(next(iter(self.data["jobs"].values())).get("times")))
            stages = self.data.get("stages") or list(range(1, count + 1))
            self.data["stages"] = [long_stage(stage) for stage in as_list(stages)]
            if key == "jobs":
                self._edit_jobs(rest)
            else:
                self._edit_stages(rest)
        elif key == "resources" and rest:
            self._edit_resources(rest)
        else:
            self.data = self.document.data = self._set(self.data, [key, *rest], ())

    def _edit_resources(self, parts: list[str]) -> None:
        """Change a resource, add one, or drop one."""
        given = self.data.get("resources")
        resources = {}
        if isinstance(given, Mapping):
            resources = {name_text(name): long_resource(each) for name, each in given.items()}
        value = self.change.value
        names = list(resources)
        if _is_a_new_name(parts, names) and value is not None:
            names.append(str(parts[0]))
        indices, rest = _select(parts, names, "resource")
        for name in (names[index] for index in indices):
            if not rest and (value is None or fold(value) == "drop"):
                del resources[name]
                forget_resource(self.data, name)
            elif rest or isinstance(value, Mapping):
                resources[name] = self._set(resources.get(name), rest, ("resources", name))
            else:  # a bare count leaves the calendar as it is
                resources[name] = self._set(resources.get(name), ["count"], ("resources", name))
        self.data["resources"] = resources

    def _stage_names(self) -> list[str]:
        return [name_text(stage.get("name")) for stage in self.data["stages"]]

    def _edit_stages(self, parts: list[str]) -> None:
        indices, rest = _select(parts, self._stage_names(), "stage")
        if not rest:
            raise ValueError("name a key of the stage, such as machines, buffer, setup or scale")
        for index in indices:
            if list(map(fold, rest)) == ["scale"]:
                for job in self.data["jobs"].values():
                    self._scale(job, [index])
                self._scale_random_times(self._stage_names()[index])
            elif fold(rest[0]) == "machines" and rest[1:]:
                self._edit_machines(index, rest[1:])
            else:
                stage = _inheriting(self.data["stages"][index], rest, self.data)
                self.data["stages"][index] = self._set(stage, rest, ("stages", index))
        if fold(rest[0]) == "machines" and not rest[1:]:
            replaced = [self._stage_names()[index] for index in indices]
            unassign(self.data, lambda stage, *_: stage in replaced)

    def _machines_of(self, stage: int) -> dict[str, Any]:
        machines = self.data["stages"][stage].get("machines")
        if not isinstance(machines, list | tuple):
            name = self._stage_names()[stage]
            raise ValueError(
                f"stage {quoted(name)} has no named machines; name them with stages.{part_for(name)}.machines=[a, b]"
            )
        return {name_text(machine.get("name")): machine for machine in map(long_stage, machines)}

    def _edit_machines(self, stage: int, parts: list[str]) -> None:
        """Change a named machine, add one, or drop one."""
        machines = self._machines_of(stage)
        value = self.change.value
        names = list(machines)
        path = ("stages", stage, "machines")
        if _is_a_new_name(parts, names) and isinstance(value, Mapping):
            machines[parts[0]] = {**value, "name": str(parts[0])}
            self.document.changed[*path, len(names)] = self.change.origin
        else:
            indices, rest = _select(parts, names, "machine")
            for index, name in ((index, names[index]) for index in indices):
                if rest:
                    machine = _inheriting(machines[name], rest, self.data["stages"][stage], self.data)
                    machines[name] = self._set(machine, rest, (*path, index))
                elif value is None or fold(value) == "drop":
                    del machines[name]
                    self._forget_machine(stage, name)
                else:
                    raise ValueError("name a key of the machine, such as scale or available; or drop it with null")
        self.data["stages"][stage] = {**self.data["stages"][stage], "machines": list(machines.values())}

    def _forget_machine(self, stage: int, machine: str) -> None:
        self.document.changed["stages", stage, "machines"] = self.change.origin
        for name, job in self.data["jobs"].items():
            times = job["times"] = as_list(job.get("times"))
            if stage < len(times) and isinstance(times[stage], Mapping):
                times[stage] = {key: time for key, time in times[stage].items() if name_text(key) != machine}
                self.document.changed["jobs", name, "times", stage] = self.change.origin
        at = self._stage_names()[stage]
        unassign(self.data, lambda stage, _, assigned: (stage, assigned) == (at, machine))

    def _edit_time(self, name: str, stage: int, machine: list[str]) -> None:
        """Set a job's time at a stage, or on one of its machines. The others keep the time that they had."""
        job = self.data["jobs"][name]
        at = self._stage_names()[stage]
        if not machine:
            self.data["jobs"][name] = self._set(job, ["times", str(stage)], ("jobs", name))
        else:
            names = list(self._machines_of(stage))
            times = as_list(job.get("times"))
            chosen, beyond = _select(machine, names, "machine")
            if beyond or stage >= len(times):
                raise ValueError("write jobs.JOB.times.STAGE.MACHINE=TIME, for a job with a time at each stage")
            if isinstance(times[stage], Mapping):
                old = times[stage]
            else:
                old = dict.fromkeys(names, times[stage])
            times[stage] = {name_text(key): time for key, time in old.items()}
            times[stage] |= {names[index]: self.change.value for index in chosen}
            job["times"] = times
            self.document.changed["jobs", name, "times", stage] = self.change.origin
        if self.change.value in (None, "-") or isinstance(self.change.value, Mapping):
            unassign(self.data, lambda stage, job, _: (stage, job) == (at, name))

    def _edit_jobs(self, parts: list[str]) -> None:
        jobs = self.data["jobs"]
        value = self.change.value
        names = list(jobs)
        if _is_a_new_name(parts, names) and isinstance(value, list | tuple | Mapping):
            new = str(parts[0])
            jobs[new] = value
            self.document.changed["jobs", new] = self.change.origin
            edit_orders(self.data, lambda order: [*order, new])
            return
        indices, rest = _select(parts, names, "job")
        for name in (names[index] for index in indices):
            if not rest and (value is None or fold(value) == "drop"):
                del jobs[name]
                forget_job(self.data, name)
            elif list(map(fold, rest)) == ["scale"]:
                self._scale(jobs[name], range(len(self.data["stages"])))
            elif len(rest) > 1 and fold(rest[0]) == "times":
                stages, beyond = _select(rest[1:], self._stage_names(), "stage")
                for stage in stages:
                    self._edit_time(name, stage, beyond)
            else:
                split = _how_it_is_split(jobs[name])
                jobs[name] = self._set(jobs[name], rest, ("jobs", name))
                if split != _how_it_is_split(jobs[name]):
                    forget_lots(self.data, name)

    def _scale(self, job: dict[str, Any], stages: Sequence[int]) -> None:
        numbers = self.document.numbers
        numbers.unit = name_text(self.data.get("unit") or numbers.unit)
        factor = numbers.amount(self.change.value)
        times = as_list(job.get("times"))
        for stage in stages:
            time = None
            if stage < len(times):
                time = written_time(times[stage], numbers)
            if isinstance(time, Mapping):
                times[stage] = {machine: each * factor for machine, each in time.items()}
            elif time is not None:
                times[stage] = time * factor
        job["times"] = times
        if fixed := as_list(job.get("fixed") or []):
            if len(fixed) == 1:
                fixed = fixed * len(times)
            job["fixed"] = [
                (written_time(time, numbers) or 0) * factor if stage in stages else time  # type: ignore[operator]
                for stage, time in enumerate(fixed)
            ]

    def _scale_random_times(self, stage: str) -> None:
        """Scale the times that a stage's distribution has of its own, since they take the place of the jobs'."""
        numbers = self.document.numbers
        factor = numbers.amount(self.change.value)
        uncertainty = folded_keys(self.data.get("uncertainty"))
        if not isinstance(uncertainty, Mapping):
            return
        entries = list(map(folded_keys, as_list(uncertainty.get("times") or [])))
        for entry in (entry for entry in entries if isinstance(entry, dict)):
            if list(map(name_text, as_list(entry.get("stages") or stage))) == [stage]:
                entry |= {key: numbers.time(entry[key]) * factor for key in _TIMES_OF_A_LAW if key in entry}
                if "values" in entry:
                    entry["values"] = [numbers.time(time) * factor for time in as_list(entry["values"])]
        self.data["uncertainty"] = {**uncertainty, "times": entries}

    def _set(self, node: Any, parts: list[str], path: KeyPath) -> Any:
        """Return a copy of `node` with the value at the end of `parts`. A null takes a key back to its default."""
        if not parts:
            self.document.changed[path] = self.change.origin
            return copy.deepcopy(self.change.value)
        part = parts[0]
        rest = parts[1:]
        if path == ("converters",) or (len(path) == 2 and path[0] == "uncertainty" and path[1] in _LISTS):
            node = as_list(node or [])
            if part != "*" and not part.isdigit() and path[0] == "uncertainty":  # a single entry needs no number
                node = node or [{}]
                part = "*"
                rest = parts
        if is_sign(part, "+") and not rest:
            self.document.changed[path] = self.change.origin
            return [*as_list(node or []), copy.deepcopy(self.change.value)]
        if isinstance(node, list | tuple):
            if not node or not (part == "*" or (part.isdecimal() and len(part) < 9 and int(part) < len(node))):
                remedy = "it is empty; set the whole list"
                if node:
                    remedy = f"give * or a number from 0 to {len(node) - 1}"
                raise ValueError(f"{'.'.join(map(str, path))} has no entry {quoted(part)}: {remedy}")
            node = list(node)
            for index in range(len(node)):
                if part == "*" or index == int(part):
                    node[index] = self._set(node[index], rest, (*path, index))
            return node
        if path[:1] == ("converters",) and path[-1] == "time" and node is not None:
            node = long_converter_time(node)
        if node is not None and not isinstance(node, Mapping) and path[-1:] in (("arrivals",), ("rework",)):
            node = {"every" if path[-1] == "arrivals" else "share": node}
        if _holds_names(path):
            node = dict(node) if isinstance(node, Mapping) else {}
            part = str(part)
        elif node is None or isinstance(node, Mapping):
            node = folded_keys(node or {})
            part = fold(part)
        else:
            raise ValueError(f"{'.'.join(map(str, path))} is a single value, and has no {quoted(part)}")
        value = self._set(node.get(part), rest, (*path, part))
        if value is None and node.get(part) is not None:
            del node[part]
        else:
            node[part] = value
        return node
