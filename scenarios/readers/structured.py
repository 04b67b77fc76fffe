"""YAML, JSON and TOML to plain data, with line numbers for messages.

YAML scalars stay text, so that 007 and NO are names and 0.1 is exact; the schema decides what is a number.
"""

import json
import re
import tomllib
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import yaml

from .. import limits
from ..errors import InputError, quoted
from ..format.document import KeyPath, LineOf, fold

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = ("", "~", "null", "Null", "NULL")
_NO_KEY = object()
_TOML = re.compile(r"""^\s*(\[\[?[A-Za-z"'][^\]\n,]*\]\]?\s*(#.*)?$|[\w"'.-]+\s*=)""", re.MULTILINE)
_TOO_DEEP = f"is nested more than {limits.NESTING} deep; a scenario needs far less"


@dataclass
class Parsed:
    data: Any
    line_of: LineOf


def parse(text: str, source: str) -> Parsed:
    """Parse text as YAML, JSON or TOML, by the suffix of its source or else by its first line."""
    suffix = source.casefold().rpartition(".")[2]
    first = next((line for line in text.splitlines() if line.strip() and not line.lstrip().startswith("#")), "")
    if suffix == "toml" or (suffix not in ("json", "yaml", "yml") and _TOML.match(first)):
        return _parse_toml(text, source)
    if suffix == "json" or (suffix not in ("yaml", "yml") and first.lstrip()[:1] in ("{", "[")):
        try:
            return _parse_json(text, source)
        except json.JSONDecodeError as error:
            try:  # comments and trailing commas, as people type them; YAML reads those
                if re.search(r",\s*[]}]|^\s*(//|#)", text, re.MULTILINE) or suffix != "json":
                    return parse_yaml(re.sub(r"(?m)^\s*?//.*$", "", text).replace("\t", " "), source)
            except InputError:
                pass
            raise InputError(f"{source}, line {error.lineno}: is not valid JSON ({error.msg}); mend it there") from None
    return parse_yaml(text, source)


def parse_value(text: str, source: str) -> Any:
    """Read the value of a flag: plain text, unless it is a YAML list, mapping, quotation or null."""
    text = text.strip()
    if text[:1] in ("[", "{", '"', "'") or text in _NULLS[1:]:
        return parse_yaml(text, source).data
    return text


def _parse_json(text: str, source: str) -> Parsed:
    def as_yaml() -> Parsed:
        return parse_yaml(text.replace("\t", " "), source)

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            as_yaml()  # names the key and its line
            raise InputError(f"{source}: a key is there twice; keep one")
        return found

    @cache
    def lines() -> Parsed | None:
        try:
            return as_yaml()
        except InputError:
            return None

    try:
        data = json.loads(text, parse_float=str, parse_int=_whole, parse_constant=str, object_pairs_hook=unique)
    except RecursionError:
        raise InputError(f"{source}: {_TOO_DEEP}") from None
    check_size(data, source)
    return Parsed(data, lambda path: parsed.line_of(path) if (parsed := lines()) else None)


def _whole(text: str) -> int | str:
    if len(text) < 40:
        return int(text)
    return text


def _parse_toml(text: str, source: str) -> Parsed:
    try:
        data = tomllib.loads(text.replace("\xa0", " "), parse_float=lambda number: number.replace("_", ""))
    except RecursionError:
        raise InputError(f"{source}: {_TOO_DEEP}") from None
    except ValueError as error:
        line = re.search(r"line (\d+)", str(error))
        where = f"{source}, line {line[1] if line else len(text.splitlines())}"
        raise InputError(f"{where}: is not valid TOML: {error}; mend it there") from None
    check_size(data, source)

    def line_of(path: KeyPath) -> int | None:
        """Find a key's line. tomllib keeps no positions, so this looks for each part in turn, further down."""
        position = None
        previous = ""
        for part in path:
            key = re.escape(str(part))
            if isinstance(part, int):
                pattern = rf"\[\[[^]\n]*{previous}\s*\]\]"
                start = max(0, text.rfind("\n", 0, position or 0))
                index = part
            else:
                pattern = rf"""(?<![\w-]){key}["']?\s*[].=]"""
                start = position or 0
                index = 0
            found = [match.start() for match in re.compile(pattern, re.IGNORECASE).finditer(text, start)]

            if index < len(found):
                position = found[index]
            previous = key
        if position is None:
            return None
        return text.count("\n", 0, position) + 1

    return Parsed(data, line_of)


def check_size(data: object, source: str) -> None:
    level: list[Any] = [data]
    count = 0
    for _ in range(limits.NESTING + 1):
        level = [each.values() if isinstance(each, dict) else each for each in level if isinstance(each, dict | list)]
        count += sum(map(len, level))
        if count > limits.VALUES:
            raise InputError(f"{source}: holds more than {limits.VALUES:,} values; split the line")
        if not level:
            return
        level = [item for items in level for item in items]
    raise InputError(f"{source}: {_TOO_DEEP}")


