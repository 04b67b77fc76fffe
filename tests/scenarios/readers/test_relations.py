"""Sheets with predecessors, parents, sizes and lot sizes, and routings that return to a machine."""

import shlex

import pytest

import flowseq

pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")
RETURNING = "job,step,machine,time\nA,10,mill,4\nA,20,harden,3\nA,30,mill,2\nB,10,harden,1\nB,20,mill,5\n"


def after(scenario):
    return {job.name: job.after for job in scenario.jobs if job.after}


@pytest.mark.parametrize(
    "table",
    [
        'Job;Cut;Weld;Predecessors\nwheel;6;1;\nframe;1;6;-\ncart;9;8;"Wheel; frame"',
        "Job;Cut;Weld;Depends on\nwheel;6;1;\nframe;1;6;\ncart;9;8;wheel, frame",
        "Job;Parent order;Cut;Weld\nwheel;cart;6;1\nframe;cart;1;6\ncart;;9;8",
        "Auftrag;Sägen;Schweißen;Nachfolger\nwheel;6;1;cart\nframe;1;6;cart\ncart;9;8;",
        "job;stage;time;parent\nwheel;cut;6;cart\nwheel;weld;1;\nframe;cut;1;cart\nframe;weld;6;cart\n"
        "cart;cut;9;\ncart;weld;8;",
    ],
)
def test_predecessors_and_parents_say_the_same(read, table):
    scenario = read(table)
    assert (after(scenario), scenario.reading.warnings) == ({"cart": ("wheel", "frame")}, ())
    assert scenario.times == [[6, 1, 9], [1, 6, 8]]


def test_a_predecessor_that_the_table_lacks_is_named(read):
    scenario = read("Job,Cut,Weld,Predecessor\nA,6,1,\nB,1,6,Z\nC,3,3,A")
    assert after(scenario) == {"C": ("A",)}
    assert "line 3" in scenario.reading.warnings[0]
    assert "names 'Z', which is no job of this table" in scenario.reading.warnings[0]


def test_a_column_of_jobs_under_an_unknown_heading_is_asked_about(read):
    table = "Job,Cut,Weld,Link\nA,6,1,\nB,1,6,A\nC,3,3,A"
    assert "(after=) or last (parent=)" in read(table).reading.warnings[0]
    assert after(read(table, columns="parent=Link")) == {"A": ("B", "C")}


def test_the_predecessors_of_steps_are_no_jobs(read):
    assert not after(read("job,step,stage,time,predecessor\n1,1,a,4,\n1,2,b,3,1\n2,1,a,2,\n2,2,b,1,1"))


def test_sizes_fill_the_oven_of_a_scenario(tmp_path):
    (tmp_path / "orders.csv").write_text("Order,Size,Wash,Bake\nA,3,1,20\nB,2,1,20\nC,4,1,20")
    (tmp_path / "line.yaml").write_text("jobs: orders.csv\nstages: [Wash, {name: Bake, capacity: 5}]")
    result = flowseq.run(tmp_path / "line.yaml")
    assert (result.value, result.scenario.reading.warnings) == (41, ())


def test_a_stage_named_size_stays_a_stage(read):
    assert len(read("Order,Warp,Size,Weave\nA,3,4,20\nB,2,5,12\nC,4,3,17").stages) == 3


def test_a_lot_size_beside_a_quantity_splits_the_job(cli, tmp_path):
    (tmp_path / "a.csv").write_text("Order,Qty,Lot size,Saw (min/pc),Sand (min/pc)\nlegs,25,10,1,2\ntops,4,,3,3")
    result = cli("inspect", "a.csv", "--json").data["reading"]
    lots = [(job.name, job.quantity) for job in flowseq.load(tmp_path / "a.csv").jobs]
    assert (lots, result["flags"].count("lot_size=")) == (
        [("legs/1", 10), ("legs/2", 10), ("legs/3", 5), ("tops", 4)],
        1,
    )
    assert cli("convert", "a.csv", *shlex.split(result["flags"])).stdout == cli("convert", "a.csv").stdout


def test_a_routing_that_returns_to_a_machine_has_two_stages_with_one_resource(read):
    scenario = read(RETURNING)
    assert [stage.name for stage in scenario.stages] == ["mill", "harden", "mill (2)"]
    assert (scenario.times, scenario.reading.warnings) == ([[4, None], [3, 1], [2, 5]], ())
    assert flowseq.run(scenario).value == 11  # the mill's own work


def test_a_scenario_keeps_the_resource_of_its_routing(tmp_path):
    (tmp_path / "routing.csv").write_text(RETURNING)
    (tmp_path / "line.yaml").write_text("jobs: routing.csv\nresources: {mill: 2}")
    assert [(each.name, each.count) for each in flowseq.load(tmp_path / "line.yaml").resources] == [("mill", 2)]
