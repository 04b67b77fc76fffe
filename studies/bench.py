"""Measures the solver against best-known values. Those values stay here: the solver gets only the line."""

import hashlib
import json
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from ..scenarios.errors import InputError, quoted
from ..scenarios.format.document import ReadOptions
from ..scenarios.format.dump import scenario_data
from ..scenarios.model.basics import Number
from ..scenarios.model.plans import plan_data
from ..scenarios.model.reading import Reading
from ..scenarios.model.scenario import Scenario
from ..scenarios.output import append_line
from ..scenarios.readers.benchmarks import taillard
from ..scenarios.readers.benchmarks.best_known import benchmark_name
from ..scenarios.sources import instance_names
from ..solver.progress import OnProgress, Progress
from ..solver.solve import Options, check_method
from .runs.run import RESULT_VERSION, Run, Table
from .workers.executor import Executor

DEFAULT_FACTOR = 3.0


@dataclass(frozen=True)
class Instance:
    name: str
    scenario: Scenario
    options: Options

    @property
    def fingerprint(self) -> str:
        """A digest of the line and the limits. On resuming, a saved result counts only if it has the same."""
        options = {name: value for name, value in asdict(self.options).items() if name != "waits"}
        return hashlib.sha256(repr((scenario_data(self.scenario), options)).encode()).hexdigest()[:16]


def _sources(entries: Sequence[str], read: ReadOptions) -> Iterator[tuple[str, ReadOptions]]:
    for entry in entries:
        span = [taillard.canonical_name(end) for end in re.split(r"-|\.\.", entry)]
        path = Path(entry)
        if entry == "taillard" and not path.exists():
            span = [taillard.NAMES[0], taillard.NAMES[-1]]
        if len(span) == 2 and span[0] and span[1] and not path.exists():
            if span[0] > span[1]:
                raise InputError(f"{entry}: the range runs backwards; write {span[1]}-{span[0]}")
            yield from ((name, read) for name in taillard.NAMES if span[0] <= name <= span[1])
        elif path.is_dir():
            files = sorted(str(file) for file in path.iterdir() if file.is_file() and not file.name.startswith("."))
            yield from _sources(files, read)
        elif path.is_file() and read.instance is None and (names := instance_names(path, read)):
            yield from ((entry, replace(read, instance=name)) for name in names)
        else:
            yield entry, read


def instances_of(
    entries: Sequence[str],
    read: ReadOptions,
    load: Callable[[str, ReadOptions], Scenario],
    options: Options,
    factor: float | None,
) -> list[Instance]:
    """List the instances of a set. Each gets jobs × stages × `factor` milliseconds, unless a limit is given."""
    has_limit = options.time_limit is not None or options.iterations is not None
    if factor is not None and (options.time_limit is not None or not 0 <= factor < np.inf):
        raise InputError("--time-factor: give milliseconds for each operation, 0 or more, and leave --time-limit out")
    instances: dict[str, Instance] = {}
    for source, how in _sources(entries, read):
        scenario = load(source, how)
        check_method(scenario, options.method)
        name = benchmark_name(source, how.instance, scenario)
        if name in instances:
            raise InputError(f"{source}: the instance {quoted(name)} is there twice; name each once")
        if factor is not None:
            limited = replace(options, time_limit=scenario.ticks.size * factor / 1000)
        elif has_limit:
            limited = options
        else:
            limited = replace(options, time_limit=scenario.ticks.size * DEFAULT_FACTOR / 1000)
        instances[name] = Instance(name, scenario, limited)
    if not instances:
        raise InputError("the set is empty; give taillard, a range such as ta051-ta060, or files")
    return list(instances.values())


def measure(instance: Instance, on_progress: OnProgress) -> dict[str, Any]:
    scenario = instance.scenario
    options = replace(instance.options, waits=True)
    run = Run.optimize(replace(scenario, name="", reading=Reading()), options, on_progress)
    if run.solution.interrupted:
        raise KeyboardInterrupt
    return {
        "version": RESULT_VERSION,
        "name": instance.name,
        "jobs": len(scenario.jobs),
        "stages": len(scenario.stages),
        "status": run.status,
        "value": run.value,
        "lower_bound": run.lower_bound,
        "verified": run.verified,
        "seconds": round(run.solution.seconds, 3),
        "schedule": run.schedule and plan_data(scenario, run.schedule),
        "assignment": run.assignment,
        "fingerprint": instance.fingerprint,
    }


