"""`verify --formula`: a user's function against the simulation and the optimum."""

from itertools import permutations
from pathlib import Path

import pytest

import flowseq
from flowseq.studies.verify.random_lines import FEATURES

FORMULAS = """
def one_machine(line):
    times, jobs = line.times, range(len(line.jobs))
    def least(rows):
        return min(sum(row[job] for row in rows) for job in jobs)
    return max(least(times[:at]) + sum(row) + least(times[at + 1:]) for at, row in enumerate(times))

def determinant(line, plan):
    ends = [0] * (len(line.stages) + 1)
    for job in plan.orders[0]:
        for stage, row in enumerate(line.times, start=1):
            ends[stage] = max(ends[stage], ends[stage - 1]) + row[job]
    return ends[-1]

def faulty(line):
    print("a word to myself")
    return line.times[99]

def wordy(line):
    return "seven"

def greedy(line, plan, more):
    return 0
"""


@pytest.fixture
def verify(cli):
    Path("mine.py").write_text(FORMULAS)
    return lambda name, *flags, **more: cli("verify", "--formula", f"mine.py:{name}", *flags, **more)


def test_the_one_machine_bound_holds_for_the_optimum_but_is_not_it(verify):
    flags = "--of", "optimum", "--trials", 60, "--json"
    bound = verify("one_machine", "--claim", "lower", *flags).data["claims"][0]
    assert (bound["holds"], bound["cases"]) == (True, 60)
    assert 0 < bound["tightness"]["mean_gap"] < bound["tightness"]["worst_gap"] < 1
    equal = verify("one_machine", *flags, status=1).data["claims"][0]
    assert equal["failures"] == round(60 * (1 - bound["tightness"]["met"]))
    assert not verify("one_machine", "--claim", "upper", *flags, status=1).data["claims"][0]["holds"]


def test_the_determinant_needs_unlimited_buffers(verify, cli):
    assert "holds" in verify("determinant", "--with", "plain", "--trials", 100).stdout
    assert "holds" in verify("determinant", "--with", "buffers", "--claim", "lower", "--trials", 100).stdout
    assert "buffer: 0" in verify("determinant", "--with", "blocking", "--trials", 50, "--save", "out", status=1).stdout
    case = flowseq.load("out/determinant.yaml")
    assert case.ticks.shape == (2, 3)  # with fewer jobs or stages, blocking delays nobody who matters
    assert flowseq.simulate(case).makespan > flowseq.simulate(case, set={"stages.*.buffer": None}).makespan


@pytest.mark.parametrize("feature", FEATURES)
def test_each_family_has_its_feature_and_the_recurrence_holds_on_it(feature):
    seen = []
    flowseq.verify(formula=lambda line: seen.append(line), with_=[feature], trials=10)
    kinds = {kind for line in seen for kind in (*line.extensions, *(each.mode for each in line.converters))}
    kinds |= {"dues" for line in seen if any(line.due_dates)} | {"weights" for line in seen if max(line.weights) > 1}
    assert len(kinds) == (feature != "plain")
    assert flowseq.verify(with_=feature, trials=15).is_sound


def test_a_formula_sees_setups_and_dates_and_the_optimum_is_that_of_enumeration():
    def tardiness(line, order):
        now = total = 0
        for place, job in enumerate(order):
            now += line.setup_between(0, order[place - 1], job) if place else 0
            now = max(now, line.releases[job]) + line.times[0][job]
            total += line.weights[job] * max(0, now - line.due_dates[job])
        return total

    def least(line):
        return min(tardiness(line, order) for order in permutations(range(len(line.jobs))))

    about = {"with_": "setups,releases,dues,weights", "objective": "tardiness", "stages": 1, "trials": 25}
    assert flowseq.verify(formula=lambda line, plan: tardiness(line, plan.orders[0]), **about).claims[0].holds
    assert flowseq.verify(formula=least, of="optimum", **about).claims[0].holds


def test_a_formula_sees_the_converters_times():
    def decomposition(line, plan):
        return 12 + 12 + sum(line.converter_times(plan).values()) if plan == flowseq.solve(line).schedule else None

    assert flowseq.verify("levin-1", formula=decomposition, trials=60).claims[0].holds


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["faulty", "--json"], "mine.py, line 17: IndexError"),
        (["wordy"], "return a number"),
        (["greedy"], "(scenario) or (scenario, schedule)"),
        (["determinat"], "did you mean 'determinant'"),
        (["determinant", "--with", "ovens"], "choose among"),
        (["determinant", "--with", "fifo,batch"], "no line can have all these"),
        (["determinant", "--claim", "less"], "--claim"),
        (["determinant", "--objective", "tardiness"], "add dues"),
        (["determinant", "-o", "mine.py"], "mine.py"),
        (["determinant", "levin-1", "--with", "buffers"], "leave them out with a SOURCE"),
    ],
)
def test_a_mistake_is_named(verify, arguments, message):
    result = verify(*arguments, status=2)
    assert message in result.stderr and not result.stdout
