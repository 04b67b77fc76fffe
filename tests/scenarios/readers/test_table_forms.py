"""Every form of table, as people save or type it. Unless a test says otherwise, each holds the same line."""

import io
import json
import random
import zipfile

import pandas
import pytest
import xlsxwriter
from tables import BARE, BY_STAGE, CELLS, HEADER, JOBS, OPERATIONS, ROWS, TABLE, TAILLARD, TIMES, ods, pairs, xls, xlsx

import flowseq
from flowseq.scenarios import limits
from flowseq.scenarios.format.dump import scenario_text

pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")

NAMED = {
    "commas": TABLE,
    "semicolons": TABLE.replace(",", ";"),
    "tabs": TABLE.replace(",", "\t"),
    "spaces": TABLE.replace(",", "   "),
    "markdown": "|job|cut|weld|paint|\n|---|---|---|---|\n"
    + "".join(f"|{row.replace(',', '|')}|\n" for row in JOBS.split()),
    "sep line": "sep=;\n" + TABLE.replace(",", ";"),
    "byte-order mark": TABLE.encode("utf-8-sig"),
    "utf-16": TABLE.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": TABLE.encode("utf-16-be"),
    "crlf": TABLE.replace("\n", "\r\n"),
    "cr": TABLE.replace("\n", "\r"),
    "stray spaces": TABLE.replace(",", " , ").replace("\n", " \n"),
    "empty rows": TABLE.replace("\n", "\n,,,\n\n"),
    "trailing separators": TABLE.replace("\n", ",\n"),
    "quotes": "\n".join(",".join(f'"{cell}"' for cell in row) for row in CELLS),
    "title": "Week 12 plan,,,\nVersion:,3\n\n" + TABLE,
    "comments": "# times, in minutes\n" + TABLE.replace("B,", "# E,1,1,1\nB,"),
    "note below": TABLE + "\nAsk Kim about the weld times\n",
    "note beside": TABLE.replace("9\n", "9,,check this\n"),
    "remarks column": "job,cut,weld,paint,remarks\n" + JOBS.replace("9\n", "9,urgent\n"),
    "second table below": TABLE + "\njob,start,end\nA,0,17\nB,5,18\n",
    "second table beside": "\n".join(f"{row},,{row}" for row in TABLE.split()),
    "totals row": TABLE + "Total,15,21,16\n",
    "unnamed totals row": TABLE + ",15,21,16\n",
    "totals column": "job,cut,weld,paint,SUM\nA,5,3,9,17\nB,2,8,1,11\nC,7,4,2,13\nD,1,6,4,11\n",
    "totals column by another name": "job,cut,weld,paint,all in\nA,5,3,9,17\nB,2,8,1,11\nC,7,4,2,13\nD,1,6,4,11\n",
    "row numbers": "No.," + HEADER + "".join(f"{number},{row}\n" for number, row in enumerate(JOBS.split(), 1)),
    "empty corner": TABLE[3:],
    "units in the header": "JOB,cut (min),weld (min),paint (min)\n" + JOBS,
    "units row": HEADER + ",min,min,min\n" + JOBS,
    "two header rows": ",Times,,\n" + TABLE,
    "stages in rows": "Stage,A,B,C,D\ncut,5,2,7,1\nweld,3,8,4,6\npaint,9,1,2,4\n",
    "stages in rows with totals": "Stage,A,B,C,D,Total\ncut,5,2,7,1,15\nweld,3,8,4,6,21\n"
    "paint,9,1,2,4,16\nTotal,17,11,13,11,52\n",
    "long": "Job,Machine,Duration\n" + OPERATIONS,
    "long without a header": OPERATIONS,
    "long with spaces and units": "job, stage, time\n,,min\n" + OPERATIONS.replace(",", ", "),
    "totals first": HEADER + "Total,15,21,16\n" + JOBS,
    "title with numbers": "Shop with 4 jobs on 3 machines\n" + TABLE.replace(",", " "),
    "fenced": f"```csv\n{TABLE}```\n",
    "size line above labels": "4,3\n" + TABLE,
    "scenario under another ending": "stages: [cut, weld, paint]\njobs:\n"
    + "".join(f"  {row[0]}: {row[1:]}\n" for row in CELLS[1:]),
    "records": json.dumps([dict(zip(CELLS[0], row, strict=True)) for row in CELLS[1:]]),
}
UNNAMED = {
    "bare": BARE,
    "sizes by name": "jobs: 4\nm = 3\n" + BY_STAGE,
    "numbered names": "".join(f"Machine {number} {row}\n" for number, row in enumerate(BY_STAGE.splitlines(), 1)),
    "numbered headings": "Machine 1 Machine 2 Machine 3\n" + BARE,
    "both words in the corner": "Machine/Job,1,2,3,4\n1,5,2,7,1\n2,3,8,4,6\n3,9,1,2,4\n",
    "serial numbers": "".join(f"{70_000 + 7 * number} {row}\n" for number, row in enumerate(BARE.splitlines())),
    "stages named like fields": "job,mix,colour,pack\n" + JOBS,
    "a stage named label": "job,fill,cap,label\n" + JOBS,
    "stages named by letters": "job,b,c,d\n" + JOBS,
    "json jobs by name": json.dumps(dict(zip("ABCD", ROWS, strict=True))),
    "header only": "M1 M2 M3\n" + BARE,
    "numbered header": "job 1 2 3\n" + "".join(f"{number} {row}\n" for number, row in enumerate(BARE.splitlines(), 1)),
    "labels only": JOBS,
    "names with spaces": "".join(
        f"Big part {name} {row}\n" for name, row in zip("ABCD", BARE.splitlines(), strict=True)
    ),
    "row numbers only": "".join(f"{number} {row}\n" for number, row in enumerate(BARE.splitlines(), 1)),
    "labelled stages": "".join(f"M{number}: {row}\n" for number, row in enumerate(BY_STAGE.splitlines(), 1)),
    "jobs across": "J1 J2 J3 J4\n" + BY_STAGE,
    "size line": "4 3\n" + BARE,
    "size line, stages in rows": "4 3\n" + BY_STAGE,
    "size on two lines": "4\n3\n" + BARE,
    "pairs from 0": "4 3\n" + pairs(0),
    "pairs from 1": "4 3\n" + pairs(1),
    "taillard": TAILLARD + BY_STAGE,
    "scheptk": "[JOBS=4]\n[MACHINES=3]\n[PT=5,2,7,1;3,8,4,6;9,1,2,4]",
    "json matrix": json.dumps(ROWS),
    "json under a key": json.dumps({"Durations": ROWS}),
    "json with sizes": json.dumps({"n": 4, "m": 3, "p": TIMES}),
}


