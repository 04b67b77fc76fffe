"""The figures of an endless line against exact values, and how they are asked for."""

import json
import tracemalloc
from itertools import permutations

import numpy as np
import pytest
from effort import EFFORT, examples, slow
from hypothesis import assume, given
from hypothesis import strategies as st
from samples import DATA
from streams import exponential_line, random_stream

import flowseq
from flowseq.report.wording import stream as wording
from flowseq.solver.stream.formulas.choice import formula_for
from flowseq.studies.stream.effort import Effort, Length
from flowseq.studies.stream.long_run import Ask, LongRun
from flowseq.studies.stream.preparing import endless_line

CASES = [json.loads(line) for line in (DATA / "streams/cases.jsonl").read_text().splitlines()]


def measured(data, **length):
    """The figures with only a token check, which is tested elsewhere."""
    return LongRun.of(flowseq.load(data), Ask(Length(**length), parts_checked=5), Effort())


def by_formula(data):
    endless = endless_line(flowseq.load(data))
    formula = formula_for(endless)
    assert formula.exact
    return formula.throughput * endless.scenario.scale


@pytest.mark.parametrize("case", CASES)
def test_each_case_comes_out_by_simulation_and_by_its_formula(case):
    exact = case["exact"]
    result = measured(case["scenario"], precision=0.004 if EFFORT == 1 else None)
    assert result.verified and result.formula["exact"]
    assert result.throughput["value"] == pytest.approx(exact["throughput"], rel=0.005)
    assert result.formula["throughput"] == pytest.approx(exact["throughput"], rel=1e-7)
    if "wip" in exact:
        assert result.formula["wip"] == pytest.approx(exact["wip"], rel=1e-7)
        assert result.wip["value"] == pytest.approx(exact["wip"], rel=0.02)
    for share in {"busy", "blocked"} & set(exact):
        assert [stage[share] for stage in result.stages] == pytest.approx(exact[share], abs=0.006)


@pytest.mark.parametrize(
    ("stages", "values"),
    [
        (2, [0.666667, 0.75, 0.8, 0.857143]),
        (3, [0.564103, 0.670466, 0.734017, 0.807486]),
        (5, [0.485798, 0.607583, 0.680490, 0.765934]),
    ],
)
def test_the_markov_chain_gives_the_published_values(stages, values):
    found = [by_formula(exponential_line([1] * stages, [places] * (stages - 1))) for places in (0, 1, 2, 4)]
    assert found == pytest.approx(values, abs=1e-6)


def test_the_bowl_and_the_mirror_image():
    assert by_formula(exponential_line([1.08555, 0.8289, 1.08555], [0, 0])) == pytest.approx(0.567182, abs=1e-6)
    assert by_formula(exponential_line([1, 2, 4], [0, 3])) == pytest.approx(
        by_formula(exponential_line([4, 2, 1], [3, 0]))
    )


def test_the_penny_fab_lies_on_its_curves():
    line = exponential_line([2] * 4, stream={"wip": 1})
    sweep = {"stream.wip": [1, 3, 8]}
    for wip, row in zip(sweep["stream.wip"], flowseq.whatif(line, sweep=sweep, precision=0.005).rows, strict=True):
        assert row["throughput"]["value"] == pytest.approx(wip / (2 * (wip + 3)), rel=0.01)
        cases = [row["cases"][case]["throughput"] for case in ("best", "practical_worst", "worst")]
        assert cases == pytest.approx([min(wip / 8, 1 / 2), wip / (2 * (wip + 3)), 1 / 8])
    fixed = flowseq.whatif(line, sweep=sweep, set={"uncertainty": None})
    assert [row["throughput"]["value"] for row in fixed.rows] == pytest.approx([1 / 8, 3 / 8, 1 / 2])


@pytest.mark.parametrize(("buffers", "value"), [([0, 0, 0], 0.72), ([1, 2, 1], 0.80)])
def test_korens_four_machines(buffers, value):
    breakdowns = [{"stage": f"s{number}", "mtbf": 9, "mttr": 1} for number in (1, 2, 3, 4)]
    result = measured(exponential_line([1] * 4, buffers) | {"uncertainty": {"breakdowns": breakdowns}})
    assert result.throughput["value"] == pytest.approx(value, abs=0.005)
    assert result.stages[0]["down"] == pytest.approx(value / 9, abs=0.002)


