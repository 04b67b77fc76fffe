"""Routings that return to a machine. Each visit gets a stage, and the stages of one machine need one resource."""

from collections import Counter
from difflib import SequenceMatcher
from typing import Any


def stages_of_visits(jobs: list[str], machines: list[str], rows: list[int]) -> tuple[list[str], list[dict[str, Any]]]:
    """Return each row's stage, and the stages of a line that every route follows. `rows` are in the order of work."""
    routes: dict[str, list[int]] = {}
    for row in rows:
        routes.setdefault(jobs[row], []).append(row)
    line: list[str] = []
    ways = dict.fromkeys(tuple(machines[row] for row in route) for route in routes.values())
    for way in sorted(ways, key=len, reverse=True):
        line = _with_way(line, list(way))
    stages = _stages(line)
    of_row = [""] * len(jobs)
    for route in routes.values():
        place = -1
        for row in route:
            place = line.index(machines[row], place + 1)
            of_row[row] = stages[place]["name"]
    return of_row, stages


def _with_way(line: list[str], way: list[str]) -> list[str]:
    """Return a line with as few further visits as it takes for a job to go its way."""
    ahead = iter(line)
    if all(machine in ahead for machine in way):
        return line
    merged = []
    for change, first, stop, way_first, way_stop in SequenceMatcher(None, line, way, autojunk=False).get_opcodes():
        merged += line[first:stop]
        if change != "equal":
            merged += way[way_first:way_stop]
    return merged


def _stages(line: list[str]) -> list[dict[str, Any]]:
    visits = Counter(line)
    taken: set[str] = set()
    stages = []
    for machine in line:
        name = machine
        number = 1
        while name in taken or (number > 1 and name in visits):
            number += 1
            name = f"{machine} ({number})"
        taken.add(name)
        stages.append({"name": name, "needs": [machine]} if visits[machine] > 1 else {"name": name})
    return stages
