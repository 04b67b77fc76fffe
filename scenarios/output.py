"""Writing files: checked before the work, never over an input, and all or nothing."""

import os
import stat
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import InputError


def check_outputs(paths: Iterable[Path | None], inputs: Iterable[str | Path] = ()) -> None:
    read = [Path(each) for each in inputs]
    written: set[Path] = set()
    for path in filter(None, paths):
        try:
            target = path.resolve()
            if path.is_dir():
                raise InputError(f"{path}: is a folder; give a file name")
            if _is_stream(path):
                continue
            if any(target.exists() and source.exists() and target.samefile(source) for source in read):
                raise InputError(f"{path}: is an input of this command; give another name")
            if target in written:
                raise InputError(f"{path}: is named for two outputs; give each its own file")
            if target.exists() and not os.access(target, os.W_OK):
                raise InputError(f"{path}: is read-only; give another name")
            written.add(target)
            tempfile.TemporaryFile(dir=target.parent).close()
        except OSError as error:
            raise _cannot_write(path, error) from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives a temporary file to write, which takes the place of `path` only once it is whole."""
    if _is_stream(path):
        yield path
        return
    target = path.resolve()
    temporary = target.with_name(f".{os.getpid()}.{target.name[-100:]}")
    try:
        yield temporary
        if target.exists():
            temporary.chmod(stat.S_IMODE(target.stat().st_mode))
        temporary.replace(target)
    except OSError as error:
        raise _cannot_write(path, error) from None
    finally:
        temporary.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", errors="replace", newline="")


def _is_stream(path: Path) -> bool:
    """A device or pipe, such as /dev/null, must be written to and not replaced."""
    return path.exists() and not path.is_file() and not path.is_dir()


def _cannot_write(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: cannot be written ({error.strerror}); choose a folder that exists and is writable")
