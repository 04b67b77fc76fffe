"""Planners' sheets: what is a stage, what is a job, and what the user is told where that is in doubt."""

import csv
import shlex

import pytest
from samples import DATA

import flowseq

pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")

SHEETS = DATA / "sheets"
with (SHEETS / "EXPECTED.csv").open() as file:
    EXPECTED = {row["file"]: row for row in csv.DictReader(file)}
CAUSES = {
    "17": "days and months",
    "21": "cell E3: Due: holds the error #N/A",
    "23": "cell B4: cut: holds the error #REF!",
    "24": "never been calculated",
    "26": "--rows visible",
    "47": "job shop",
}
NAMES, ROWS = (
    ["Tor", "Bank", "Regal", "Brett", "Rost"],
    [[14, 28, 9], [23, 11, 16], [8, 24, 19], [17, 15, 12], [6, 13, 22]],
)
TIMES = [list(column) for column in zip(*ROWS, strict=True)]


def sheet(header, before=None, after=None, above="", below="", names=NAMES):
    """ROWS, with a further column on either side of the times, and further rows."""
    lines = [
        [name, *([before[index]] if before else []), *row, *([after[index]] if after else [])]
        for index, (name, row) in enumerate(zip(names, ROWS, strict=True))
    ]
    return "\n".join(filter(None, [header, above, *(";".join(map(str, line)) for line in lines), below]))


@pytest.mark.parametrize("name", EXPECTED)
def test_a_sheet_is_read_rightly_or_the_cause_is_named(cli, name):
    expected = EXPECTED[name]
    if expected["outcome"] == "ask":
        is_refused = name[:2] in ("21", "23", "24", "47")
        assert CAUSES[name[:2]] in cli("simulate", SHEETS / name, status=2 if is_refused else 0).stderr
        return
    result = cli("simulate", SHEETS / name, *expected["flags"].split(), "--json")
    jobs, stages, makespan = (result.data[key] for key in ("jobs", "stages", "makespan"))
    found = [len(jobs), len(stages), makespan["simulated"]]
    assert found == [int(expected[key]) for key in ("jobs", "stages", "makespan_in_file_order")]
    if expected["first_due"]:
        assert jobs[0]["due"] == int(expected["first_due"])
    if expected["outcome"] == "read quietly":
        assert not result.stderr


@pytest.mark.parametrize("name", [name for name, row in EXPECTED.items() if row["outcome"] != "ask"])
def test_the_flags_that_inspect_prints_give_the_same_line(cli, name):
    flags = EXPECTED[name]["flags"].split()
    assert max(map(len, cli("inspect", SHEETS / name, *flags).stdout.split("These flags")[0].splitlines())) <= 80
    printed = cli("inspect", SHEETS / name, *flags, "--json").data["reading"]["flags"] or ""
    assert cli("convert", SHEETS / name, *shlex.split(printed)).stdout == cli("convert", SHEETS / name, *flags).stdout


