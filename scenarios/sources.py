"""Finds and loads a scenario from any source: a file, standard input, an example, a benchmark, a dict or an array."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from .errors import InputError, quoted, suggest
from .format.build import build
from .format.changes import Change, apply, put_converters_everywhere
from .format.document import CHOICES, Document, ReadOptions, as_list, fold, long_stage, name_text
from .format.dump import scenario_data
from .model.scenario import Scenario
from .parsing.numbers import unit_name
from .readers.benchmarks import taillard
from .readers.benchmarks.instances import Instances
from .readers.changeovers import include_setups
from .readers.data import read_data
from .readers.files import file_and_part, read_bytes, read_content
from .readers.measured import include_measured_times
from .readers.two_sheets import as_routings

Source = Scenario | str | os.PathLike[str] | Mapping[str, Any] | Iterable[Any]

EXAMPLES = Path(__file__).parent / "examples"
_TABLE_FLAGS = ("jobs_in", "columns", "sheet", "instance", "rows", "skip", "per_piece", "routings")


def example_names() -> list[str]:
    return sorted(path.stem for path in EXAMPLES.glob("*.yaml"))


def example_tables(name: str) -> list[Path]:
    """List the files beside an example that it names."""
    return sorted(EXAMPLES.glob(f"{name}-*.csv"))


def example_text(name: str) -> str:
    if name not in example_names():
        raise InputError(f"there is no example {quoted(name)}; {suggest(name, example_names())}")
    return (EXAMPLES / f"{name}.yaml").read_text(encoding="utf-8")


def load(
    source: Source,
    options: ReadOptions | None = None,
    changes: Iterable[Change] = (),
    converter: str | None = None,
    converter_time: object = None,
    start: object = None,
) -> Scenario:
    """Read a source, make the changes to it, and build the scenario. Raises InputError for anything wrong."""
    options = replace(options or ReadOptions(), start=str(start or ""))
    changes = list(changes)
    if start is not None:
        changes.insert(0, Change("start", start, "--start"))
    if isinstance(source, Scenario) and not changes and converter is None and converter_time is None:
        options.refuse(source.title, "a scenario that is loaded already", *_TABLE_FLAGS, "decimal", "encoding")
        return source
    document = _open(source, options, Path())
    if isinstance(source, Scenario):
        texts = list(source.reading.changes)
    else:
        texts = []
    if converter is not None or converter_time is not None:
        put_converters_everywhere(document, converter, converter_time)
        texts.append(Change("converters", document.data["converters"], "--converter").text)
    for change in changes:
        apply(document, change)
    include_setups(document, Path())
    include_measured_times(document, Path())
    scenario = build(document)
    texts += [change.text for change in changes]
    return replace(scenario, reading=replace(scenario.reading, changes=tuple(filter(None, texts))))


def instance_names(path: Path, options: ReadOptions) -> list[str]:
    """List the instances of a file that holds several. For any other file the list is empty."""
    found = read_content(read_bytes(path), str(path), options)
    if not isinstance(found, Instances):
        return []
    return list(found.readers)


def _open(source: Source, options: ReadOptions, folder: Path, for_jobs: bool = False) -> Document:
    """Read a source as a document, with the tables that it names filled in. Paths are relative to `folder`."""
    if isinstance(source, Scenario):
        return Document(source.reading.source, scenario_data(source), files=list(source.reading.files))
    if options.routings and not options.products:
        options = replace(options, products=partial(_routings, source, options, folder, Path()))
    if isinstance(source, str | os.PathLike):
        found, path = _find(os.fspath(source), options, folder)
    else:
        found = read_data(source if isinstance(source, Mapping) else _rows(source), "scenario", options)
        path = None
    document = found.choose(options.instance) if isinstance(found, Instances) else found
    if path:
        document.files.append(str(path))
        folder = path.parent
    if isinstance(document.data.get("unit"), str):
        document.data["unit"] = unit_name(document.data["unit"])
    include_setups(document, folder)
    include_measured_times(document, folder)
    jobs = document.data.get("jobs")
    if isinstance(jobs, str | os.PathLike):
        if for_jobs:
            raise document.error(("jobs",), "names yet another file; name the table itself")
        _include(document, os.fspath(jobs), options, folder)
    elif not isinstance(found, Instances):
        options.refuse(document.source, "a source with one line in it", "instance")
        if not document.is_table:
            options.refuse(document.source, "a scenario that lists its jobs", *_TABLE_FLAGS)
    return document


def _routings(orders: Source, options: ReadOptions, folder_of_orders: Path, folder: Path) -> Document:
    """Read the table that `routings` names. `#NAME` alone is a sheet beside that of the orders."""
    name = options.routings or ""
    if name.startswith("#") and isinstance(orders, str | os.PathLike):
        name = f"{file_and_part(folder_of_orders, os.fspath(orders))[0]}{name}"
        folder = Path()
    kept: dict[str, Any] = {key: getattr(options, key) for key in ("decimal", "skip", "unit", "stages")}
    found, path = _find(name, ReadOptions(**kept, is_routing=True), folder)
    routings = as_routings(found)
    routings.files += [str(path)] if path else []
    return routings


def _rows(source: Any) -> Any:
    if hasattr(source, "itertuples"):  # a DataFrame
        return [["job", *source.columns], *source.itertuples(name=None)]
    if not isinstance(source, Iterable) or isinstance(source, bytes):
        raise InputError(f"cannot read a {type(source).__name__}; give a path, a name, a dict or an array")
    return as_list(source if hasattr(source, "tolist") else list(source))


def _find(name: str, options: ReadOptions, folder: Path) -> tuple[Document | Instances, Path | None]:
    """Read the file, example or benchmark of this name. Return its content, and its path if it has one."""
    if name == "-":
        return read_content(read_bytes(None), "standard input", options), None
    path, sheet = file_and_part(folder, name)
    if sheet and os.path.isfile(path):
        options = replace(options, sheet=sheet)
    elif not os.path.isfile(path := folder / os.path.expanduser(name)):
        if name.casefold() in example_names():
            found = read_content(example_text(name.casefold()).encode(), name, replace(options, encoding=None))
            return found, EXAMPLES / f"{name.casefold()}.yaml"
        if benchmark := taillard.canonical_name(name):
            times = taillard.generate(benchmark).T.tolist()
            return Document(benchmark, {"jobs": {str(job): row for job, row in enumerate(times, start=1)}}), None
        if not os.path.exists(path):
            if os.path.isdir(path.parent):
                near = os.listdir(path.parent)
            else:
                near = []
            hint = suggest(path.name, [*example_names(), *near])
            if not hint.startswith("did"):
                hint = "give a file, a name from `flowseq examples`, or ta001 to ta120"
            raise InputError(f"{path}: no such file, example or benchmark; {hint}")
    return read_content(read_bytes(path), str(path), options), path


def _stages_of(document: Document) -> list[Any]:
    try:
        return [long_stage(stage) for stage in as_list(document.data.get("stages") or [])]
    except ValueError as error:
        raise document.error(("stages",), str(error)) from None


def _choices_of(document: Document) -> dict[str, Any]:
    """Take the keys that say how the table is read out of a scenario's document, and return them."""
    choices: dict[str, Any] = {}
    for key in (key for key in CHOICES if key in document.data):
        value = document.data.pop(key)
        if isinstance(value, Mapping):
            items = [f"{role}={each}" for role, each in value.items()]
        else:
            items = as_list(value)
        choices[key] = ",".join(map(name_text, items))
        if key in ("jobs_in", "decimal", "per_piece"):
            choices[key] = fold(choices[key])
    if "per_piece" in choices:
        if choices["per_piece"] not in ("true", "yes", "false", "no"):
            raise document.error(("per_piece",), "should be true or false")
        choices["per_piece"] = choices["per_piece"] in ("true", "yes") or None
    return choices


