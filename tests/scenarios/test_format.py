import json
import warnings
from contextlib import nullcontext

import jsonschema
import lines
import pytest
import yaml
from effort import examples
from hypothesis import given
from hypothesis import strategies as st
from samples import DATA

import flowseq
from flowseq.scenarios.format.dump import FORMATS, plain_data, scenario_data, scenario_text
from flowseq.scenarios.format.schema import json_schema
from flowseq.scenarios.sources import example_names, example_text

FORMAT_SAMPLES = DATA / "formats"
names = st.text(st.characters(exclude_categories=["Cs"]), min_size=1, max_size=8) | st.sampled_from(
    ["007", "NO", "null", "1e3", "~", "<<", "a: b"]
)


@pytest.fixture
def read(tmp_path):
    def load(text, name="line.yaml", **options):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return flowseq.load(tmp_path / name, **options)

    return load


def test_names_are_text_and_decimals_exact(read):
    scenario = read("stages: [NO, 1.50]\njobs:\n  007: [0.1, 0.2]\n  null: [0.7, 1e-3]\n")
    assert [each.name for each in (*scenario.stages, *scenario.jobs)] == ["NO", "1.50", "007", "null"]
    assert (scenario.scale, scenario.ticks.tolist()) == (1000, [[100, 700], [200, 1]])
    assert flowseq.simulate({"jobs": {"A": [0.1, 0.2]}}).makespan == 0.3


def in_order(scenario):
    """Dicts are equal whatever their order, but the order of jobs and of changes has a meaning."""
    return json.dumps(plain_data(scenario_data(scenario), scenario.unit))


@given(seed=st.integers(0, 10**9), name=names.filter(str.strip), form=st.sampled_from(FORMATS))
@examples(80)
def test_a_scenario_survives_each_form(tmp_path, seed, name, form):
    data = lines.random_scenario(seed)
    data["name"] = data["jobs"]["J0"]["family"] = name
    data["stages"][-1]["name"] = name
    data["jobs"]["J0"]["release"] = "0:00:20"
    for job in list(data["jobs"])[1 + seed % 2 :: 2]:  # some in the short form, between others in the long one
        data["jobs"][job] = data["jobs"][job]["times"]
    data["variants"] = {name: {"jobs.J9": {"times": ["1"]}, "jobs.J9.due": "5"}, "none": {}}
    with warnings.catch_warnings(action="ignore"):
        original = flowseq.load(data)
        (tmp_path / f"line.{form}").write_text(scenario_text(original, form), encoding="utf-8")
        assert in_order(flowseq.load(tmp_path / f"line.{form}")) == in_order(original)


@pytest.mark.parametrize("form", FORMATS)
def test_convert_keeps_the_order_of_jobs_with_and_without_fields(cli, form):
    cli("convert", DATA / "faults/mixed-fields.csv", "-o", f"line.{form}")
    assert flowseq.simulate(f"line.{form}").makespan == 11


def test_nulls_in_variants_survive_toml(read):
    changes = {"max_wait": None, "converters": [{"after": None, "time": 1}]}
    original = flowseq.load({"jobs": "levin-1", "max_wait": 0, "variants": {"free": changes}})
    assert flowseq.whatif(read(scenario_text(original, "toml"), "line.toml")).rows[1]["makespan"] == 25