DRESSED = {
    "pieces": sheet("Auftrag;Stückzahl;Sägen;Bohren;Lackieren", before=[20, 150, 8, 60, 400]),
    "pieces, in Czech": sheet("Zakázka;Kusy;Řezání;Vrtání;Lak", before=[20, 150, 8, 60, 400]),
    "lot sizes like the times": sheet("Tellimus;Kogus;Saag;Puur;Värv", before=[50, 20, 5, 40, 15]),
    "short order numbers": sheet("Kommission;Saw;Drill;Coat", names=[57, 61, 62, 70, 83]),
    "deviation": sheet("Order;Saw;Drill;Coat", below="Hajonta;6,88;7,4;5,22"),
    "count": sheet("Order;Saw;Drill;Coat", below="Lukumäärä;5;5;5"),
    "article": sheet("Pedido;Referencia;Corte;Pulido;Secado", before=[8812, 8840, 9120, 8812, 7003]),
    "drawing": sheet("Ordre;Tegning;Sav;Bor;Lak", before=[58812, 58840, 59120, 58813, 57003]),
    "price": sheet("Ordine;Taglio;Piega;Vernice;Importo", after=[390, 1260, 150, 720, 480]),
    "price with a sign": sheet("Order;Saw;Drill;Coat;Net £", after=[19, 26, 15, 12, 18]),
    "width": sheet("Order;Width (mm);Saw;Drill;Coat", before=[20, 30, 20, 25, 30]),
    "due": sheet("Order;Saw;Drill;Coat;Wanted by", after=[100, 70, 160, 130, 210]),
    "due, in Dutch": sheet("Order;Zagen;Boren;Lakken;Uiterlijk", after=[100, 70, 160, 130, 210]),
    "due, in days": sheet("Order;Saw (min);Drill (min);Coat (min);Toimitus (d)", after=[2, 9, 3, 1, 12]),
    "packed dates": sheet("Order;Saw;Drill;Coat;ETD", after=[20270301, 20270302, 20270305, 20270301, 20270309]),
    "rate": sheet("Order;Saw;Drill;Coat;Output (pcs/h)", after=[10, 7, 16, 13, 21]),
    "order numbers": sheet("FA;Saw;Drill;Coat", names=[512, 515, 521, 530, 533]),
    "order numbers in no order": sheet("Beleg;Saw;Drill;Coat", names=[7512, 7315, 7821, 7130, 7533]),
    "smallest": sheet("Order;Saw;Drill;Coat", below="Pienin;6;11;9"),
    "largest and mean": sheet("Order;Saw;Drill;Coat", below="Höchstwert;23;28;22\nØ;13,6;18,2;15,6"),
    "below the total": sheet("Order;Saw;Drill;Coat", below="Summe;68;91;78\nVerfügbar;450;450;900"),
    "below a total in Finnish": sheet("Tilaus;Saha;Pora;Maali", below="Yhteensä;68;91;78\nVuoro;480;480;480"),
    "machines": sheet("Auftrag;Sägen;Bohren;Lackieren", above="Anzahl Maschinen;1;1;1"),
    "stations, in Swedish": sheet("Order;Såga;Borra;Måla", above="Antal;2;1;1"),
}


@pytest.mark.parametrize("form", DRESSED)
def test_what_is_no_time_is_left_out_or_warned_of(read, form):
    scenario = read(DRESSED[form])
    assert scenario.times == TIMES or any("--columns" in each or "--rows" in each for each in scenario.reading.warnings)


@pytest.mark.parametrize(
    "header",
    [
        "Job;M1;M2;M3",
        "Batch;Mash;Boil;Whirlpool",
        "Patient;Triage;X-ray;Discharge",
        "Part;Op 10;Op 20;Op 30",
        "Book;Print;Second fold;Bind",
        "Sample;Weigh in;Centrifuge;Read out",
        "Order;Pick;Pack;Ship",
        "Lot;Label;Fill;Cap",
        "Truck;Load;Drive;Unload",
        "Part;Paint prep;Paint;Bake",
        "Part;Cut to length;Sort by weight;Hang tag",
        "Part;Mill (CNC);Turn (CNC);Deburr (hand)",
        "Job;Saw / min;Drill / min;Coat / min",
        "Zakázka;Řezání;Vrtání;Lak",
        "订单;切割;焊接;喷漆",
    ],
)
def test_a_clean_sheet_gets_no_warning(read, header):
    scenario = read(sheet(header))
    assert (scenario.times, scenario.reading.warnings) == (TIMES, ())


@pytest.mark.parametrize(
    ("header", "above"),
    [
        ("Auftrag;Sägen;Bohren;Trocknen", "Einheit;Min.;Min.;Std."),
        ("Order;Saw;Drill;Dry", ";[min];[min];[hrs]"),
        ("Zlecenie;Cięcie [min];Wiercenie [min];Suszenie [godz.]", ""),
        ("order;sawMinutes;drillMinutes;dryHours", ""),
        ("Order;Saw Min;Drill Min;Dry H", ""),
        ("Order;Saw/min;Drill/min;Dry/h", ""),
        ("Ordine;Taglio minuti;Piega minuti;Forno ore", ""),
        ("Tilaus;Saha (min);Pora (min);Uuni (tunti)", ""),
        ("Sipariş;Kesim;Delme;Boya", ";dk;dk;saat"),
        ("Order;Saw (分);Drill (分);Coat (時間)", ""),
        ("ORDER;SAW_MIN;DRILL_MIN;DRY_H", ""),
        ("Pedido;Corte en minutos;Taladro en minutos;Secado en horas", ""),
        (";Minutes;;Hours", "Order;Saw;Drill;Dry"),
    ],
)
def test_each_column_has_its_own_unit(read, header, above):
    scenario = read(sheet(header, above=above))
    assert (scenario.times, scenario.unit[:3]) == ([*TIMES[:2], [60 * time for time in TIMES[2]]], "min")