def _include(document: Document, name: str, options: ReadOptions, folder: Path) -> None:
    """Fill in `jobs: TABLE`. Stages that the scenario names like the table's columns are matched by name."""
    wanted = _stages_of(document)
    folder_of_routings = Path() if options.routings else folder  # a flag's path is not relative to the scenario
    try:
        options = replace(
            ReadOptions(**_choices_of(document) | options.choices),
            unit=name_text(document.data.get("unit") or ""),
            stages=tuple(name_text(stage.get("name")).casefold() for stage in wanted),
            start=options.start or str(document.data.get("start") or ""),
        )
        if options.routings:
            options = replace(options, products=partial(_routings, name, options, folder, folder_of_routings))
        table = _open(name, options, folder, for_jobs=True)
    except InputError as error:
        error.args = document.problem(("jobs",), f"cannot read {quoted(name)}"), *error.problems
        raise
    jobs = table.data.get("jobs")
    offered = _stages_of(table)
    names, columns = ([name_text(each.get("name")).casefold() for each in side] for side in (wanted, offered))
    if not wanted and offered:
        document.data["stages"] = offered
    elif table.is_table and wanted and set(names) <= set(columns):
        picked = [columns.index(name) for name in names]
        jobs = {
            job: row | {key: [row[key][index] for index in picked] for key in ("times", "fixed") if key in row}
            for job, row in table.data["jobs"].items()
        }
        document.data["stages"] = [offered[index] | stage for index, stage in zip(picked, wanted, strict=True)]
        if unused := [stage["name"] for index, stage in enumerate(offered) if index not in picked]:
            table.warnings.append(f"{table.source}: left out {', '.join(unused)}, which 'stages' does not list")
    elif any(name in columns and columns.index(name) != index for index, name in enumerate(names)):
        raise document.error(
            ("stages",), f"match the table's stages ({', '.join(columns)}) only in part; use its names"
        )
    elif wanted and len(wanted) == len(offered):
        document.data["stages"] = [theirs | ours for theirs, ours in zip(offered, wanted, strict=True)]
    own_resources = document.data.get("resources", {})
    if table.is_table and "resources" in table.data and isinstance(own_resources, Mapping):
        document.data["resources"] = {**table.data["resources"], **own_resources}
    document.data["jobs"] = jobs
    document.table = table.table
    document.numbers.unit = document.numbers.unit or table.numbers.unit
    document.notes += [f"{name}: {note}" for note in table.notes]
    document.warnings += [*table.warnings, *(f"{table.source}: {doubt}" for doubt in table.numbers.warnings)]
    document.files += table.files