@dataclass
class Bench:
    """A set of instances, with the results so far."""

    instances: Sequence[Instance]
    best_known: dict[str, Number]  # by case-folded name
    path: Path | None = None  # where results are saved
    resume: bool = False
    saved: dict[str, dict[str, Any]] = field(default_factory=dict)
    interrupted: bool = False

    def __post_init__(self) -> None:
        if self.resume and not self.path:
            raise InputError("--resume: name the file of results with -o FILE")
        if self.path and self.path.is_file():
            if not self.resume:
                raise InputError(f"{self.path}: exists already; pass --resume to go on with it, or give another name")
            self._resume_from(self.path)

    @property
    def rows(self) -> Table:
        rows = []
        for record in (self.saved[each.name] for each in self.instances if each.name in self.saved):
            best = self.best_known.get(record["name"].casefold())
            value = record["value"]
            gap = None
            if best and value is not None:
                gap = 100 * (value - best) / best
            rows.append(
                {key: item for key, item in record.items() if key not in ("fingerprint", "version")}
                | {"best_known": best, "gap_percent": gap}
            )
        return rows

    @property
    def classes(self) -> Table:
        by_size: dict[tuple[int, int], Table] = {}
        for row in self.rows:
            by_size.setdefault((row["jobs"], row["stages"]), []).append(row)
        return [
            {"jobs": jobs, "stages": stages, **_summed_up(rows)} for (jobs, stages), rows in sorted(by_size.items())
        ]

    @property
    def total(self) -> dict[str, Any]:
        return _summed_up(self.rows)

    def to_dict(self) -> dict[str, Any]:
        parts = {"rows": self.rows, "classes": self.classes, "total": self.total}
        return {"version": RESULT_VERSION, **parts, "interrupted": self.interrupted}

    def _resume_from(self, path: Path) -> None:
        """Take over the results that a file holds. A last line that was cut off is done again."""
        wanted = {each.name: each.fingerprint for each in self.instances}
        content = path.read_bytes()
        whole = content[: content.rfind(b"\n") + 1]
        for number, line in enumerate(content.splitlines(), start=1):
            try:
                record = json.loads(line) if line.strip() else None
                if record and wanted.get(record["name"], record["fingerprint"]) != record["fingerprint"]:
                    message = f"{quoted(record['name'])} was run with other settings; repeat those, or give another -o"
                    raise InputError(f"{path}, line {number}: {message}")
                if record:
                    _summed_up([{**record, "gap_percent": record["jobs"] * record["stages"] + (record["value"] or 0)}])
                    self.saved[record["name"]] = record
            except InputError:
                raise
            except (ValueError, KeyError, TypeError):
                if not (number > whole.count(b"\n") and line.startswith(b'{"v'[: len(line)])):
                    raise InputError(f"{path}, line {number}: is not a result of bench; give another -o") from None
                with path.open("r+b") as file:
                    file.truncate(len(whole))
                return
        if whole != content:
            append_line(path, "")

    def run(self, executor: Executor, on_progress: OnProgress) -> None:
        """Solve the instances that have no result. Each is saved as it comes, so Ctrl-C loses only the one at hand."""
        left = [each for each in self.instances if each.name not in self.saved]
        done = len(self.instances) - len(left)
        try:
            on_progress(Progress("instances", done, len(self.instances)))
            for _, record in executor.run(partial(measure, each, executor.for_tasks(on_progress)) for each in left):
                self.saved[record["name"]] = record
                if self.path:
                    append_line(self.path, json.dumps(record))
                done += 1
                on_progress(
                    Progress(f"instances (last: {record['name']} {record['value']})", done, len(self.instances))
                )
        except KeyboardInterrupt:
            self.interrupted = True


def _summed_up(rows: Table) -> dict[str, Any]:
    gaps = [row["gap_percent"] for row in rows if row["gap_percent"] is not None]
    return {
        "count": len(rows),
        "mean_gap_percent": fmean(gaps) if gaps else None,
        "worst_gap_percent": max(gaps, default=None),
        "proved": sum(row["status"] in ("optimal", "infeasible") for row in rows),
        "verified": sum(row["verified"] is True for row in rows),
        "seconds": round(sum(row["seconds"] for row in rows), 3),
    }