def test_ten_stages_with_their_approximation():
    result = measured(exponential_line([1] * 10, [5] * 9))
    assert result.throughput["value"] == pytest.approx(0.764, abs=0.002)
    assert sum(stage["queue"] for stage in result.stages) == pytest.approx(22.9, abs=0.3)
    assert not result.formula["exact"] and abs(result.formula["distance"]["throughput"]) < 0.01


def test_rework_and_scrap_agree_with_jacksons_formula():
    rework = [None, None, {"share": 0.2, "to": "s2"}]
    result = measured(
        exponential_line([1, 1, 0.8], stream={"arrivals": 2}, scrap=[0, 0, 0.05], rework=rework), parts=300_000
    )
    wip = sum(load / (1 - load) for load in (0.5, 0.5 * 1.25, 0.5 * 1.25 * 0.8))
    assert (result.formula["throughput"], result.formula["wip"]) == pytest.approx((0.5 * 0.75 / 0.8, wip))
    assert (result.throughput["value"], result.wip["value"]) == pytest.approx((0.5 * 0.75 / 0.8, wip), rel=0.02)


@pytest.mark.parametrize(
    ("law", "mean", "variance"),
    [
        ({"distribution": "normal", "cv": 0.25}, 2, 0.25),
        ({"distribution": "lognormal", "cv": 1}, 2, 4),
        ({"min": 1, "mode": 2, "max": 6}, 3, 21 / 18),
        ({"min": 1, "max": 4}, 2.5, 0.75),
        ({"values": [1, 5], "weights": [3, 1]}, 2, 3),
    ],
)
def test_each_kind_of_times_gives_the_queue_of_pollaczek_and_khinchine(law, mean, variance):
    result = measured({"jobs": {"part": [2]}, "stream": {"arrivals": 5}, "uncertainty": {"times": law}}, parts=10**6)
    load = mean / 5
    wip = load + (load**2 + variance / 25) / (2 * (1 - load))
    assert (result.wip["value"], result.formula["wip"]) == pytest.approx((wip, wip), rel=0.015)


def test_the_time_in_one_queue_has_its_ninth_decile():
    result = measured(exponential_line([1], stream={"arrivals": 2}))
    assert result.time_in_line["p90"] == pytest.approx(2 * np.log(10), rel=0.015)


def test_a_mix_a_shift_and_a_shared_operator():
    data = {
        "unit": "min",
        "start": "2027-03-01 06:00",
        "calendar": {"shifts": "Mon-Fri 06:00-14:00"},
        "resources": {"operator": 1},
        "stages": [{"name": "a", "buffer": 2, "needs": "operator"}, {"name": "b", "needs": "operator"}],
        "jobs": {"X": [1, 2], "Y": [4, 3], "Z": [9, 9]},
        "stream": {"mix": {"X": 3, "Y": 1}},
    }
    result = measured(data, precision=0.005)
    assert result.throughput["value"] * 7 * 24 * 60 == pytest.approx(40 * 60 / 4, rel=0.01)
    assert result.bottleneck == "operator" and "parts a week" in wording.sentence(result)


@examples(50)
@given(st.integers(0, 10**6))
@pytest.mark.filterwarnings("ignore::flowseq.InputWarning")
def test_littles_law_holds_and_the_shares_add_up(seed):
    try:
        result = measured(random_stream(seed), parts=20_000, precision=None)
    except flowseq.InputError:
        assume(False)
    assert wording.answers(result) and json.dumps(result.to_dict(), allow_nan=False)
    for row, stage in zip(result.stages, result.scenario.stages, strict=True):
        shares = sum(row[name] for name in ("busy", "blocked", "starved", "down", "setup"))
        assert shares == pytest.approx(0 if stage.unlimited else 1, abs=0.01)
    if result.wip and result.time_in_line and not any(stage.scrap for stage in result.scenario.stages):
        assert result.wip["value"] == pytest.approx(result.throughput["value"] * result.time_in_line["value"], rel=0.01)


RARE_REPAIRS = exponential_line([1, 1, 1], [2, 2])
RARE_REPAIRS["uncertainty"]["breakdowns"] = [{"stage": "s2", "mtbf": 3000, "mttr": 300}]