@pytest.mark.parametrize(
    "header",
    [
        "Auftrag;Rüsten Säge;Bearbeiten Säge;Rüsten Presse;Bearbeiten Presse",
        "Auftrag;Säge Rüstzeit;Säge Laufzeit;Presse Rüstzeit;Presse Laufzeit",
        "order;saw_setup;saw_proc;press_setup;press_proc",
        "Order;Saw set-up (min);Saw (min);Press set-up (min);Press (min)",
        "Order;Saw changeover;Saw cycle time;Press changeover;Press cycle time",
        "Pedido;Sierra preparación;Sierra operación;Prensa preparación;Prensa operación",
        "Order;Saw S/U;Saw;Press S/U;Press",
        "Order;Print make-ready;Print run;Fold make-ready;Fold run",
        "Order;Saw prep;Saw run;Press prep;Press run",
        "Order;Saw;;Press;\n;Setup;Run;Setup;Run",
    ],
)
def test_a_setup_and_a_run_column_are_one_stage(read, header):
    assert read(f"{header}\nA;5;12;10;30\nB;4;25;8;11\nC;5;9;15;22\n").times == [[17, 29, 14], [40, 19, 37]]


def test_pairs_of_columns_in_unknown_words_get_the_flag_that_joins_them(read):
    table = "Order;Såg ställtid;Såg körtid;Press ställtid;Press körtid\nA;5;12;10;30\nB;4;25;8;11\nC;5;9;15;22\n"
    flag = shlex.split(read(table).reading.warnings[0].partition("--columns")[2])[0]
    assert read(table, columns=flag).times == [[17, 29, 14], [40, 19, 37]]


@pytest.mark.parametrize(
    ("header", "options", "multiplies"),
    [
        ("Auftrag;Menge;Sägen min/Stk;Bohren min/Stk;Lack min/Stk", {}, True),
        ("Order;Lot size;Saw per piece;Drill per piece;Coat per piece", {}, True),
        ("Pedido;Cantidad;Corte (min/ud);Pulido (min/ud);Secado (min/ud)", {}, True),
        ("Auftrag;Los;Sägen je Stück;Bohren je Stück;Lack je Stück", {}, True),
        ("Order;Qty;Saw;Drill;Coat", {"per_piece": True}, True),
        ("Order;Qty;Saw;Drill;Coat", {}, False),
    ],
)
def test_a_quantity_multiplies_times_for_one_piece(read, header, options, multiplies):
    pieces = [2, 30, 1, 4, 10]
    scenario = read(sheet(header, before=pieces), **options)
    whole = [[time * count for time, count in zip(stage, pieces, strict=True)] for stage in TIMES]
    assert (scenario.ticks / scenario.scale).tolist() == (whole if multiplies else TIMES)
    assert any("--per-piece" in each for each in scenario.reading.warnings) != multiplies


@pytest.mark.parametrize(
    ("cell", "options"), [("-", {}), ("–", {}), ("N/A", {}), ("k.A.", {}), ("", {"skip": "empty"}), ("0", {"skip": 0})]
)
def test_a_skip(read, cell, options):
    scenario = read(f"Order;Saw;Drill\nA;{cell};2\nB;{cell};4\nC;5;{cell}\n", **options)
    assert scenario.visits.tolist() == [[False, False, True], [True, True, False]]


@pytest.mark.parametrize("table", ["Order;Qty;Saw\nA;4;2\nB;n/a;3\n", "Order;Machine;Time;Qty\nA;Saw;2;4\nB;Saw;3;\n"])
def test_a_quantity_that_multiplies_must_be_there(read, table):
    with pytest.raises(flowseq.InputError, match=r"line 3.*Qty: is missing"):
        read(table, per_piece=True)


def test_empty_cells_get_one_message(read):
    with pytest.raises(flowseq.InputError, match=r"as are 2 more cells.*--skip empty") as error:
        read("Order;Saw;Drill\nA;;2\nB;;4\nC;5;\nD;1;1\n")
    assert len(error.value.problems) == 1


