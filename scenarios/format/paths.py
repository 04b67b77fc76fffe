"""The PATH of `--set PATH=VALUE`: keys and names between dots, as in `stages.weld.buffer`.

A name in double quotes, with JSON's escapes, is taken as it is: `stages."T=200".scale`, `jobs."v1.2".due`.
"""

import json
import re
from collections.abc import Iterable
from contextlib import suppress

_QUOTED = r'"(?:[^"\\]|\\.)*"'
_QUOTED_PART = rf"(?<![^.\s]){_QUOTED}(?=[.=\s]|$)"
_PLAIN_NAME = re.compile(r"[\w-]+(?: [\w-]+)*")


class Quoted(str):
    """A part of a path that is one whole name, and never a key, `*` or `+`."""


def split_path(path: str) -> list[str]:
    parts: list[str] = []
    for part in re.findall(rf"(?:^|\.)({_QUOTED}(?=\.|$)|[^.]*)", path):
        parts.append(part)
        if re.fullmatch(_QUOTED, part):
            with suppress(ValueError):
                parts[-1] = Quoted(json.loads(part, strict=False))
    return parts


def part_for(name: str, others: Iterable[str] = ()) -> str:
    """Write a name as a part of a path. It gets quotes if it could be misread, by itself or beside the others."""
    if _PLAIN_NAME.fullmatch(name) and not any(other.startswith(f"{name}.") for other in others):
        return name
    return json.dumps(name, ensure_ascii=not name.isprintable())


def is_sign(part: str, sign: str) -> bool:
    """Whether a part is `*` or `+` itself, and not a name that is spelled so."""
    return part == sign and not isinstance(part, Quoted)


def partition(text: str, mark: str) -> tuple[str, str, str]:
    """Split text as `str.partition` does, at the first mark that is not within a quoted name."""
    for match in re.finditer(rf"{_QUOTED_PART}|{re.escape(mark)}", text):
        if match[0] == mark:
            return text[: match.start()], mark, text[match.end() :]
    return text, "", ""
