"""Where compiled kernels are kept, and which of them are there. Asking does not import Numba.

Numba's own cache notices a change only in the file of the function that it caches. So all kernels lie under a digest
of their sources, the versions and the CPU: whatever that folder holds is right for whoever looks there.
"""

import atexit
import getpass
import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

import numpy as np

from ...scenarios.output import try_writing_in

PLACE_VARIABLE = "FLOWSEQ_CACHE_DIR"
_SETTINGS_THAT_SHAPE_CODE = ("OPT", "BOUNDSCHECK", "CPU_NAME", "CPU_FEATURES", "ENABLE_AVX", "DEBUGINFO")


@cache
def cache_root() -> Path:
    """Return the first writable place of the user's own, and never the installation."""
    import llvmlite.binding

    cpu = llvmlite.binding.get_host_cpu_name(), llvmlite.binding.get_host_cpu_features().flatten()
    settings = [os.environ.get(f"NUMBA_{name}") for name in _SETTINGS_THAT_SHAPE_CODE]
    versions = sys.version, metadata.version("numba"), np.__version__
    folder = digest(b"".join(_kernel_sources()) + str((versions, cpu, settings)).encode())
    for place in _cache_places():
        with suppress(OSError):
            (place / folder).mkdir(parents=True, exist_ok=True)
            try_writing_in(place / folder)
            return place / folder
    raise OSError(f"there is no folder to keep compiled searches in; set {PLACE_VARIABLE} to one")


def mark_of(name: str) -> Path:
    """Return the file whose presence says that a kernel has been compiled."""
    return cache_root() / f"{name}.ready"


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def _kernel_sources() -> Iterator[bytes]:
    """Yield every file that defines a kernel, or that a kernel may take constants from, and the list of kernels."""
    solver = Path(__file__).parents[1]
    for path in sorted(solver.rglob("*.py")):
        source = path.read_bytes()
        is_shared = path.parent.name in ("native", "timing", "fronts") or path.name in ("catalogue.py", "records.py")
        if is_shared or b"@kernel" in source or b"@inline_kernel" in source:
            yield source


def _cache_places() -> Iterator[Path]:
    for variable, below in ((PLACE_VARIABLE, ""), ("NUMBA_CACHE_DIR", "flowseq"), ("XDG_CACHE_HOME", "flowseq")):
        if chosen := os.environ.get(variable):
            yield Path(chosen, below).absolute()
    with suppress(RuntimeError):  # no home directory
        yield Path.home() / ".cache" / "flowseq"
    # The cache is code, so a shared temporary folder serves only if nobody else can write to our part of it.
    owner = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    with suppress(OSError):
        private = Path(tempfile.gettempdir(), f"flowseq-{owner}")
        private.mkdir(mode=0o700, exist_ok=True)
        status = private.lstat()
        if isinstance(owner, str) or (status.st_uid == owner and not status.st_mode & 0o022):
            yield private
    for_this_run = tempfile.mkdtemp(prefix="flowseq-")
    atexit.register(shutil.rmtree, for_this_run, ignore_errors=True)
    yield Path(for_this_run)