@pytest.mark.parametrize(
    ("change", "loads"),
    [
        ({"$schema": "flowseq.schema.json"}, True),
        ({"jobs": [{"name": "A", "times": [1, 2]}, {"times": [3, 4], "due": 5}, [5, 6]]}, True),
        ({"jobs": {"A": 1, "B": {"times": "1:30"}}}, True),
        ({"converters": {"mode": "rolling"}}, True),
        ({"converters": None, "objective": None, "variants": None, "name": None}, True),
        ({"uncertainty": {"breakdowns": {"stage": 1, "mtbf": 9, "mttr": 1}}}, True),
        ({"uncertainty": {"outages": {"stage": 1, "from": 1, "to": 9}}}, True),
        ({"stages": ["a", {"name": "b", "machines": "2", "buffer": 0}], "version": 1}, True),
        ({"stages": ["a", {"name": "b", "machines": 0}]}, False),
        ({"stages": ["a", {"name": "b", "machines": "0"}]}, False),
        ({"stages": ["a", {"name": "b", "buffer": 1.5}]}, False),
        ({"stages": ["a", " "]}, False),
        ({"stages": []}, False),
        ({"jobs": {}}, False),
        ({"jobs": []}, False),
        ({"jobs": None}, False),
        ({"jobs": {"A": [1, "-2"]}}, False),
        ({"jobs": {"A": [1, "soon"]}}, False),
        ({"jobs": {"A": {"name": "A", "times": [1]}}}, False),
        ({"version": 2}, False),
    ],
    ids=str,
)
def test_the_json_schema_accepts_what_loads_and_no_more(read, change, loads):
    data = {"jobs": {"A": [1, 2]}} | change
    assert jsonschema.Draft202012Validator(json_schema()).is_valid(data) == loads
    with nullcontext() if loads else pytest.raises(flowseq.InputError), warnings.catch_warnings(action="ignore"):
        read(json.dumps(data), "line.json")


@pytest.mark.parametrize("name", example_names())
def test_each_example_fits_the_json_schema_and_survives_convert(cli, name):
    schema = json.loads(cli("schema").stdout)
    jsonschema.validate(json.loads(json.dumps(yaml.safe_load(example_text(name)), default=str)), schema)
    assert not jsonschema.Draft202012Validator(schema).is_valid({"jobs": {"A": [1]}, "speed": 2})
    for form in FORMATS:
        cli("convert", name, "-o", f"line.{form}")
        assert scenario_data(flowseq.load(f"line.{form}")) == scenario_data(flowseq.load(name))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        (
            "line.yaml",
            "jobs:\n  A: [1]\nmax_wiat: 3\n",
            "line.yaml, line 3: max_wiat: unknown key; did you mean 'max_wait'",
        ),
        ("line.yaml", "jobs:\n  A: [1, 2]\n  B: [1, -2]\n", "line 3: jobs.B.times.1: '-2' is negative"),
        ("line.yaml", "jobs:\n  A: [1, 2]\n  B: [1, 2]\n  C: [1]\n", "line 4: jobs.C: has 1 times for 2 stages"),
        ("line.yaml", "jobs:\n  A: [1]\n  A: [2]\n", "line 3: the key 'A' is there twice"),
        ("line.yaml", "jobs:\n  A: [1, .nan]\n", "not a number"),
        ("line.yaml", "jobs:\n  A: [1\n", "not valid YAML"),
        (
            "line.yaml",
            "jobs: {A: [1, 2]}\nconverters:\n  - mode: batch\n  - after: 7\n",
            "line 4: converters.1.after: unknown stage '7'",
        ),
        ("line.yaml", "jobs: {A: [1, 2]}\nconverters: [{after: 2}]\n", "is the last stage"),
        (
            "line.yaml",
            "jobs: {A: [1], B: [2]}\nschedule: [{from: 1, order: [A, A]}]\n",
            "line 2: schedule: an order must name every job once",
        ),
        ("line.yaml", "jobs: {A: [1]}\nobjective: tardiness\n", "needs due dates"),
        ("line.yaml", "jobs: {A: [1]}\nversion: 2\n", "upgrade"),
        ("line.yaml", "jobs: {A: [1e30]}\n", "too large"),
        ("line.yaml", "jobs: missing.csv\n", "missing.csv: no such file"),
        ("line.yaml", "jobs: line.yaml\n", "names yet another file"),
        ("line.yaml", "jobs: {A: [1]}\nuncertainty: {times: {distribution: uniform, cv: 0.9}}\n", "at most 0.577"),
        ("line.json", '{\n"jobs": {\n"A": [1],\n"B": ["x"]}}', "line.json, line 4: jobs.B.times.0"),
        ("line.json", '{"jobs": {"A": [1], "A": [2]}}', "twice"),
        ("line.json", '{"jobs": {"A": [true]}}', "not a number"),
        (
            "line.toml",
            "[jobs]\nA = [1, 2]\n\n[[converters]]\nafter = 1\n\n[[converters]]\nmod = 'batch'\n",
            "line.toml, line 8: converters.1.mod",
        ),
    ],
)
def test_an_error_names_the_file_the_line_and_the_key(read, name, text, message):
    with pytest.raises(flowseq.InputError) as error:
        read(text, name)
    assert message in str(error.value)


