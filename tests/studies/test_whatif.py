import csv
import math
from pathlib import Path

import numpy as np
import pytest
from effort import slow
from samples import DATA

import flowseq
from flowseq.scenarios.model.laws import Law

TWO_BY_TWO = {"jobs": {"A": [1, 1], "B": [1, 1]}, "uncertainty": {"times": {"distribution": "exponential"}}}
RANDOM_TIMES = {"uncertainty.times": {"distribution": "lognormal", "cv": 0.3}}


def test_sweeping_the_converter_time(cli):
    rows = cli("whatif", "levin-1", "--sweep", "converters.0.time=6:9:1", "--json", "--csv", "out.csv").data["rows"]
    assert [(row["changes"], row["makespan"]) for row in rows] == [
        ({"converters.0.time": t}, v) for t, v in zip(range(6, 10), (30, 31, 32, 32), strict=True)
    ]
    assert [row["makespan"] for row in csv.DictReader(Path("out.csv").read_text().splitlines())] == [
        "30",
        "31",
        "32",
        "32",
    ]
    assert (
        "▲ at 8: from reorders after 2 to one order"
        in cli("whatif", "levin-1", "--sweep", "converters.0.time=6:9:1").stdout
    )


def test_a_grid_has_exact_decimal_steps(cli):
    rows = cli(
        "whatif", "levin-1", "--sweep", "converters.0.time=0.1:0.3:0.1", "--sweep", "max_reorders=0,1", "--json"
    ).data["rows"]
    assert [row["makespan"] for row in rows] == [32, 24.1, 32, 24.2, 32, 24.3]


def test_variants_scale_add_and_drop_and_an_infeasible_one_ends_nothing(cli):
    variants = [
        "none: max_wait=0",
        "fast: stages.*.scale=0.5, converters.0.time=1.5",
        "rush: jobs.R=[2, 1, 1, 2]",
        "less: jobs.2=null",
    ]
    rows = cli("whatif", "levin-1", *(f"--variant={each}" for each in variants), "--json").data["rows"]
    assert [(row["name"], row["status"], row["makespan"], row["difference"]) for row in rows] == [
        ("baseline", "optimal", 27, 0),
        ("none", "infeasible", None, None),
        ("fast", "optimal", 13.5, -13.5),
        ("rush", "optimal", 31, 4),
        ("less", "optimal", 22, -5),
    ]


def test_keep_plan_keeps_the_baselines_plan():
    rows = flowseq.whatif(
        "levin-1", variant={"slow": {"converters.0.time": 20}, "gone": {"converters": []}}, keep_plan=True
    ).rows
    assert [(row["status"], row["makespan"]) for row in rows] == [("optimal", 27), ("given", 44), ("unknown", None)]


def test_the_noise_of_a_search_is_not_shown_as_an_effect(cli):
    arguments = ["whatif", "ta051", "--variant", "same: name=other", "--iterations", 30, "--workers", 1]
    row = cli(*arguments, "--json").data["rows"][1]
    assert (row["difference"], row["difference_proved"]) == (0, False)
    assert "not proved" in cli(*arguments).stdout


def test_two_jobs_on_two_exponential_stages_take_three_and_a_half():
    summary = flowseq.whatif(TWO_BY_TWO, replications=6000, deadline=3.5).rows[0]["replications"]
    assert summary["mean"] == pytest.approx(3.5, abs=4 * 1.8 / math.sqrt(6000))
    assert summary["p50"] < summary["mean"] < summary["p90"]
    assert 0.5 < summary["on_time"] < 0.65
    assert sum(summary["histogram"]["counts"]) == 6000
    assert summary["bottlenecks"]["1"] == pytest.approx(0.5, abs=0.03)


def test_breakdowns_stretch_a_stage_by_mttr_over_mtbf():
    line = {"jobs": {"A": [3], "B": [5], "C": [2]}, "uncertainty": {"breakdowns": [{"stage": 1, "mtbf": 4, "mttr": 1}]}}
    summary = flowseq.whatif(line, replications=3000).rows[0]["replications"]
    assert summary["mean"] == pytest.approx(10 * (1 + 1 / 4), abs=4 * math.sqrt(5 / 3000))