@pytest.mark.parametrize(
    "header",
    [
        "Order;Op;Work center;Setup;Run time",
        "Fertigungsauftrag;Vorgang;Arbeitsplatz;Rüstzeit;Bearbeitungszeit",
        "Zlecenie;Operacja;Stanowisko;Tpz;Tj",
        "Details;Values\nWork order;Step;Workstation;Setup time;Run time",
        "Job;Seq;Resource;Prep time;Work time",
        "Prod. order;Oper. no.;Resource;Setup min;Run min",
        "OF;Phase;Poste de charge;Temps de réglage;Temps d'exécution",
    ],
)
def test_a_routing_has_a_row_for_each_operation(read, header):
    scenario = read(f"{header}\nA;20;Bend;1;3\nA;10;Saw;2;2\nB;10;Saw;1;5\nB;20;BEND;0;1\n")
    assert ([stage.name for stage in scenario.stages], scenario.times) == (["Saw", "Bend"], [[4, 6], [4, 1]])


@pytest.mark.parametrize(
    "dates",
    [
        ("2027-03-02", "2027-03-15"),
        ("02.03.2027", "15.03.2027"),
        ("3/2/2027", "3/15/2027"),
        ("Di 02.03.2027", "Mo., 15.03.2027"),
    ],
)
def test_calendar_dates_count_only_with_a_start(read, dates):
    table = "Order;Saw (h);Liefertermin\nA;2;{}\nB;3;{}\n".format(*dates)
    assert "--start" in read(table).reading.warnings[0]
    assert [job.due for job in read(table, start="2027-03-01 00:00").jobs] == [48, 360]
    with pytest.raises(flowseq.InputError, match="start"):
        read(table, set={"objective": "tardiness"})


@pytest.mark.parametrize(
    ("cell", "cause"),
    [("03/04/2027", "3 April or 4 March"), ("2 Brumaire 2027", "2027-03-01")],
)
def test_a_date_that_cannot_be_read_is_a_fault_only_where_dates_count(read, cell, cause):
    table = f"Order;Saw (h);Due\nA;2;{cell}\nB;3;{cell}\n"
    assert "--start" in read(table).reading.warnings[0]
    for options in ({"start": "2027-03-01"}, {"set": {"objective": "tardiness"}}):
        with pytest.raises(flowseq.InputError, match=f"line 2, column 3: Due: .*{cause}"):
            read(table, **options)


@pytest.mark.parametrize(
    ("heading", "dues", "doubt"),
    [
        ("Due", "28.1 30.1 2.2 5.2 11.2", "days and months"),
        ("Due", "1.28 1.30 2.02 2.05 2.11", "days and months"),
        ("Due", "270128 270130 270202 270205 270211", "far beyond"),
        ("Due in weeks", "1 1 2 1 3", "'weeks' is no unit"),
        ("Scadenza (gg)", "1 1 2 1 3", "'gg' is no unit"),
    ],
)
def test_due_dates_that_may_be_no_times_get_a_warning(read, heading, dues, doubt):
    table = sheet(f"Order;Saw (min);Drill (min);Coat (min);{heading}", after=dues.split())
    assert doubt in read(table).reading.warnings[-1]


@pytest.mark.parametrize("header", ["Charge;Label;Füllen;Packen", "Charge;Name;Füllen;Packen", "Lot;Code;Fill;Pack"])
def test_a_stage_that_is_named_like_the_jobs_names_is_not_lost_in_silence(read, header):
    scenario = read(sheet(header))
    assert [job.name for job in scenario.jobs] == NAMES
    assert scenario.times == TIMES or "--columns" in scenario.reading.warnings[0]


def test_a_first_column_of_activities_may_name_the_stages(read):
    table = sheet("Vaihe;Tisch;Stuhl;Regal", names=["Hobeln", "Leimen", "Beizen", "Ölen", "Polstern"])
    assert "--jobs-in columns" in read(table).reading.warnings[0]


@pytest.mark.parametrize(
    ("rows", "jobs"),
    [("2-3,6", "Tor Bank Rost"), ("5-", "Brett Rost"), ("Rost,Tor", "Tor Rost"), ("Status=open", "Tor Regal")],
)
def test_rows_are_picked_by_number_name_or_value(read, rows, jobs):
    table = sheet("Order;Saw;Drill;Coat;Status", after=["open", "done", "Open", "done", ""])
    assert [job.name for job in read(table, rows=rows).jobs] == jobs.split()
    with pytest.raises(flowseq.InputError, match="no job 'Tür'"):
        read(table, rows="Tür")