def test_a_scenario_as_people_type_it(read):
    scenario = read(
        "\ufeffUnit: h\nJOBS:\n\tA: {Times: [1,5, 2], Due: 1:30:00}\n\tB: [3, 4]\nObjective: Flow Time\n", "LINE.YML"
    )
    assert (scenario.times, scenario.time(scenario.jobs[0].due), scenario.objective) == (
        [[1.5, 3], [2, 4]],
        1.5,
        "flow_time",
    )
    assert read('{"jobs": {"A": [1,2, 3], "B": [1, 2, 3],},}', "line.json").times == [[1, 1], [2, 2], [3, 3]]


def test_very_fine_times_are_rounded_with_a_warning():
    with pytest.warns(flowseq.InputWarning, match="rounded"):
        result = flowseq.run({"jobs": {"A": [1 / 3, 5000], "B": [2 / 7, 1]}})
    assert result.verified
    assert result.value == pytest.approx(2 / 7 + 5001)


def test_set_reaches_every_part_and_leaves_the_callers_data_alone():
    data = {"stages": ["a.1", "b"], "jobs": {"A": [1, 2], "B": [3, 4]}, "converters": [{"time": 1}]}
    before = json.dumps(data)
    changes = [
        "stages.*.buffer=0",
        "stages.a.1.scale=0.5",
        "stages.b.setup.A.B=7",
        "jobs.A.release=5",
        "jobs.B.times.b=9",
        "converters.0.time.per_swap=2",
    ]
    assert scenario_data(flowseq.load(data, set=changes)) == {
        "version": 1,
        "stages": [{"name": "a.1", "buffer": 0}, {"name": "b", "buffer": 0, "setup": {"A": {"B": 7}}}],
        "jobs": {"A": {"times": [0.5, 2], "release": 5}, "B": [1.5, 9]},
        "converters": [{"mode": "batch", "time": {"fixed": 1, "per_swap": 2}}],
    }
    assert json.dumps(data) == before


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("stages.wel.buffer=0", "did you mean 'weld'"),
        ("stages.weld.bufer=0", "did you mean 'buffer'"),
        ("stages.weld.bufer=null", "did you mean 'buffer'"),
        ("stages.weld.machines=0", "needs a machine"),
        ("jobs.Z.release=1", "unknown job 'Z'"),
        ("converters.3.time=1", "no entry '3'"),
        ("max_wait", "PATH=VALUE"),
    ],
)
def test_a_faulty_set_is_named(cli, change, message):
    error = cli("run", "starter", "--set", change, status=2).stderr
    assert f"--set '{change}'" in error
    assert message in error


def test_the_converter_flags_change_only_what_they_name():
    def gaps(source, **flags):
        return [each and (each.mode, each.time.fixed, each.always) for each in flowseq.load(source, **flags).gaps]

    assert gaps("levin-1", converter="rolling") == [("rolling", 3, False)] * 3
    assert gaps("ta001", converter_time=2) == [("batch", 2, False)] * 4
    assert gaps("bakery", converter="rolling")[:2] == [("rolling", 0, False), ("batch", 70, True)]


@pytest.mark.parametrize("form", FORMATS)
def test_files_of_format_1_open_whole(form):
    saved = json.loads((FORMAT_SAMPLES / "result-1.json").read_text())
    scenario = flowseq.load(FORMAT_SAMPLES / f"scenario-1.{form}")
    assert json.loads(scenario_text(scenario, "json")) == json.loads((FORMAT_SAMPLES / "scenario-1.json").read_text())
    result = flowseq.simulate(scenario, FORMAT_SAMPLES / "result-1.json").to_dict()
    assert saved.keys() <= result.keys()
    for key in ("schedule", "makespan", "jobs", "stages"):
        assert result[key] == saved[key]