@slow
@pytest.mark.parametrize(
    "data", [exponential_line([1] * 5, [1] * 4), exponential_line([0.95], stream={"arrivals": 1}), RARE_REPAIRS]
)
def test_the_intervals_cover_the_truth(data):
    exact = measured(data, parts=10).formula
    truths = {
        "throughput": exact["throughput"],
        "wip": exact["wip"],
        "time_in_line": exact["wip"] / exact["throughput"],
    }
    runs = [measured(data, precision=0.01, seed=seed).to_dict() for seed in range(200)]
    for name, truth in truths.items():
        assert sum(run[name]["ci95"][0] <= truth <= run[name]["ci95"][1] for run in runs) >= 180


@pytest.mark.parametrize(
    ("data", "stage", "bears"),
    [
        (exponential_line([1, 2.5, 1], stream={"arrivals": 2}), "s2", 0.4),
        (exponential_line([1, 2], stream={"arrivals": 2}), "s2", 0.5),  # a load of exactly 1
        (exponential_line([1, 1], [0], stream={"arrivals": 1.25}), "s2", 2 / 3),  # by blocking alone
        (exponential_line([3, 2], stream={"arrivals": 1.2}, machines=[2, 2], scrap=[0.5, 0]), "s1", 2 / 3),
    ],
)
def test_an_overloaded_line_is_told_so(data, stage, bears):
    result = measured(data, precision=0.01)
    assert result.overloaded["stage"] == stage and result.overloaded["bears"] == pytest.approx(bears, rel=0.02)
    assert result.wip is None and result.time_in_line is None


def test_fixed_times_bear_a_load_of_exactly_one():
    result = measured({"jobs": {"part": [2, 1]}, "stream": {"arrivals": {"every": 2, "distribution": "fixed"}}})
    assert result.overloaded is None and result.wip["value"] == 1.5


@pytest.mark.parametrize("machines", [1, 2])
def test_parts_that_pile_up_have_no_mean(machines):
    result = measured({"stages": ["a", {"name": "b", "machines": machines}, "c"], "jobs": {"part": [1, 4, 1]}})
    assert (result.wip, result.bottleneck, result.stages[1]["queue"]) == (None, "b", None)
    assert (result.throughput["value"], result.stages[0]["busy"]) == pytest.approx((machines / 4, 1), rel=1e-3)


def test_until_counts_the_parts_of_a_poisson_process():
    result = flowseq.throughput(exponential_line([2]), until=40, precision=0.01)
    assert result.until["made"]["value"] == pytest.approx(20, rel=0.02) and result.until["made"]["p10"] == 14


def test_until_keeps_closures_and_the_long_run_names_them():
    data = {"jobs": {"X": {"times": [2, 1], "due": 5}}, "calendar": {"closed": [{"from": 4, "to": 10}]}}
    with pytest.warns(flowseq.InputWarning, match="no use for 'due';"):
        assert flowseq.throughput(data, until=15).until["made"]["value"] == 4
    with pytest.warns(flowseq.InputWarning, match="'due', 'closed'"):
        assert flowseq.throughput(data).throughput["value"] == 0.5


def test_a_fixed_length_is_kept_and_memory_does_not_grow_with_it():
    peaks = []
    for parts in (1000, 100_000, 5_000_000):
        tracemalloc.start()
        assert measured(exponential_line([1, 1], [1]), parts=parts).parts == parts
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < peaks[1] + 4 * 2**20


def test_plain_python_gives_the_same_figures(request):
    compiled = measured(exponential_line([1, 2], [1], machines=[1, 2]), parts=2000).to_dict()
    request.getfixturevalue("in_python")
    plain = measured(exponential_line([1, 2], [1], machines=[1, 2]), parts=2000).to_dict()
    assert plain | {"seconds": 0} == compiled | {"seconds": 0}


@pytest.mark.parametrize(("means", "places", "best"), [([1] * 5, 6, [1, 2, 2, 1]), ([1, 0.7, 1.3, 0.9], 9, [2, 3, 4])])
def test_the_published_best_buffers_are_found(means, places, best):
    result = flowseq.throughput(exponential_line(means), buffers=places)
    assert result.buffers == best and result.rivals[0]["name"] == "the runner-up"


def test_a_mirror_image_is_within_noise():
    result = flowseq.throughput(exponential_line([1, 1, 1]), buffers=1, precision=0.02)
    assert sorted(result.buffers) == [0, 1] and result.rivals[0]["within_noise"]


@slow
def test_sixty_places_on_twenty_stages_beat_the_even_split():
    result = flowseq.throughput(exponential_line([1, 0.8, 1.1, 0.9] * 5), buffers=60)
    assert sum(result.buffers) == 60 and result.rivals[-1]["lead"]["ci95"][0] > 0


