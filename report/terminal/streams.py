"""Standard output and error that never raise: a command runs to its end, and so comes to its true exit status."""

import codecs
import errno
import io
import os
import sys
import unicodedata
from typing import Any, TextIO

# One character each, so that columns stay in line on a terminal that knows only ASCII.
_ASCII = str.maketrans("←↑↓×·→↻✓✗…±━─│┬┤└░▒▓█▏●○▲−⌊⌋≤", "<^vx.>@+x~~=-|+++.:%#|*o^-[]<")
_READER_HAS_LEFT = (errno.EPIPE, errno.EINVAL)  # the second is what Windows says


class _Outlet(io.FileIO):
    """Keeps the first failure, and drops all that is written from then on."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        if self.failure is None:
            try:
                return super().write(data)
            except OSError as error:
                self.failure = error
        return len(data)


def guard_streams() -> None:
    codecs.register_error("flowseq", _nearest_ascii)
    sys.stdout = _guarded(sys.stdout)
    sys.stderr = _guarded(sys.stderr)


def output_failure() -> OSError | None:
    """Return why standard output is not whole, unless that is because its reader has seen enough."""
    sys.stdout.flush()
    failure: OSError | None = getattr(getattr(getattr(sys.stdout, "buffer", None), "raw", None), "failure", None)
    if failure is None or failure.errno in _READER_HAS_LEFT:
        return None
    return failure


def _guarded(stream: TextIO | None) -> TextIO:
    if stream is None:  # closed by whoever started the program
        return open(os.devnull, "w", encoding="utf-8", errors="flowseq")
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    stream.reconfigure(errors="flowseq")
    if stream.isatty() or stream not in (sys.__stdout__, sys.__stderr__):
        return stream
    outlet = io.BufferedWriter(_Outlet(stream.fileno(), "w", closefd=False))
    return io.TextIOWrapper(outlet, stream.encoding, "flowseq", line_buffering=stream is sys.__stderr__)


def _nearest_ascii(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    text = error.object[error.start : error.end].translate(_ASCII)
    bare_letters = "".join(unicodedata.normalize("NFKD", each)[0] for each in text)
    return bare_letters.encode("ascii", "replace").decode(), error.end