@pytest.mark.parametrize("form", NAMED)
def test_a_table_with_names(read, form):
    scenario = read(NAMED[form], "LINE.CSV")
    assert scenario.times == TIMES
    assert [each.name for each in (*scenario.jobs, *scenario.stages)] == [*"ABCD", "cut", "weld", "paint"]


@pytest.mark.parametrize("form", UNNAMED)
def test_a_table_without_all_names(read, form):
    assert read(UNNAMED[form], "line.txt").times == TIMES


@pytest.mark.parametrize(
    ("cells", "options", "times", "doubts"),
    [
        ("1,5;2,25", {}, [1.5, 2.25], False),
        ("1.234,5;2", {}, [1234.5, 2], False),
        ("1 250;1'000.5", {}, [1250, 1000.5], False),
        ("1,250;2.5", {}, [1250, 2.5], False),
        ("1,250;2,5", {}, [1.25, 2.5], False),
        ("1,250;2", {}, [1.25, 2], True),
        ("1.250;2", {}, [1.25, 2], True),
        ("1,250;2", {"decimal": "point"}, [1250, 2], False),
        ("1.250;2", {"decimal": "comma"}, [1250, 2], False),
        ("1:30:00;0:00:30", {}, [90, 0.5], False),
        ("1:30:00;5", {}, [90, 5], True),
        ("2 h;90 min", {}, [2, 1.5], False),
        ("0.30000000000000004;1e2", {}, [0.3, 100], False),
    ],
)
def test_numbers_as_they_are_typed(read, cells, options, times, doubts):
    scenario = read(f"job;a;b\nA;{cells}\n", **options)
    assert [row[0] for row in scenario.times] == times
    assert bool(scenario.reading.warnings) == doubts


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1252", "Tür"), ("cp1252", "pièce"), ("cp1250", "Część"), ("cp1250", "Dveře černé"), ("cp1251", "Деталь")],
)
def test_legacy_code_pages(read, encoding, name):
    scenario = read(f"job,cut\n{name},1\n".encode(encoding))
    assert scenario.jobs[0].name == name
    assert "--encoding" in scenario.reading.warnings[0]
    assert not read(f"job,cut\n{name},1\n".encode(encoding), encoding=encoding).reading.warnings


