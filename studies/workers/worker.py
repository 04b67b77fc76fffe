"""The program of a local worker.

It reads pickled tasks from standard input, and writes an (outcome, error) pair to standard output for each. It ends
when its input does, even in the middle of a task, so it never outlives its parent.
"""

import importlib
import os
import pickle
import queue
import sys
import threading
import traceback


def _receive(tasks: queue.SimpleQueue[bytes]) -> None:
    try:
        while True:
            tasks.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _outcome_of(task: bytes) -> bytes:
    try:
        return pickle.dumps((pickle.loads(task)(), None))
    except Exception as error:
        error.add_note(f"In a worker process:\n{traceback.format_exc()}")
        return pickle.dumps((None, error))


def main() -> None:
    outcomes = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # whatever a library prints must not get among the outcomes
    tasks: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_receive, args=(tasks,), daemon=True).start()
    importlib.import_module("..whatif.study", __package__)  # while the parent is still busy
    try:
        while True:
            outcomes.write(_outcome_of(tasks.get()))
            outcomes.flush()
    finally:
        os._exit(1)