@dataclass
class _Open:
    """A list or mapping that is being read."""

    value: Any
    path: KeyPath
    line: int
    anchor: str | None
    values_before: int
    key: Any = _NO_KEY
    merges: bool = False  # whether that key is YAML's <<
    merged: list[Any] = field(default_factory=list)


def parse_yaml(text: str, source: str) -> Parsed:
    # Pasted from a web page or indented with the tab key: neither is valid YAML, and both have one meaning.
    text = re.sub(r"(?m)^[ \t\xa0]+", lambda indent: indent[0].expandtabs(2).replace("\xa0", " "), text)
    try:
        return _YamlReader(source).read(text.replace(":\xa0", ": "))
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        began = ""
        if error.context_mark:
            began = f", in what begins on line {error.context_mark.line + 1}"
        where = f"{source}, line {mark.line + 1}" if mark else source
        if "nesting" in str(error.problem):
            raise InputError(f"{where}: {_TOO_DEEP}") from None
        raise InputError(
            f"{where}: is not valid YAML ({error.problem}{began}); check brackets and indentation"
        ) from None
    except (yaml.YAMLError, UnicodeError) as error:
        line = text.count("\n", 0, getattr(error, "position", 0)) + 1
        raise InputError(f"{source}, near line {line}: holds a control character; delete it") from None


class _YamlReader:
    """Builds the data from the parser's events, counting what aliases would grow to before anything copies them."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.lines: dict[KeyPath, int] = {}
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.values = 0
        self.stack = [_Open([], (), 0, None, 0)]

    def read(self, text: str) -> Parsed:
        for event in yaml.parse(text, Loader=_LOADER):
            line = event.start_mark.line + 1 if event.start_mark else 0
            if isinstance(event, yaml.ScalarEvent):
                is_null = not event.style and event.value in _NULLS and not self._wants_key()
                if self._wants_key():  # in quotes, << is a name like any other
                    self.stack[-1].merges = event.value == "<<" and not event.style
                self._add(None if is_null else event.value, line, 1, event.anchor)
            elif isinstance(event, yaml.AliasEvent):
                if event.anchor not in self.anchors:
                    raise self._error(line, f"the alias {quoted(event.anchor)} is unknown; put a leading * in quotes")
                value, size = self.anchors[event.anchor]
                self._add(value, line, size, None)
            elif isinstance(event, yaml.CollectionStartEvent):
                if len(self.stack) > limits.NESTING:
                    raise self._error(line, _TOO_DEEP)
                value = {} if isinstance(event, yaml.MappingStartEvent) else []
                self.stack.append(_Open(value, self._next_path(), line, event.anchor, self.values))
            elif isinstance(event, yaml.CollectionEndEvent):
                self._close()
        documents = [document for document in self.stack[0].value if document is not None]
        if len(documents) > 1:
            raise InputError(f"{self.source}: holds several YAML documents; keep one, without a '---' inside it")
        if self.anchors:
            check_size(documents, self.source)
        return Parsed(documents[0] if documents else None, self._line_of)

    def _line_of(self, path: KeyPath) -> int | None:
        folded = tuple(part if isinstance(part, int) else fold(part) for part in path)
        return next(
            (self.lines[folded[:size]] for size in range(len(path), 0, -1) if folded[:size] in self.lines), None
        )

    def _error(self, line: int, message: str) -> InputError:
        return InputError(f"{self.source}, line {line}: {message}")

    def _wants_key(self) -> bool:
        return isinstance(self.stack[-1].value, dict) and self.stack[-1].key is _NO_KEY

    def _next_path(self) -> KeyPath:
        top = self.stack[-1]
        if len(self.stack) == 1:
            return ()
        return (*top.path, len(top.value) if isinstance(top.value, list) else fold(top.key))

    def _close(self) -> None:
        done = self.stack.pop()
        for other in done.merged:
            if not isinstance(other, dict):
                raise self._error(done.line, "'<<' merges only mappings; give it one")
            done.value.update({key: item for key, item in other.items() if key not in done.value})
        size = self.values - done.values_before + 1
        self.values = done.values_before
        self._add(done.value, done.line, size, done.anchor)

    def _add(self, value: object, line: int, size: int, anchor: str | None) -> None:
        self.values += size
        if self.values > limits.VALUES:
            raise self._error(line, f"holds more than {limits.VALUES:,} values, aliases included; make it smaller")
        if anchor:
            self.anchors[anchor] = value, size
        top = self.stack[-1]
        if isinstance(top.value, list):
            if line != top.line:
                self.lines[self._next_path()] = line
            top.value.append(value)
        elif top.key is not _NO_KEY:
            if top.merges:
                top.merged += value if isinstance(value, list) else [value]
            else:
                top.value[top.key] = value
            top.key = _NO_KEY
            top.merges = False
        elif not isinstance(value, str):
            raise self._error(line, "a key must be plain text; put a name with brackets in quotes")
        elif value in top.value:
            raise self._error(line, f"the key {quoted(value)} is there twice; rename or delete one")
        else:
            top.key = value
            self.lines[self._next_path()] = line