def test_columns_become_job_fields(read):
    scenario = read(
        "Order,Due Date,cut,Release,weld,WEIGHT,Colour,Customer\nA,9,1,2,3,1.5,red,Acme\nB,,4,0,5,,blue,Acme\n"
    )
    assert scenario.times == [[1, 4], [3, 5]]
    assert [(job.due, job.release, job.weight / scenario.weight_scale, job.family) for job in scenario.jobs] == [
        (9, 2, 1.5, "red"),
        (None, 0, 1, "blue"),
    ]
    assert "left out Customer" in scenario.reading.notes[0]


def test_flags_settle_what_can_be_read_in_two_ways(read):
    assert "--jobs-in" in read("1 2\n3 4\n").reading.warnings[0]
    turned = read("1 2\n3 4\n", jobs_in="columns")
    assert (turned.times, turned.reading.warnings) == ([[1, 2], [3, 4]], ())
    assert read(TABLE, columns="paint,cut").times == [TIMES[2], TIMES[0]]
    chosen = read(TABLE, columns="2-3,due=paint")
    assert (chosen.times, chosen.jobs[0].name, chosen.jobs[0].due) == (TIMES[:2], "A", 9)


def test_a_scenario_names_a_table_whose_columns_match_by_name(read):
    read(TABLE, "jobs.csv")
    scenario = read("stages: [paint, {name: Cut, machines: 2}, weld]\njobs: jobs.csv\n", "line.yaml")
    assert scenario.times == [TIMES[2], TIMES[0], TIMES[1]]
    assert read("jobs: ta001\n", "line.yaml").ticks.shape == (5, 20)


def test_standard_input_arrays_and_data_frames(cli):
    assert cli("simulate", "-", "--json", stdin=TABLE).data["makespan"]["simulated"] == 30
    frame = pandas.DataFrame(ROWS, index=list("ABCD"), columns=["cut", "weld", "paint"])
    assert flowseq.load(frame).times == flowseq.load(frame.to_numpy()).times == TIMES
    assert flowseq.load([[1, 4], [2, 5], [3, 6]]).times == [[1, 2, 3], [4, 5, 6]]


