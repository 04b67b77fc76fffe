"""Writing files: checked before the work, never over an input, and all or nothing."""

import errno
import os
import stat
import sys
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import InputError


def check_outputs(paths: Iterable[Path | None], inputs: Iterable[str | Path] = ()) -> None:
    """Raise InputError unless each path can be written, and is neither an input nor named twice."""
    read = [Path(each) for each in inputs]
    written: set[Path] = set()
    for path in filter(None, paths):
        with _explaining_failure(path):
            if path.is_dir():
                raise InputError(f"{path}: is a folder; give a file name")
            if _is_stream(path):
                continue
            target = Path(os.path.realpath(path))
            if any(target.exists() and source.exists() and target.samefile(source) for source in read):
                raise InputError(f"{path}: is an input of this command; give another name")
            if target in written:
                raise InputError(f"{path}: is named for two outputs; give each its own file")
            if target.exists() and not os.access(target, os.W_OK):
                raise InputError(f"{path}: is read-only; give another name")
            if target.exists():
                target.open("ab").close()  # fails on Windows while a spreadsheet has the file open
            written.add(target)
            try_writing_in(target.parent)


def try_writing_in(folder: Path) -> None:
    """Raise OSError unless a file can be made in a folder.

    `tempfile` is no use for this: in a forbidden folder on Windows, it tries for ever.
    """
    probe = folder / f".flowseq-{uuid.uuid4().hex}"
    probe.touch(exist_ok=False)
    probe.unlink()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary file to write, which takes the place of `path` only once it is whole."""
    with _explaining_failure(path):
        if _is_stream(path):
            with suppress(BrokenPipeError):  # the reader has seen enough
                yield path
            return
        target = Path(os.path.realpath(path))
        temporary = target.with_name(f".flowseq-{uuid.uuid4().hex}")
        try:
            yield temporary
            if target.exists():
                temporary.chmod(stat.S_IMODE(target.stat().st_mode))
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", errors="replace", newline="")


def append_line(path: Path, line: str) -> None:
    with _explaining_failure(path), path.open("a", encoding="utf-8") as file:
        file.write(line + "\n")


def is_open_elsewhere(path: Path, error: OSError) -> bool:
    """Whether another program may have the file open. Windows reports that as it does a forbidden file."""
    return sys.platform == "win32" and isinstance(error, PermissionError) and os.path.isfile(path)


def cannot_write(name: Path | str, error: OSError) -> InputError:
    remedy = "choose a folder that exists and is writable"
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        remedy = "free some space, or write to another disk"
    elif is_open_elsewhere(Path(name), error):
        remedy = "if it is open in Excel or another program, close it there; or give another name"
    return InputError(f"{name}: cannot be written ({error.strerror or error}); {remedy}")


@contextmanager
def _explaining_failure(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise cannot_write(path, error) from None


def _is_stream(path: Path) -> bool:
    """Whether a path is a device or a pipe, such as /dev/null, which must be written to and not replaced."""
    return path.exists() and not path.is_file() and not path.is_dir()
