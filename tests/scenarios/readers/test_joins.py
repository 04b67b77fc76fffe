"""Orders that take their times from routings, and changeovers from a list."""

import pytest
from tables import xlsx

import flowseq

pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")

ORDERS = "order,product,quantity,due\nA,gate,2,100\nB,rack,10,50\nC,gate,1,300\n"
BY_STEP = (
    "product,step,stage,setup,time a piece\ngate,10,saw,5,3\ngate,20,weld,0,7\nrack,20,weld,4,1\nrack,10,saw,0,2\n"
)
BY_STAGE = "product,saw setup,saw,weld setup,weld\ngate,5,3,0,7\nrack,0,2,4,1\n"
TIMES = [[5 + 2 * 3, 10 * 2, 5 + 3], [2 * 7, 4 + 10, 7]]


@pytest.fixture
def joined(read, tmp_path):
    def load(orders=ORDERS, routings=BY_STEP, more=""):
        (tmp_path / "orders.csv").write_text(orders, encoding="utf-8")
        (tmp_path / "routings.csv").write_text(routings, encoding="utf-8")
        return read(f"jobs: orders.csv\nroutings: routings.csv\n{more}", "line.yaml")

    return load


def cells(text):
    return [[int(cell) if cell.isdigit() else cell for cell in line.split(",")] for line in text.splitlines()]


@pytest.mark.parametrize("routings", [BY_STEP, BY_STAGE], ids=["a row a step", "a column a stage"])
def test_an_order_takes_the_setup_once_and_the_time_for_each_piece(joined, routings):
    scenario = joined(routings=routings)
    assert (scenario.times, scenario.due_dates, scenario.reading.warnings) == (TIMES, [100, 50, 300], ())
    assert [job.family for job in scenario.jobs] == ["gate", "rack", "gate"]


def test_the_flag_and_two_sheets_give_the_same_line_as_the_key(joined, read, tmp_path):
    joined()
    assert flowseq.load(tmp_path / "orders.csv", routings=tmp_path / "routings.csv").times == TIMES
    book = xlsx({"Open": cells(ORDERS), "Times": cells(BY_STEP)})
    assert read(book, "shop.xlsx", sheet="Open", routings="#Times").times == TIMES
    assert read("jobs: shop.xlsx#Open\nroutings: shop.xlsx#Times\n", "line.yaml").times == TIMES


def test_a_column_of_families_wins_over_the_product(joined):
    scenario = joined("order,product,quantity,colour\nA,gate,2,red\nB,rack,10,red\nC,gate,1,blue\n")
    assert [job.family for job in scenario.jobs] == ["red", "red", "blue"]


def test_the_column_of_products_is_found_by_its_cells_in_any_language(joined):
    assert joined("Tilaus;Nimike;Määrä\nA;Gate;2\nB;RACK;10\nC;gate;1\n").times == TIMES


def test_a_product_skips_a_stage_that_its_routing_lacks(joined):
    scenario = joined(routings=BY_STEP.replace("rack,10,saw,0,2\n", ""))
    assert scenario.visits[0].tolist() == [True, False, True]


def test_an_order_whose_product_has_no_routing_is_refused_by_name(joined):
    with pytest.raises(flowseq.InputError, match=r"line 3, column 2: .*order 'B': its product 'rak' has no .*'rack'"):
        joined(ORDERS.replace("rack", "rak"))


def test_a_number_among_the_orders_that_has_no_use_is_named(joined):
    scenario = joined("order,product,quantity,hours\nA,gate,2,7\nB,rack,10,3\nC,gate,1,4\n")
    assert scenario.times == TIMES
    assert "hours" in scenario.reading.warnings[0]


def test_routings_beside_jobs_that_have_their_times_are_refused(read):
    with pytest.raises(flowseq.InputError, match="beside 'jobs: FILE'"):
        read("jobs: {A: [1]}\nroutings: routings.csv\n", "line.yaml")


@pytest.fixture
def with_changeovers(read, tmp_path):
    def load(table):
        (tmp_path / "changes.csv").write_text(table, encoding="utf-8")
        jobs = "{A: {times: [1], family: red}, B: {times: [1], family: blue}, C: {times: [1], family: red}}"
        return read(f"unit: min\nstages: [{{name: paint, setup: changes.csv}}]\njobs: {jobs}", "line.yaml")

    return load


@pytest.mark.parametrize(
    "table",
    [
        "from,to,time\nred,blue,30\nblue,red,90",
        "De;Para;Tempo (h)\nred;blue;0,5\nblue;red;1,5",
        "from,to,time\nRED,blue,30\nblue,red,90\nred,red,0",
        "to,from,minutes\nblue,red,30\nred,blue,90",
        "machine,from,to,time\nsaw,red,blue,7\npaint,red,blue,30\npaint,blue,red,90",
        "from,to,time,unit\nred,blue,30,min\nblue,red,1.5,h",
        "from → to ↓,red,blue\nred,0,90\nblue,30,0",
        "heures,red,blue\nred,-,0.5\nblue,1.5,-",
        "nach \\ von,red,blue\nred,0,90\nblue,30,0",
    ],
)
def test_changeovers_are_read_in_their_direction_and_unit(with_changeovers, table):
    scenario = with_changeovers(table)
    ends = [job["completion"] for job in flowseq.simulate(scenario).jobs]
    assert (ends, scenario.reading.warnings) == ([1, 32, 123], ())


@pytest.mark.parametrize(
    ("table", "doubt"),
    [
        ("from,to,time\nred,blue,30", "only half"),
        (",red,blue\nred,,\nblue,,", "empty"),
        ("from,to,time\n", "empty"),
        ("from,to,time\nred,blue,about 30\nblue,red,90\nred,red,0\nblue,blue,0", "line 2, column 3: is no time"),
        ("from,to,time\nblue,red,90\nred,blue,\nred,red,0\nblue,blue,0", "line 3, column 3: the time is empty"),
        ("from,to,time\nred,Blue,30\nBlue,red,9", "lacks the family 'blue', so it gets no setup; did you mean 'Blue'"),
        ("from,to,time (TMU)\nred,blue,30\nblue,red,90", "'tmu' is not understood"),
        ("from,to,time\nred,blue,30\nblue,red,90\nred,blue,40", "line 4, column 3: .*another time"),
    ],
)
def test_a_changeover_table_that_may_lose_a_setup_is_named(with_changeovers, table, doubt):
    with pytest.raises(flowseq.InputError, match=doubt):
        raise flowseq.InputError(*with_changeovers(table).reading.warnings)
