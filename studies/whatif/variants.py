"""The changed scenarios of a what-if study: named variants, or the points of a sweep."""

import math
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from ...scenarios import limits
from ...scenarios.errors import InputError, quoted
from ...scenarios.format.changes import Change, change_text, changed, changes_from, split_list
from ...scenarios.format.dump import plain_data
from ...scenarios.format.paths import partition
from ...scenarios.model.scenario import Scenario
from ...scenarios.parsing.numbers import NumberReader, looks_numeric
from ...scenarios.readers.structured import parse_value
from .moves import usual_moves

BASELINE = "baseline"
_MOST_OPERATIONS = 50 * limits.OPERATIONS  # of all rows together


@dataclass(frozen=True)
class Variant:
    name: str
    changes: dict[str, Any]
    scenario: Scenario

    @property
    def settings(self) -> list[str]:
        """The changes as `--set` takes them."""
        return [change_text(path, value) for path, value in self.changes.items()]

    @property
    def flags(self) -> str:
        return shlex.join(word for setting in self.settings for word in ("--set", setting))


@dataclass(frozen=True)
class Sweep:
    path: str
    values: tuple[Any, ...]

    @classmethod
    def parse(cls, text: str) -> "Sweep":
        path, _, values = (part.strip() for part in partition(text, "="))
        origin = f"--sweep {quoted(text)}"
        if not path or not values:
            raise InputError(f"{origin}: write PATH=START:STOP:STEP or PATH=a,b,c")
        if ":" not in values or "," in values or "{" in values:
            if "" in (items := split_list(values)):
                raise InputError(f"{origin}: a value is empty; write PATH=a,b,c")
            return cls(path, tuple(_typed(parse_value(item, origin)) for item in items))
        try:
            start, stop, step = map(
                NumberReader(".").amount, [*values.split(":"), "1"][: max(3, values.count(":") + 1)]
            )
        except ValueError:
            raise InputError(f"{origin}: a range is three numbers, 0 or more: START:STOP:STEP") from None
        if step == 0 or stop < start:
            raise InputError(f"{origin}: STEP must be above 0, and STOP at least START")
        _check_points((stop - start) // step + 1)
        return cls(path, tuple(plain_data(start + index * step) for index in range((stop - start) // step + 1)))


def sweeps_from(given: Mapping[str, Any] | Sequence[str]) -> list[Sweep]:
    if isinstance(given, str):
        given = [given]
    if not isinstance(given, Mapping):
        return [Sweep.parse(text) for text in given]
    return [Sweep(path, tuple(each.tolist() if hasattr(each, "tolist") else each)) for path, each in given.items()]


def variants_from(given: Mapping[str, Mapping[str, Any]] | Sequence[str]) -> list[tuple[str, Mapping[str, Any]]]:
    if isinstance(given, Mapping):
        return list(given.items())
    if isinstance(given, str):
        given = [given]
    return [_parse_variant(text) for text in given]


def _parse_variant(text: str) -> tuple[str, dict[str, Any]]:
    name, colon, rest = partition(text, ":")
    if not colon or ("=" in name and "=" not in rest):
        name = text
        rest = text
    if not name.strip():
        raise InputError(f"--variant {quoted(text)}: write 'NAME: PATH=VALUE, PATH=VALUE'")
    return name.strip(), {change.path: change.value for change in changes_from(split_list(rest), "--variant")}


def variants_asked_for(
    scenario: Scenario, named: Sequence[tuple[str, Mapping[str, Any]]], sweeps: Sequence[Sweep], suggest: bool
) -> tuple[list[Variant], list[str]]:
    """Build a study's variants, and say why any usual move is not tried.

    A sweep or the usual moves take the place of the scenario's own variants.
    """
    if named and sweeps:
        raise InputError("give --variant or --sweep, not both; --set changes the baseline of either")
    if suggest and (named or sweeps):
        raise InputError("--suggest makes its own rows; leave out --variant and --sweep, or change the line with --set")
    if suggest:
        return possible_variants(scenario, list(usual_moves(scenario)))
    if sweeps:
        return sweep_points(scenario, sweeps), []
    return named_variants(scenario, named), []


def warnings_of(scenario: Scenario, variants: Iterable[Variant]) -> list[str]:
    """List the doubts that the variants' changes raise, each once."""
    known = len(scenario.reading.warnings)
    first_rows: dict[str, str] = {}
    for variant in variants:
        for warning in variant.scenario.reading.warnings[known:]:
            first_rows.setdefault(warning, variant.name)
    return [each if quoted(name) in each else f"in {quoted(name)}: {each}" for each, name in first_rows.items()]


def named_variants(scenario: Scenario, extra: Iterable[tuple[str, Mapping[str, Any]]]) -> list[Variant]:
    """Build the scenario's own variants and then the given ones, which replace any of the same name."""
    extra = list(extra)
    names = [name for name, _ in extra]
    if repeated := [name for name in [*scenario.variants, *names] if name == BASELINE or names.count(name) > 1]:
        raise InputError(f"two rows would be named {quoted(repeated[0])}; rename a variant")
    return _build(scenario, list({**scenario.variants, **dict(extra)}.items()), "variant")


def possible_variants(
    scenario: Scenario, named: Sequence[tuple[str, Mapping[str, Any]]]
) -> tuple[list[Variant], list[str]]:
    """Build the moves that give a valid line, and say why the others do not. The user has not asked for any by name."""
    _check_size(scenario, len(named))
    variants = []
    refusals = []
    for each in named:
        try:
            variants += _build(scenario, [each], "move")
        except InputError as error:
            refusals.append(error.problems[0])
    return variants, refusals


def sweep_points(scenario: Scenario, sweeps: Sequence[Sweep]) -> list[Variant]:
    paths = [sweep.path for sweep in sweeps]
    if len(set(paths)) < len(paths):
        raise InputError("--sweep: a path is swept twice; give each once")
    _check_points(math.prod(len(sweep.values) for sweep in sweeps))
    points = [dict(zip(paths, values, strict=True)) for values in product(*(sweep.values for sweep in sweeps))]
    named = [(", ".join(f"{path}={value_text(value)}" for path, value in point.items()), point) for point in points]
    return _build(scenario, named, "--sweep")


def value_text(value: object) -> str:
    if value is None:
        return "null"
    return str(value)


def _check_points(count: int) -> None:
    if not 0 < count <= limits.SWEEP_POINTS:
        raise InputError(f"--sweep: {count:,} points, where 1 to {limits.SWEEP_POINTS:,} are allowed; change the step")


def _check_size(scenario: Scenario, rows: int) -> None:
    if rows * scenario.ticks.size > _MOST_OPERATIONS:
        raise InputError(f"{rows:,} rows of this line hold over {_MOST_OPERATIONS:,} operations; ask for fewer")


def _build(scenario: Scenario, named: Sequence[tuple[str, Mapping[str, Any]]], kind: str) -> list[Variant]:
    """Build all variants at once, so that a faulty one is refused before any work is done."""
    _check_size(scenario, len(named))
    variants = []
    problems = []
    for name, given in named:
        changes: list[Change] = changes_from(given, f"{kind} {quoted(name)}")
        try:
            written = {change.path: _typed(plain_data(change.value)) for change in changes}
            variants.append(Variant(name, written, changed(scenario, changes)))
        except InputError as error:
            origin = f"{kind} {quoted(name)}"
            problems += [each if each.startswith(origin) else f"{origin}: {each}" for each in error.problems]
    if problems:
        raise InputError(*problems)
    return variants


def _typed(value: object) -> Any:
    """Turn text that is exactly a number's own spelling into that number, for JSON and for the axis of a curve."""
    if isinstance(value, Mapping):
        return {key: _typed(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_typed(item) for item in value]
    if isinstance(value, str) and looks_numeric(value) and value.replace(".", "", 1).isdecimal():
        number = float(value) if "." in value else int(value)
        if str(number) == value:
            return number
    return value