@slow
def test_about_95_in_100_intervals_cover_the_truth():
    intervals = [
        flowseq.whatif(TWO_BY_TWO, replications=60, seed=seed).rows[0]["replications"]["ci95"] for seed in range(200)
    ]
    assert 0.90 <= np.mean([low <= 3.5 <= high for low, high in intervals]) <= 0.99


@pytest.mark.parametrize(
    ("distribution", "cv"),
    [("lognormal", 0.5), ("gamma", 0.5), ("uniform", 0.5), ("triangular", 0.4), ("exponential", 1)],
)
def test_draws_have_mean_one_and_the_given_cv(distribution, cv):
    drawn = Law(distribution, cv).factors((np.arange(200_000) + 0.5) / 200_000)
    assert (drawn.mean(), drawn.std()) == pytest.approx((1, cv), abs=0.002)
    assert drawn.min() >= 0


def test_variants_share_their_random_numbers_even_with_another_job():
    variant = {"same": {"name": "x"}, "nothing added": {"jobs.Z": [0, 0, 0, 0]}, "slower": {"converters.0.time": 4}}
    rows = flowseq.whatif("levin-1", set=RANDOM_TIMES, variant=variant, keep_plan=True, replications=50).rows
    differences = [row["replications"]["difference"]["ci95"] for row in rows[1:]]
    assert differences == [pytest.approx([change, change], abs=1e-6) for change in (0, 0, 1)]


def test_simulate_shows_the_very_run_that_whatif_counted(cli):
    summary = cli("whatif", "frame-shop", "--replications", 30, "--seed", 5, "--json", "-o", "study.json").data["rows"][
        0
    ]["replications"]
    single = [
        "simulate",
        "frame-shop",
        "--schedule",
        "study.json",
        "--replication",
        summary["worst"],
        "--seed",
        5,
        "--trace",
    ]
    assert cli(*single, "--json").data["makespan"]["simulated"] == summary["histogram"]["edges"][-1]
    assert "breakdown" in cli(*single).stdout


def test_ctrl_c_keeps_the_finished_rows():
    def interrupt(progress):
        if progress.done == 3:
            raise KeyboardInterrupt

    study = flowseq.whatif("levin-1", sweep=["converters.0.time=0:9:1"], progress=interrupt)
    assert ([row["makespan"] for row in study.rows], study.interrupted) == ([24, 25], True)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--sweep", "converters.0.time=0:1e9:1"], "points"),
        (["--sweep", "converters.0.time=5:1:1"], "STOP"),
        (["--sweep", "converters.0.tme=1,2"], "did you mean 'time'"),
        (["--variant", "x: stages.9.buffer=1"], "unknown stage"),
        (["--replications", 5], "uncertainty"),
        (["--deadline", 5], "--replications"),
        (["--workers", 0], "--workers"),
    ],
)
def test_a_faulty_question_is_refused(cli, flags, message):
    assert message in cli("whatif", "levin-1", *flags, status=2).stderr


@pytest.mark.parametrize("weighted", [{}, {"jobs.A.weight": "0.333333333333333", "objective": "flow_time"}], ids=str)
def test_a_spreadsheets_thirds_can_be_replicated(weighted):
    source, certain = DATA / "faults/thirds.csv", {"distribution": "uniform", "cv": 0}
    whole_times = {"jobs.A.times.cut": 3, "stages.cut.buffer": 0} if weighted else {}
    row = flowseq.whatif(source, set={"uncertainty.times": certain} | weighted | whole_times, replications=3).rows[0]
    assert row["replications"]["mean"] == pytest.approx(row["objective"]["value"], abs=1e-9)


@pytest.mark.parametrize("cv", [0, 1e-15, 0.1])
def test_a_huge_time_has_a_histogram(tmp_path, cv):
    line = {"jobs": {"A": [5e14]}, "uncertainty": {"times": {"distribution": "uniform", "cv": cv}}}
    study = flowseq.whatif(line, replications=5)
    study.save(tmp_path / "page.html")
    histogram = study.rows[0]["replications"]["histogram"]
    assert sum(histogram["counts"]) == 5
    assert np.diff(histogram["edges"]).min() > 0
