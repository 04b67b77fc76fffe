"""Sheets as planners in many countries keep them: each is read rightly, or the real cause is named."""

import csv
import shlex

import pytest
from samples import DATA

import flowseq

pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")

SHEETS = DATA / "planners"
with (SHEETS / "EXPECTED.csv").open(encoding="utf-8") as file:
    EXPECTED = {row["file"]: row for row in csv.DictReader(file)}
# All other sheets must be read.
CAUSES = {
    "de04": "'KW 10' is a calendar week",
    "de08": "planned and actual times",
    "de11": "seems to be a waiting time",
    "ru02": "no time but 00:00",
    "us02": "'ASAP' is no date",
    "us08": "side by side",
    "us12": "pairs of a work centre and its time",
    "us13": "'Complete', 'Cancelled'",
    "us18": "is a table of changeovers",
    "co04": "only half of the changeover table",
    "co11": "lacks the family 'cocoa', so it gets no setup; did you mean 'Cocoa'?",
    "co12": "lacks the family 'Mango'",
}


def said_of(load, *arguments, **options):
    """The warnings or the refusal."""
    try:
        return " ".join(load(*arguments, **options).reading.warnings)
    except flowseq.InputError as error:
        return " ".join(error.problems)


@pytest.mark.parametrize("name", EXPECTED)
def test_a_sheet_is_read_rightly_or_the_cause_is_named(name):
    expected = EXPECTED[name]
    options = {"start": shlex.split(expected["flags"])[1]} if expected["flags"] else {}
    if name[:4] in CAUSES:
        assert "ask" in expected["outcome"]
        assert CAUSES[name[:4]] in said_of(flowseq.load, SHEETS / name, **options)
        return
    scenario = flowseq.load(SHEETS / name, **options)
    assert (len(scenario.jobs), len(scenario.stages)) == (int(expected["jobs"]), int(expected["stages"]))
    assert flowseq.simulate(scenario).makespan == pytest.approx(float(expected["makespan_in_file_order"]))
    if expected["first_due"]:
        assert scenario.due_dates[0] == int(expected["first_due"])


@pytest.mark.parametrize(
    "day",
    [
        "5 mars 2027",
        "5 de marzo de 2027",
        "5 marca 2027",
        "5 maart 2027",
        "5. března 2027",
        "5 Mart 2027",
        "5 березня 2027",
        "5. maaliskuuta 2027",
        "2027년 3월 5일",
        "2027. március 5.",
        "venerdì 5 marzo 2027",
    ],
)
def test_a_month_is_known_in_any_language(read, day):
    scenario = read(f"Order;Saw (h);Due\nA;2;{day}\nB;3;{day}\n", start="2027-03-01 00:00")
    assert scenario.due_dates == [5 * 24, 5 * 24]


@pytest.mark.parametrize(
    "shift",
    [
        "lun-ven 7h00-15h00",
        "lunes a viernes 07:00-15:00",
        "pon-pt 7:00-15:00",
        "ma-vr 7.00-15.00",
        "Pzt-Cum 07:00-15:00",
        "월~금 07:00~15:00",
        "L-V 7:00 a 15:00",
        "2ª a 6ª 07h00 às 15h00",
        "ma–pe klo 7.00–15.00",
        "周一至周五 07:00-15:00",
    ],
)
def test_a_day_is_known_in_any_language(shift):
    line = {"unit": "h", "start": "2027-03-01 00:00", "calendar": {"shifts": shift}, "jobs": {"A": [41]}}
    assert flowseq.simulate(line).makespan == 7 * 24 + 8


@pytest.mark.parametrize(
    ("header", "first_time"),
    [
        ("Ordre;Quantité;Sciage (min/100 pcs);Perçage (min/100 pcs)", 6),
        ("Orden;Cantidad;Corte (min por 100 piezas);Pulido (min por 100 piezas)", 6),
        ("Zlecenie;Ilość;Cięcie [min/1000 szt];Wiercenie [min/1000 szt]", 0.6),
        ("Order;Qty;Saw (min per dozen);Drill (min per dozen)", 50),
        ("Ordine;Quantità;Taglio (min/pz);Piega (min/pz)", 600),
        ("주문;수량;절단 (분/개);용접 (분/개)", 600),
        ("Sipariş;Adet;Kesim (dk/adet);Delme (dk/adet)", 600),
    ],
)
def test_a_time_for_some_pieces_is_multiplied_as_its_heading_says(read, header, first_time):
    scenario = read(f"{header}\nA-1;200;3;4\nA-2;150;5;2\nA-3;40;7;6\n")
    assert (scenario.times[0][0], scenario.reading.warnings) == (first_time, ())


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("Ordre;Sciage;Attente;Perçage\nA;3;60;4\nB;5;60;2\nC;7;90;6\nD;2;45;9", "waiting time"),
        ("Tellimus;Saag (min);Ooteaeg (min);Puur (min)\nA;3;60;4\nB;5;60;2\nC;7;90;6\nD;2;120;9", "waiting time"),
        ("Pedido;Ctd;Corte (min/ud);Pulido (min/ud)\nA;30;6;4\nB;5;6;2\nC;17;9;6", "Ctd was read as the quantity"),
        ("Orden;Corte;Horno 1;Horno 2;Pulido\nA;3;9;9;4\nB;5;8;8;2\nC;7;5;6;6\nD;2;4;4;9\nE;1;5;5;2", "side by side"),
        (
            "Orden;Corte plan;Corte real;Pulido plan;Pulido real\nA;30;32;9;10\nB;50;48;20;22\nC;7;8;60;66\n"
            "D;20;24;40;39\nE;10;11;5;5",
            "planned and actual",
        ),
        ("Ordine;Taglio;Piega;Stato\nA;3;4;aperto\nB;5;2;annullato\nC;7;6;aperto", "'annullato'"),
        ("Ordre;Sciage;Perçage;Délai\nA;3;4;S10\nB;5;2;S11\nC;7;6;S12", "calendar week"),
        ("von;nach;Minuten\nrot;blau;10\nblau;rot;25\nrot;weiß;40\nweiß;rot;5", "is a table of changeovers"),
        (";red;blue\nred;0;10\nblue;25;0", "is a table of changeovers"),
        ("Turno;Inicio;Fin\nMañana;06:00;14:00\nTarde;14:00;22:00", "is a list of shifts"),
        ("Machine;Count;Efficiency\nSaw;2;0.9\nWeld;3;0.85\nPaint;1;0.95", "is a list of machines"),
        ("Order;Product;Qty;Due\nA;gate;6;2027-03-02\nB;rack;20;2027-03-03\nC;gate;5;2027-03-04", "--routings"),
    ],
)
def test_what_is_no_row_of_machines_is_told_what_it_is(read, table, cause):
    assert cause in said_of(read, table)
