"""What each search earns: the same lines with it, and with it switched off, when the next best takes its time.

Usage: python benchmarks/methods.py [NAME ...]    (all by default; run nothing else meanwhile)
"""

import sys
from contextlib import AbstractContextManager, nullcontext
from statistics import mean
from unittest.mock import patch

from shops import dated_line, unequal_shop

import flowseq
from flowseq.solver.methods.construct.forward import search as forward
from flowseq.solver.methods.improve.placing import search as placing
from flowseq.solver.methods.improve.reinsertion import search as reinsertion
from flowseq.solver.search import shares, table
from flowseq.solver.search.catalogue import compile_all

SECONDS, SEEDS = 4, 2
BLOCKING, FLOW_TIME = {"stages.*.buffer": 0}, {"objective": "flow_time"}


def without_rows(*names: str) -> AbstractContextManager:
    return patch.object(table, "METHODS", tuple(row for row in table.METHODS if row.name not in names))


# For each search: how to switch it off, and the lines that it is there for.
SEARCHES = {
    "greedy": (
        without_rows("iterated greedy"),
        {"ta051": flowseq.load("ta051"), "ta081": flowseq.load("ta081")},
    ),
    "forward": (
        patch.object(forward, "fit", lambda _: None),
        {
            "ta111, flow time": flowseq.load("ta111", set=FLOW_TIME),
            "ta111, blocking": flowseq.load("ta111", set=BLOCKING),
        },
    ),
    "vectors": (
        patch.object(shares, "routes_for", lambda _: []),
        {
            "200 × 10 with calendars": flowseq.load(dated_line()),
            "ta051, 3 machines a stage": flowseq.load("ta051", set={"stages.*.machines": 3}, converter="rolling"),
        },
    ),
    "reinsertion": (
        patch.object(reinsertion, "HANDLES", frozenset()),
        {
            "ta051, rolling": flowseq.load("ta051", converter="rolling"),
            "ta051, blocking": flowseq.load("ta051", set=BLOCKING),
        },
    ),
    "placing": (
        patch.object(placing, "suits", lambda _: False),
        {"100 × 8 shop": flowseq.load(unequal_shop(100)), "30 × 8 shop": flowseq.load(unequal_shop(30))},
    ),
    "core": (
        without_rows("annealing by arrival", "annealing over whole plans"),
        {
            "ta051, passing in one place": flowseq.load("ta051", set={"stages.*.buffer": 1}, converter="passing"),
            "30 × 8 shop, two places": flowseq.load(unequal_shop(30, buffer=2)),
        },
    ),
}


def mean_value(line: flowseq.Scenario, switch: AbstractContextManager) -> float:
    with switch:
        return mean(flowseq.solve(line, time_limit=SECONDS, seed=seed).value for seed in range(SEEDS))


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - SEARCHES.keys():
        sys.exit(f"unknown: {', '.join(unknown)}; choose from {', '.join(SEARCHES)}")
    compile_all(lambda _: None)
    for name in sys.argv[1:] or SEARCHES:
        switch, lines = SEARCHES[name]
        for title, line in lines.items():
            with_it, without_it = mean_value(line, nullcontext()), mean_value(line, switch)
            print(f"{name}, {title}: {with_it:.0f}, and {without_it:.0f} without it ({without_it / with_it - 1:+.2%})")