@pytest.mark.parametrize("dates", ["0128 0130 0202 0205 0211", "2801 3001 202 502 1102", "28012027 " * 4 + "2022027"])
def test_dates_without_separators_get_a_warning(read, dates):
    assert "days and months" in read(sheet("Order;Saw;Drill;Coat;Due", after=dates.split())).reading.warnings[0]
    with pytest.raises(flowseq.InputError, match="a day and a month"):
        read(sheet("Order;Saw;Drill;Coat;Due", after=["28.01."] * 5))


@pytest.mark.parametrize(
    ("header", "above", "warning"),
    [
        ("Order;Saw (TMU);Drill (min);Coat (min)", "", "'tmu' in a heading may change the times"),
        ("Order;Saw;Drill;Coat", ";min;min;AW", "'aw' in a heading"),
        ("Order;Saw;Drill;Coat", ";see note 2;min;h", "'see' in a heading"),
        ("Order;Saw;Drill;Coat", ";;;h", "Saw names no unit"),
        ("Order;Saw;Drill;Coat", ";zm;zm;zeh", "'zeh', 'zm' in a heading"),
        ("Order;Saw (min x2);Drill (min);Coat (min)", "", "'2', 'x' in a heading"),
    ],
)
def test_a_unit_that_is_not_known_gets_a_warning(read, header, above, warning):
    assert warning in read(sheet(header, above=above)).reading.warnings[-1]


def test_one_unknown_unit_among_many_known_ones_gets_a_warning(read):
    table = "Order;Saw;Drill;Coat;Dry\n;min;min;min;AW\nA;5;12;10;3\nB;4;25;8;2\n"
    assert "Dry names no unit" in read(table).reading.warnings[0]


def test_a_stage_whose_time_is_the_number_of_stages_before_it_is_no_count(read):
    scenario = read("Order;Saw;Drill;Coat;Dry;Box\nA;5;12;10;3;4\nB;4;25;8;2;4\nC;9;7;6;11;4\nD;3;5;14;8;4\n")
    assert (len(scenario.stages), scenario.reading.warnings) == (5, ())


def test_rates_of_the_same_things_are_not_taken_for_units(read):
    table = "Order;Qty;Filler bottles/h;Capper bottles/h\nA;600;300;200\nB;100;50;100\n"
    assert read(table).times == [[2, 2], [3, 1]]


def test_a_scenario_holds_the_choices_for_its_table(read, tmp_path):
    (tmp_path / "orders.csv").write_text("Order;Lot;Saw;Drill;State\nA;2;3;;open\nB;5;1;2;open\nC;9;9;9;done\n")
    text = "jobs: orders.csv\ncolumns: [Saw, Drill, quantity=Lot]\nrows: State=open\nskip: empty\nper_piece: true\n"
    scenario = read(text, "line.yaml")
    assert (scenario.ticks.tolist(), scenario.reading.warnings) == ([[6, 5], [0, 10]], ())
    assert len(read(text, "line.yaml", rows="all").jobs) == 3
    with pytest.raises(flowseq.InputError, match="beside 'jobs: FILE'"):
        read("jobs: {A: [1]}\nskip: empty\n", "line.yaml")


def test_inspect_shows_a_table_with_faults_and_results_carry_the_reading(cli):
    shown = cli("inspect", SHEETS / "31_empty_for_skip.csv", status=2)
    assert "stage" in shown.stdout and "--skip empty" in shown.stderr
    reading = cli("run", SHEETS / "06_max_row_as_job.csv", "--json").data["reading"]
    assert [column["role"] for column in reading["columns"]] == ["name", "stage", "stage", "stage"]
    assert [row["number"] for row in reading["rows_left_out"]] == [7]


@pytest.mark.parametrize("rows", [[1, 1, 1], [1, 2, 4, 10]], ids=["equal", "in proportion"])
def test_rows_that_repeat_are_no_more_evidence_of_a_summary_than_one(read, rows):
    table = "".join(f"J{index},{0.6 * size:g},{0.3 * size:g},{0.45 * size:g}\n" for index, size in enumerate(rows))
    assert len(read(f"Product,Cook (min),Fill (min),Sterilise (min)\n{table}").stages) == 3
    assert flowseq.simulate(DATA / "faults/rules/equal-rows.csv").makespan == 255
