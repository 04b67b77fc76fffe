"""Loads a kernel from the cache, or compiles it. This module imports Numba, so it is imported late.

Numba numbers a function's signatures in a way that two processes can get crossed, so each has a folder of its own.
"""

import shutil
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable

from . import base, vectors_llvm  # noqa: F401  (importing vectors_llvm registers the vector operations)
from .cache import cache_root, digest
from .linking import only_linking

# Without the runtime, arrays carry no reference counts: that is both quicker to compile and quicker to run.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_lock = threading.Lock()
_helpers: set[str] = set()
_loaded: dict[tuple[Any, ...], Any] = {}
compiled_here: list[str] = []  # the functions that were not in the cache


def load_kernel(function: Callable[..., Any], arguments: tuple[object, ...]) -> Any:
    """Return `function` compiled for arguments like these."""
    if numba.config.DISABLE_JIT:  # by Numba's own configuration file, which is read only now
        return function
    signature = tuple(numba.typeof(argument) for argument in arguments)
    with _lock:
        if (function, signature) not in _loaded:
            while base.unregistered:
                helper, inline = base.unregistered.pop()
                register_jitable(forceinline=inline, **_OPTIONS)(helper)
                _helpers.add(helper.__name__)
            folder = cache_root() / f"{function.__name__}-{digest(str(signature).encode())}"
            try:
                dispatcher = _compile(function, signature, folder)
            except Exception:  # a damaged or unwritable cache; a real fault fails again
                shutil.rmtree(folder, ignore_errors=True)
                dispatcher = _compile(function, signature, _made(folder))
            if not dispatcher.stats.cache_hits:
                compiled_here.append(function.__name__)
            _loaded[function, signature] = dispatcher
        return _loaded[function, signature]


def _made(folder: Path) -> Path | None:
    """Make a folder and return it, or return None if that fails."""
    try:
        folder.mkdir(parents=True)
    except OSError:
        return None
    return folder


def _compile(function: Callable[..., Any], signature: tuple[Any, ...], folder: Path | None) -> Any:
    users_setting = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)  # read once, as the dispatcher is made
    try:
        dispatcher = numba.njit(nogil=True, cache=folder is not None, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = users_setting
    with global_compiler_lock, only_linking(function.__name__, _helpers):
        dispatcher.compile(signature)
    dispatcher.disable_compile()
    return dispatcher
