"""Random times as people have them, and the keys of a stream."""

import numpy as np
import pytest

import flowseq
from flowseq.scenarios.format.dump import scenario_data, scenario_text

LINE = {"unit": "min", "stages": ["cut", "weld"], "jobs": {"A": [2, 4], "B": [2, 8]}}


def with_times(law):
    return LINE | {"uncertainty": {"times": {"stages": "weld", **law}}}


@pytest.mark.parametrize(
    ("law", "mean"),
    [
        ({"distribution": "normal", "cv": 0.2}, 6),
        ({"min": 2, "mode": 3, "max": 10}, 5),
        ({"values": [3, 15], "weights": [1, 1]}, 9),
    ],
)
def test_replications_draw_a_stages_times_around_the_laws_mean(law, mean):
    data = with_times(law) | {"jobs": {"A": [0, 4], "B": [0, 8]}}
    runs = flowseq.whatif(data, replications=600).rows[0]["replications"]
    assert runs["mean"] == pytest.approx(2 * mean, rel=0.05)


def test_a_repair_takes_its_own_law():
    breakdowns = {"stage": "cut", "mtbf": 1, "values": [100]}
    runs = flowseq.whatif(LINE | {"uncertainty": {"breakdowns": breakdowns}}, replications=30).rows[0]["replications"]
    assert min(runs["p50"] % 50, 50 - runs["p50"] % 50) <= 14 and runs["mean"] == pytest.approx(414, rel=0.3)


def test_a_column_of_measured_times_is_read_in_the_lines_unit(tmp_path):
    (tmp_path / "log.csv").write_text("part;cut (s);weld (s)\np1;60;90,0\np2;70;\np3;80;270,0\n")
    law = flowseq.load(with_times({"measured": f"{tmp_path}/log.csv#weld"})).uncertainty.times[0].law
    assert law.times == (1.5, 4.5)
    assert set(law.factors(np.linspace(0.01, 0.99, 9))) == {0.5, 1.5}
    with pytest.raises(flowseq.InputError, match="did you mean 'weld'"):
        flowseq.load(with_times({"measured": f"{tmp_path}/log.csv#wled"}))


@pytest.mark.parametrize("ending", ["yaml", "json", "toml"])
def test_all_keys_come_back_from_a_file(read, ending):
    line = flowseq.load(
        with_times({"min": 2, "mode": 3, "max": 10}),
        set={
            "uncertainty.breakdowns": [{"stage": "cut", "mtbf": 50, "mttr": 5, "distribution": "gamma", "cv": 0.5}],
            "stream": {"mix": {"A": 2, "B": 0.5}, "arrivals": {"values": [4, 9], "weights": [2, 1]}, "wip": 3},
            "stages.weld.scrap": 0.05,
            "stages.weld.rework": {"share": 0.1, "to": "cut"},
        },
    )
    again = read(scenario_text(line, ending), f"line.{ending}")
    assert (again.stream, again.uncertainty, again.stages) == (line.stream, line.uncertainty, line.stages)
    assert scenario_data(again) == scenario_data(line)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"uncertainty.times": {"min": 5, "mode": 3, "max": 9, "stages": "cut"}}, "min ≤ mode ≤ max"),
        ({"uncertainty.times": {"values": [1, 2]}}, "name it with 'stages'"),
        ({"uncertainty.times": {"values": [1, 2], "weights": [1], "stages": "cut"}}, "a weight for each"),
        ({"uncertainty.times": {"distribution": "normal", "cv": 0.5}}, "at most 0.333"),
        ({"uncertainty.breakdowns": {"stage": "cut", "mtbf": 9}}, "'mttr' is missing"),
        ({"stream": {"cycle": ["A"], "mix": {"A": 1}}}, "either a 'cycle', or a 'mix'"),
        ({"stages.cut.rework": {"share": 0.1, "to": "weld"}}, "comes later"),
    ],
)
def test_a_faulty_key_says_what_to_do(changes, message):
    with pytest.raises(flowseq.InputError, match=message):
        flowseq.load(LINE, set=changes)


@pytest.mark.parametrize(
    ("log", "message"),
    [
        ("part,minutes\nA,about 3\nB,4\nC,12\nD,6.25\nE,5", "line 2, column 2: .*'about 3'"),
        ("part,minutes", "no measured times"),
    ],
)
def test_a_fault_in_measured_times_is_named(tmp_path, log, message):
    (tmp_path / "log.csv").write_text(log)
    with pytest.raises(flowseq.InputError, match=message):
        flowseq.load(with_times({"measured": f"{tmp_path}/log.csv#minutes"}))
