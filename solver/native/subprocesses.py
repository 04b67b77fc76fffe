"""Starts a module of flowseq as a program: the caller's very copy, whatever else is installed.

Run as a file, this is that program's beginning: `subprocesses.py PACKAGE MODULE IMPORT_PATH [ARGUMENT ...]`.
"""

import importlib
import importlib.util
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).parents[2]


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def start(module: str, *arguments: str, **options: Any) -> subprocess.Popen[bytes]:
    """Call a module's `main` in a new process. It has a process group of its own, so that Ctrl-C is the caller's."""
    return subprocess.Popen(
        [sys.executable, "-P", __file__, _PACKAGE, module, os.pathsep.join(_import_path()), *arguments],
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        **options,
    )


def _import_path() -> list[str]:
    """Return the caller's import path, less the folders of the user's own files: the current one and the script's."""
    own = {os.path.realpath(os.curdir)}
    if script := getattr(sys.modules["__main__"], "__file__", None):
        own.add(os.path.dirname(os.path.realpath(script)))
    path = [os.path.abspath(entry) for entry in sys.path if os.path.realpath(entry) not in own]
    # If flowseq itself was found in one of them, what it needs may lie there too.
    return path + [folder for folder in own if folder == os.path.realpath(_PACKAGE.parent)]


def _main(folder: str, module: str, import_path: str, *arguments: str) -> None:
    sys.path[:] = import_path.split(os.pathsep)
    spec = importlib.util.spec_from_file_location("flowseq", os.path.join(folder, "__init__.py"))
    assert spec and spec.loader
    sys.modules[spec.name] = package = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(package)
    importlib.import_module(module, spec.name).main(*arguments)


if __name__ == "__main__":
    _main(*sys.argv[1:])
