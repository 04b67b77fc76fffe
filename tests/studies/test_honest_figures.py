"""No figure is shown that its plan is not worth, and nothing is said of it that is not so."""

import html
import itertools
from dataclasses import replace
from pathlib import Path

import lines
import pytest
from effort import examples
from hypothesis import given
from hypothesis import strategies as st
from samples import DATA

import flowseq
from flowseq.solver.analysis.explanation import explain
from flowseq.solver.search import strategy
from flowseq.solver.solve import Options, solve
from flowseq.solver.timing.cost import Bound, Cost
from flowseq.studies.whatif import study as whatif

FAULTS = DATA / "faults"
pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")


def test_a_change_that_a_table_lists_is_no_way_round_max_reorders(cli):
    source, capped = FAULTS / "false-optimum.yaml", ["--set", "max_reorders=0", "--json"]
    solution = flowseq.solve(source, set={"max_reorders": 0})
    assert (solution.value, solution.status) == (29, "optimal")
    assert cli("explain", source, *capped).data["objective"]["value"] == 29
    assert cli("explain", source, "--json").data["reorders"][0]["value"] == 29
    assert cli("whatif", source, *capped).data["rows"][0]["makespan"] == 29
    assert cli("bench", source, "--time-limit", 9, *capped).data["rows"][0]["value"] == 29


@given(st.integers(0, 10**9))
@examples(20)
def test_tables_under_a_cap_give_the_enumerated_optimum(seed):
    data = lines.random_scenario(seed, lines.PAPER | {"rolling"}, jobs=(2, 3), stages=(3, 4))
    names = list(data["jobs"])
    for converter in data["converters"][:1]:
        converter["time"] = {"table": [{"from": names[::-1], "to": names, "time": 50}]}
    for converter in data["converters"][1:2]:
        converter["always"] = True
    data["max_reorders"] = seed % 2
    assert flowseq.solve(data).value == lines.enumerate_all(data)[0]


@pytest.mark.parametrize(
    ("changes", "forged", "message"),
    [
        ({}, {"cost": Cost(0, 26), "bound": Bound(0, 26)}, "claims 26, and its schedule gives 27"),
        ({}, {"bound": Bound(0, 28)}, "bound lies above"),
        ({"converters": []}, {}, "there is no converter"),
        ({"max_reorders": 0}, {}, "max_reorders"),
        ({"max_wait": 1}, {}, "misjudges the limits"),
    ],
)
@pytest.mark.parametrize("way_out", [flowseq.solve, flowseq.run, flowseq.explain, flowseq.whatif])
def test_a_wrong_answer_of_a_search_never_leaves_the_solver(monkeypatch, way_out, changes, forged, message):
    search = strategy.search

    def faulty(_, *arguments):
        best, constant = search(flowseq.load("levin-1"), *arguments)
        return replace(best, **forged), constant

    monkeypatch.setattr(strategy, "search", faulty)
    with pytest.raises(flowseq.Disagreement, match=message):
        way_out("levin-1", set=changes)


def test_explain_says_that_it_lifts_max_reorders(cli):
    capped = ["explain", "levin-1", "--set", "max_reorders=0"]
    assert "Break-even time 8: with max_reorders lifted" in cli(*capped, "--plot", "why.svg").stdout
    assert "max_reorders of 0 is lifted" in Path("why.svg").read_text()
    assert cli(*capped, "--json").data["max_reorders_lifted"]
    assert "lifted" not in cli("explain", "levin-1", "--set", "max_reorders=3").stdout


def test_explain_does_not_forget_a_proof(monkeypatch):
    """Each cap gets only a part of the limit, which may be too little to prove anything again."""
    monkeypatch.setattr(
        "flowseq.solver.analysis.reordering.solve",
        lambda *arguments, **keywords: replace(solve(*arguments, **keywords), status="feasible"),
    )
    analysis = explain(flowseq.load("levin-1", set={"converters.0.mode": "rolling"}), None, Options())
    assert (analysis.solution.value, analysis.solution.status) == (27, "optimal")
    levels = [(level.solution.value, level.solution.status) for level in analysis.reordering.levels]
    assert levels[:3] == [(32, "optimal"), (27, "optimal"), (27, "optimal")]


def test_explain_names_the_limit_that_a_given_plan_breaks():
    assert "max_wait is 3" in flowseq.explain("levin-1", order="1,2", set={"max_wait": 3})["violations"][0]


@pytest.mark.parametrize(
    ("rows_replicated", "sentence"),
    [
        (0, "'second welder' gives the least planned makespan, 355 min; the baseline's is 390 min"),
        (1, "No change has a mean makespan yet; the baseline's is {0} min"),
        (2, "'second welder' gives the least mean makespan, {1} min; the baseline's is {0} min"),
    ],
)
def test_after_ctrl_c_no_planned_value_passes_for_a_mean(cli, monkeypatch, rows_replicated, sentence):
    whole = flowseq.whatif("frame-shop", replications=20).rows
    expected = sentence.format(*(f"{row['replications']['mean']:.1f}".removesuffix(".0") for row in whole))
    replicate, calls = whatif.replicate, itertools.count()

    def interrupted(*arguments):
        if next(calls) == rows_replicated:
            raise KeyboardInterrupt
        return replicate(*arguments)

    monkeypatch.setattr(whatif, "replicate", interrupted)
    flags = ["--replications", 20, "--workers", 1, "--report", "page.html", "--plot", "plot.svg"]
    assert expected in " ".join(cli("whatif", "frame-shop", *flags, status=130).stdout.split())
    assert expected in html.unescape(Path("page.html").read_text(encoding="utf-8"))
    assert Path("plot.svg").read_text().count("not replicated") == (4 - rows_replicated) % 4