def test_the_best_cycle_of_a_mix_has_the_fewest_setups():
    data = {
        "stages": [{"name": "a", "setup": 5}],
        "jobs": {"X": [1], "Y": [1]},
        "stream": {"mix": {"X": 0.3, "Y": 0.2}},
    }
    result = flowseq.throughput(data, best_cycle=True)
    assert result.cycle == ["X", "X", "X", "Y", "Y"] and result.throughput["value"] == pytest.approx(1 / 3)


def test_the_best_cycle_is_the_best_of_all_orders():

    data = {
        "stages": [{"name": name, "buffer": 0} for name in "abc"],
        "jobs": {"A": [7, 1, 4], "B": [2, 9, 3], "C": [5, 5, 8], "D": [1, 6, 2], "E": [8, 2, 7]},
    }
    best = max(by_formula(data | {"stream": {"cycle": ["A", *rest]}}) for rest in permutations("BCDE"))
    assert flowseq.throughput(data, best_cycle=True).formula["throughput"] == pytest.approx(best)


def test_suggestions_rank_the_bottleneck_first_and_workers_change_nothing():
    line = {"stages": [{"name": "a", "buffer": 1}, {"name": "b", "scrap": 0.2}], "jobs": {"X": [1, 4]}}
    study = flowseq.whatif(line, suggest=True, parts=50_000).to_dict()
    assert [each["name"] for each in study["suggestions"] if each["gains"]][:3] == [
        "another machine at b",
        "half the scrap at b",
        "10% less time at b",
    ]
    if EFFORT > 1:
        assert flowseq.whatif(line, suggest=True, parts=50_000, workers=2).to_dict() == study


def test_a_formula_for_the_throughput_is_tested():
    def slowest(line):
        return 1 / max(row[0] for row in line.times)

    def holds(**keys):
        return flowseq.verify(formula=slowest, of="throughput", trials=4, stages=2, **keys).claims[0].holds

    assert (holds(claim="upper"), holds(with_="blocking"), holds(with_="blocking,fixed")) == (True, False, True)


def test_the_views(cli, tmp_path):
    name = "[red]<b>\x1b=x"
    (tmp_path / "line.json").write_text(
        json.dumps({"stages": [{"name": name, "buffer": 1}, {"name": "b", "scrap": 0.1}], "jobs": {name: [1, 1]}})
    )
    flags = "--parts", "500", "--report", "a.html", "--plot", "a.svg", "--csv", "a.csv"
    shown = cli("throughput", "line.json", "--live", "--trace", *flags).stdout
    assert "good parts" in shown and "waited for" in shown and "\x1b" not in shown
    assert max(map(len, shown.split("Trace")[0].splitlines())) <= 80
    assert "<b>" not in (tmp_path / "a.html").read_text()
    assert "best case" in cli("whatif", "line.json", "--sweep", "stream.wip=1:3", *flags).stdout
    assert cli("throughput", "line.json", "--parts", "9", "--trace", "--json").data["events"][0]["kind"] == "queued"
    assert "can bear only 1," in cli("throughput", "line.json", "--set", "stream.arrivals=0.5", status=1).stdout


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("run gear-line --set stages.test.scrap=0.1", "use `flowseq throughput`"),
        ("simulate gear-line --set stages.test.rework=0.1", "use `flowseq throughput`"),
        ("throughput gear-line --set stages.test.scrap=5", "give chances such as 0.05"),
        ("throughput gear-line --set stream.cycle=[pinon]", "did you mean 'pinion'"),
        ("throughput gear-line --set stream.wip=0", "stream.wip"),
        ("throughput gear-line --parts 10 --precision 0.1", "give one of the two"),
        ("throughput gear-line --until 60 --buffers 3", "leave out --parts, --buffers"),
        ("throughput gear-line --precision 2", "between 0 and 1"),
        ("throughput gear-line --buffers -1", "number of places"),
        ("throughput gear-line --set stages.test.capacity=4 --set stream.wip=3", "an oven starts only when it is full"),
        ("throughput gear-line --set stages.*.scale=0 --set uncertainty=null", "no end to what the line makes"),
        ("whatif gear-line --replications 10", "is for plans"),
        ("whatif levin-1 --parts 10", "for an endless line"),
    ],
)
def test_what_cannot_be_done_is_refused(cli, command, message):
    assert message in cli(*command.split(), status=2).stderr
