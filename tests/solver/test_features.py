"""No shortcut gets a line with a feature that it does not list, and the tuning numbers stand in one place."""

import ast
import dataclasses
from pathlib import Path

import pytest
from mixes import solve_mixes
from problems import problem_of

import flowseq
from flowseq.solver.bounds import table as bounds
from flowseq.solver.methods.construct.forward import search as forward
from flowseq.solver.methods.exact import exhaustive, prefixes
from flowseq.solver.methods.exact.relaxed import model
from flowseq.solver.methods.exact.relaxed import search as relaxed
from flowseq.solver.methods.improve.annealing import search as annealing
from flowseq.solver.methods.improve.lists import search as lists
from flowseq.solver.methods.improve.placing import search as placing
from flowseq.solver.methods.improve.reinsertion import search as reinsertion
from flowseq.solver.methods.matrix import arrays
from flowseq.solver.search import features, tuning
from flowseq.solver.search.table import METHODS

pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")
SOLVER = Path(flowseq.__file__).parent / "solver"
WITHOUT_HOURS = {"calendar": None, "stages.bend.calendar": None, "stages.paint.min_lag": 0}
SHORTCUTS = {
    annealing.OrderWalker: annealing.HANDLES_BY_ARRIVAL,
    forward.ForwardBeam: forward.HANDLES,
    placing.PlacingWalker: placing.HANDLES,
    lists.ListWalker: lists.HANDLES,
    reinsertion.Reinsertion: reinsertion.HANDLES,
    arrays.Matrix: features.MATRIX,
    prefixes.PrefixSearch: features.IN_FRONTS,
    exhaustive.ExactSearch: features.ONE_JOB_A_MACHINE,
    model.Model: relaxed.HANDLES,
}


def test_every_shortcut_and_bound_gets_only_the_features_that_it_lists(monkeypatch):
    used = set()

    def watch(shortcut, listed):
        begin = shortcut.__init__

        def checked(self, problem, *arguments):
            assert problem.features <= listed, shortcut
            used.add(shortcut)
            begin(self, problem, *arguments)

        monkeypatch.setattr(shortcut, "__init__", checked)

    def checked_bound(rule, problem, apply=bounds._apply):
        assert problem.features <= rule.valid_with
        apply(rule, problem)

    for shortcut, listed in SHORTCUTS.items():
        watch(shortcut, listed)
    monkeypatch.setattr(bounds, "_apply", checked_bound)
    solve_mixes(range(40, 70))
    flowseq.solve("week", set={"objective": "makespan", **WITHOUT_HOURS}, iterations=30, threads=1)
    flowseq.solve("week", set={"resources.crew": 2, "stages.bend.needs": "crew"}, iterations=30, threads=1)
    assert used == set(SHORTCUTS)


@pytest.mark.parametrize("source", ["ta001", "week", "due-dates"])
def test_a_feature_that_nothing_has_heard_of_rules_out_every_method_and_bound(source):
    problem = problem_of(source)
    problem.features |= {"teleports"}
    assert [method.name for method in METHODS if method.serves(problem)] == []
    bounds.apply_quick_bounds(problem)
    assert problem.bound.value == 0


def test_only_methods_that_ask_the_core_about_every_plan_take_all_features():
    """A list that began with ALL would take a new feature in unseen."""
    takers = {"listed changes", "NEH for any line", "annealing by arrival", "annealing over whole plans"}
    assert {method.name for method in METHODS if method.handles is features.ALL} == takers
    uses = [
        path.name
        for path in SOLVER.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Name) and node.id == "ALL" and isinstance(node.ctx, ast.Load)
    ]
    assert uses == ["table.py"] * len(takers)


@pytest.mark.parametrize("name", ["shares", "table", "strategy", "cooling", "stand_in", "portfolio", "problem"])
def test_the_choice_of_methods_holds_no_bare_numbers(name):
    """What is left are counts, halves and the power in a formula."""
    tree = ast.parse((SOLVER / "search" / f"{name}.py").read_text(encoding="utf-8"))
    numbers = {
        node.value for node in ast.walk(tree) if isinstance(node, ast.Constant) and type(node.value) in (int, float)
    }
    assert numbers <= {0, 1, 2, 3, 4}


def test_every_tuning_number_is_used_and_every_share_is_one():
    source = "".join(path.read_text(encoding="utf-8") for path in SOLVER.rglob("*.py"))
    records = {
        name: value for name, value in vars(tuning).items() if name.isupper() and dataclasses.is_dataclass(value)
    }
    names = [f"{name}.{field}" for name, record in records.items() for field in vars(record)]
    assert [name for name in names if name not in source] == []
    assert all(0 < share < 1 for share in vars(tuning.SHARE).values())
    assert all(first > last for first, last in vars(tuning.HEATS).values())


@pytest.mark.parametrize(
    ("source", "changes", "searches"),
    [
        ("ta051", {}, ["iterated greedy", "beam search by the bound", "beam search by idle time"]),
        ("ta051", {"objective": "flow_time"}, ["forward beam", "annealing"]),
        ("ta051", {"stages.*.buffer": 0}, ["forward beam", "reinsertion"]),
        ("ta001", {"stages.*.buffer": 0}, ["NEH with estimates", "reinsertion", "prefixes"]),
        ("ta051", {"converters": [{"mode": "rolling"}]}, ["reinsertion"]),
        ("ta051", {"stages.*.machines": 40}, ["NEH for any line", "annealing over whole plans"]),
        ("week", {}, ["annealing", "annealing over whole plans"]),
        ("week", {"objective": "setup_time"}, ["annealing by arrival", "annealing over whole plans"]),
    ],
)
def test_each_kind_of_line_gets_the_searches_that_it_was_tuned_for(source, changes, searches):
    scenario = flowseq.load(source, set=changes)
    problem = problem_of(scenario, one_order=not scenario.converters)
    openings = {"NEH", "listed changes", "slow bounds"}
    assert [method.name for method in METHODS if method.serves(problem) and method.name not in openings] == searches
