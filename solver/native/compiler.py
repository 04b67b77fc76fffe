"""Compiles kernels and caches them. Importing this module imports Numba, so only a search that needs it does.

Numba's own cache notices a change only in the file of the function that it caches, and numbers the signatures in a
way that two processes can get crossed. So each kernel and signature has a folder of its own, under a digest of all
kernel sources, the versions and the CPU: whatever a folder holds is right for whoever looks there.
"""

import getpass
import hashlib
import os
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
import numpy as np
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable

from ...scenarios.output import try_writing_in
from . import base, lanes_llvm  # noqa: F401  (importing lanes_llvm registers the vector operations)
from .linking import only_linking

# Without the runtime, arrays carry no reference counts: that is both quicker to compile and quicker to run.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_SETTINGS_THAT_SHAPE_CODE = ("OPT", "BOUNDSCHECK", "CPU_NAME", "CPU_FEATURES", "ENABLE_AVX", "DEBUGINFO_DEFAULT")
_lock = threading.Lock()
_helpers: set[str] = set()
_compiled: dict[tuple[Any, ...], Any] = {}


def compile_kernel(function: Callable[..., Any], arguments: tuple[Any, ...], announce: Callable[[], None]) -> Any:
    """`function` compiled for arguments like these. `announce` is called first if it is not in the cache."""
    if numba.config.DISABLE_JIT:  # by Numba's own configuration file, which is read only now
        return function
    signature = tuple(numba.typeof(argument) for argument in arguments)
    with _lock:
        if (function, signature) not in _compiled:
            while base.unregistered:
                helper, inline = base.unregistered.pop()
                register_jitable(forceinline=inline, **_OPTIONS)(helper)
                _helpers.add(helper.__name__)
            root = cache_root()
            folder = root and root / f"{function.__name__}-{_digest(str(signature).encode())}"
            if not (folder and any(folder.rglob("*.nbc"))):
                announce()
            try:
                dispatcher = _compile(function, signature, folder)
            except Exception:  # a damaged or unwritable cache; a real fault fails again, and leaves the cache alone
                announce()
                dispatcher = _compile(function, signature, None)
                if folder:
                    shutil.rmtree(folder, ignore_errors=True)
            _compiled[function, signature] = dispatcher
            base.already_compiled.add(function)
        return _compiled[function, signature]


def _compile(function: Callable[..., Any], signature: tuple[Any, ...], folder: Path | None) -> Any:
    users_setting = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)  # read once, as the dispatcher is made
    try:
        dispatcher = numba.njit(nogil=True, cache=folder is not None, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = users_setting
    with global_compiler_lock, only_linking(lambda name: name in _helpers and name != function.__name__):
        dispatcher.compile(signature)
    dispatcher.disable_compile()
    return dispatcher


@cache
def cache_root() -> Path | None:
    """The first writable place of the user's own; never the installation."""
    sources = b"".join(_kernel_sources())
    cpu = llvmlite.binding.get_host_cpu_name(), llvmlite.binding.get_host_cpu_features().flatten()
    settings = [getattr(numba.config, name, None) for name in _SETTINGS_THAT_SHAPE_CODE]
    version = _digest(sources + str((sys.version, numba.__version__, np.__version__, cpu, settings)).encode())
    for place in _cache_places():
        try:
            (place / version).mkdir(parents=True, exist_ok=True)
            try_writing_in(place / version)
        except OSError:
            continue
        return place / version
    return None


def _kernel_sources() -> Iterator[bytes]:
    """This folder, `timing/`, and every file that defines a kernel. A kernel may take constants from these alone."""
    here = Path(__file__).parent
    for path in sorted(here.parent.rglob("*.py")):
        source = path.read_bytes()
        if (
            path.parent in (here, here.with_name("timing"), here.with_name("fronts"))
            or b"@kernel" in source
            or b"@inline_kernel" in source
        ):
            yield source


def _cache_places() -> Iterator[Path]:
    for variable, below in (("FLOWSEQ_CACHE_DIR", ""), ("NUMBA_CACHE_DIR", "flowseq"), ("XDG_CACHE_HOME", "flowseq")):
        if chosen := os.environ.get(variable):
            yield Path(chosen, below)
    with suppress(RuntimeError):  # no home directory
        yield Path.home() / ".cache" / "flowseq"
    # The cache is code, so a shared temporary folder serves only if nobody else can write to our part of it.
    owner = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    try:
        private = Path(tempfile.gettempdir(), f"flowseq-{owner}")
        private.mkdir(mode=0o700, exist_ok=True)
        status = private.lstat()
    except OSError:
        return
    if isinstance(owner, str) or (status.st_uid == owner and not status.st_mode & 0o022):
        yield private


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