@pytest.mark.parametrize(
    ("content", "messages"),
    [
        (
            HEADER + "A,1,,3\nB,-1,x,NaN\nC,1,2,3\nA,1,2\n",
            [
                "line 2, column 3: weld: is empty",
                "line 3, column 2: cut: '-1' is negative",
                "'x' is not a number",
                "'NaN'",
                "as is 1 more cell",
            ],
        ),
        (TABLE + "E,,,\n", ["line 6, column 2: cut: is empty"]),
        (HEADER + "E,n/a,?,-\n" + JOBS, ["line 2, column 3: weld: '?'"]),
        ("1,x,3\n4,5,6\n7,8,9\n4,4,4\n", ["line 1, column 2"]),
        ("1 2 3\n4 5\n7 8 9\n", ["line 2, column 3: is empty"]),
        ("job,a,a\nA,1,2\n", ["second stage is named 'a'"]),
        ("job,M1,M2,M3\nA,1,2,\nB,3,4,\n", ["M3: is empty"]),
        ("job,stage,time\nA,weld,2\nA,cut,1\nA,cut,3\n", ["line 4", "a second time at 'cut'"]),
        ("job,cut,due\nA,1,2026-01-05\nB,2,soon\n", ["line 3, column 3: due"]),
        (TABLE + "#REF!,#REF!,#REF!,#REF!\n", ["line 6, column 2: cut: holds the error #REF!"]),
        ("2000000000 3000000000\n1 2 3\n", ["size line for 2,000,000,000 jobs"]),
        ("2 2\n0 5 1 3\n1 4 0 2\n", ["line 3", "one route"]),
        (HEADER, ["found no times"]),
        ("", ["is empty"]),
        (bytes(range(256)) * 4, ["binary"]),
        (b"PK\x03\x04 not a workbook", ["not a readable workbook"]),
    ],
)
def test_a_bad_table_names_the_file_the_place_and_all_its_faults(read, content, messages):
    with pytest.raises(flowseq.InputError) as error:
        read(content)
    for message in ["line.csv", *messages]:
        assert message in str(error.value)


def test_files_past_the_limits_are_refused(read, monkeypatch):
    far = io.BytesIO()
    with xlsxwriter.Workbook(far, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, 1)
        sheet.write(1_000_000, 16_000, 1)
    inflating = io.BytesIO()
    with zipfile.ZipFile(inflating, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(3_000_000))
    aliases = "a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(20))
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 2_000_000)
    monkeypatch.setattr(limits, "FILE_BYTES", 500_000)
    monkeypatch.setattr(limits, "OPERATIONS", 11)
    for content, name, message in [
        (far.getvalue(), "line.xlsx", "far-off"),
        (ods(repeats=10**8), "line.ods", "far-off"),
        (inflating.getvalue(), "line.xlsx", "unpacks"),
        (aliases, "line.yaml", "aliases"),
        ("jobs: " + "[" * 5000, "line.yaml", "nested"),
        ("[" * 100_000, "line.json", "nested"),
        ("jobs = " + "[" * 5000, "line.toml", "nested"),
        ("1," * 300_000, "line.csv", "larger than"),
        (TABLE, "line.csv", "operations"),
    ]:
        with pytest.raises(flowseq.InputError, match=message):
            read(content, name)


def mutated(content, chance):
    content = bytearray(content if isinstance(content, bytes) else content.encode())
    pieces = [
        b"",
        b",",
        b";",
        b"\n",
        b" ",
        b"-",
        b":",
        b"0",
        b"1e99",
        b'"',
        b"[",
        b"]",
        b"{",
        b"}",
        b"\x00",
        b"\xff",
        b"null",
        b"x",
        b"#",
        b"\xc2\xb2",
    ]
    for _ in range(chance.randint(1, 4)):
        start = chance.randrange(len(content) + 1)
        other = chance.randrange(len(content) + 1)
        content[start : start + chance.choice([0, 1, 1, 3, 12])] = chance.choice([*pieces, content[other : other + 8]])
    return bytes(content)


@pytest.mark.parametrize("seed", range(2))
def test_a_mutated_file_gives_a_result_or_an_input_error(read, seed):
    samples = [(content, "line.txt") for content in (NAMED | UNNAMED).values()]
    samples += [(xlsx({"S": CELLS}), "line.xlsx"), (xls(), "line.xls"), (ods(), "line.ods")]
    for name in ("paint-shop", "frame-shop", "bakery"):
        samples += [(scenario_text(flowseq.load(name), form), f"line.{form}") for form in ("yaml", "json", "toml")] * 3
    chance, outcomes = random.Random(seed), set()
    for content, name in samples * 6:
        try:
            outcomes.add(flowseq.simulate(read(mutated(content, chance), name)).verified)
        except flowseq.InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}
