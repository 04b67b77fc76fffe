"""Benchmark layouts, and the data files of models."""

import csv
import json

import pytest
from tables import BARE, BY_STAGE, JOBS, OPERATIONS, ROWS, TIMES, pairs

import flowseq
from flowseq.scenarios.readers.benchmarks import taillard
from flowseq.solver.timing.determinant import determinant

pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")


def test_a_file_of_several_instances(read):
    library = "Some prose.\n\ninstance one\n1 2\n0 7 1 8\n++++++\ninstance two\nA 4x3 instance\n4 3\n" + pairs(0)
    assert read(library, "set.txt", instance="TWO").times == TIMES
    assert "--instance" in read(library, "set.txt").reading.warnings[0]
    assert read(json.dumps([[[1]], ROWS]), "set.json", instance="2").times == TIMES
    assert (
        read(json.dumps([{"name": "x", "times": [[1]]}, {"name": "y", "times": ROWS}]), "set.json", instance="y").times
        == TIMES
    )


def test_a_row_of_machines_after_the_size_makes_a_line_with_any_order(read):
    scenario = read("3\n2\n2\t1\t\n5\t6\t\n7\t8\t\n9\t4\t\n", "hybrid.txt")
    assert ([stage.machines for stage in scenario.stages], scenario.times) == ([2, 1], [[5, 7, 9], [6, 8, 4]])
    assert [converter.mode for converter in scenario.gaps] == ["rolling"]
    with pytest.raises(flowseq.InputError, match="beyond what the size line promises"):
        read("3\n2\n20\t11\n5\t6\n7\t8\n9\t4\n", "one-row-too-many.txt")


def test_a_reldue_block_gives_dates_and_weights_and_makes_tardiness_the_objective(read):
    scenario = read("2 2\n0 3 1 2\n0 4 1 1\nReldue\n-1 8 -1 -1\n5 11 -1 2\n", "tardy.txt")
    assert [(job.release, job.due, job.weight) for job in scenario.jobs] == [(0, 8, 1), (5, 11, 2)]
    assert (scenario.times, scenario.objective) == ([[3, 4], [2, 1]], "tardiness")


def test_setup_matrices_follow_the_times(read):
    scenario = read("2\n3\n1 2 3\n4 5 6\n0 7\n8 0\n0 1\n1 0\n0 2\n3 0\n", "setups.txt")
    assert [scenario.stages[0].setup.between(*pair) for pair in ("12", "21")] == [7, 8]


def test_the_public_sample_files(shared):
    with (shared / "files/EXPECTED.csv").open() as file:
        expected = list(csv.DictReader(file))
    for row in expected:
        path = shared / "files" / row["file"]
        scenario = flowseq.load(path)
        if row["file"].startswith("16_"):
            assert "--jobs-in columns" in scenario.reading.warnings[0]
            scenario = flowseq.load(path, jobs_in="columns")
        makespan = flowseq.simulate(scenario).makespan if scenario.ticks.size < 10 else determinant(scenario.ticks)
        found = [len(scenario.jobs), len(scenario.stages), scenario.ticks.sum(), makespan]
        assert found == [int(row[key]) for key in ("jobs", "machines", "total_time", "makespan_in_file_order")], path


def test_the_generator_gives_the_matrices_in_taillards_files(shared):
    for index in range(0, 120, 7):
        times = taillard.generate(taillard.NAMES[index])
        path = shared / f"data/taillard/tai{times.shape[1]}_{times.shape[0]}.txt"
        assert (flowseq.load(path, instance=index % 10 + 1).ticks == times).all()


MODELS = {
    "MiniZinc, stages in rows": "% data\nnJobs = 4; nMachines = 3;\nduration = [|5,2,7,1|3,8,4,6|9,1,2,4|];",
    "MiniZinc, array2d": "n=4;\nm=3;\np = array2d(1..4, 1..3, [5,3,9, 2,8,1, 7,4,2, 1,6,4]);",
    "MiniZinc, machines first": "n_machines = 3; n_jobs = 4;\np = [|5,2,7,1|3,8,4,6|9,1,2,4|];",
    "OPL": f"/* data */\nnbJobs = 4;\nnbMchs = 3;\nOpDurations = {ROWS};",
    "AMPL with sets": "set JOBS := A B C D;\nset MACH := x y z;\nparam t: x y z :=\n" + JOBS.replace(",", " ") + ";",
    "AMPL, turned": "data;\nparam n := 4;\nparam p (tr): A B C D :=\nx 5 2 7 1\ny 3 8 4 6\nz 9 1 2 4;\nend;",
    "AMPL, listed": "param p :=\n" + OPERATIONS.replace(",", " ") + ";",
    "named blocks": "Aufträge = 4\nMaschinen = 3\nZeiten =\n" + BARE,
    "named blocks with colons": "jobs: 4\nmachines: 3\nprocessing times:\n" + BARE,
    "size line with a name": "4 3 small-1\n" + BY_STAGE,
    "size line after a name": "small-1 4 3\n" + BY_STAGE,
    "blocks in brackets": "[JOBS]\n4\n[MACHINES]\n3\n[TIMES]\n" + BY_STAGE,
    "blocks under keywords": "NUMBER_OF_JOBS 4\nNUMBER_OF_MACHINES 3\nPROCESSING_TIMES\n" + BARE + "EOF\n",
    "blocks with colons, in French": "nb_taches : 4\nnb_machines : 3\ndurees :\n" + BY_STAGE,
    "a block of numbered rows": "n = 4\nm = 3\ntimes =\n1 5 3 9\n2 2 8 1\n3 7 4 2\n4 1 6 4\n",
    "an answer": f"ex.1:\n4 3\n{BARE}\nbest order:\n1 4 2 3\n\ncmax:\n25\n",
    "a job shop's layout, with one route": f"Nb of jobs, Nb of Machines\n4 3 1 2 30 25\nTimes\n{BARE}Machines\n"
    + "1 2 3\n" * 4,
}


@pytest.mark.parametrize("form", MODELS)
def test_the_times_are_found_in_a_researchers_file(read, form):
    assert read(MODELS[form], "line.dat").times == TIMES


def test_a_matrix_with_other_stages_than_stated_gets_a_warning(read):
    assert "3 stages, and not the 2 stated" in read(f"n = 4;\nm = 2;\np = {ROWS};", "line.dzn").reading.warnings[0]


def test_a_models_dates_and_weights_come_along(read):
    scenario = read(f"n = 4;\np = {ROWS};\nrelease = [0,1,2,3];\ndue_date = [9,8,7,6];\nw = [1,2,1,3];", "line.dzn")
    assert [(job.release, job.due, job.weight) for job in scenario.jobs] == [(0, 9, 1), (1, 8, 2), (2, 7, 1), (3, 6, 3)]


@pytest.mark.parametrize(
    "content",
    [
        "2 3\n2 1 0 3 1 6\n1 8 2 5 0 4\n",
        "n = 2;\nd = [|1,3,6|8,5,4|];\nmc = [|2,0,1|1,2,0|];",
        "nbJobs = 2;\nnbMchs = 2;\nOps = [[<1,4>,<0,3>],[<0,2>,<1,5>]];",
        "Job,Step,Machine,Time\nA,1,saw,2\nA,2,mill,3\nB,1,mill,4\nB,2,saw,1\n",
    ],
)
def test_a_job_shop_is_told_that_it_is_one(read, content):
    with pytest.raises(flowseq.InputError, match="job shop"):
        read(content, "shop.txt")
