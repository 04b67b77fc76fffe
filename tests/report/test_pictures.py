import shutil
from pathlib import Path

import pandas
import pytest

import flowseq
from flowseq.report.charts.gantt import gantt_figure

SIGNATURES = {"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF"}


@pytest.mark.parametrize("ending", SIGNATURES)
def test_the_gantt_chart_in_each_format(cli, ending):
    cli("run", "levin-2", "--gantt", f"chart.{ending}")
    assert Path(f"chart.{ending}").read_bytes().startswith(SIGNATURES[ending])


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        (["explain", "levin-2"], "break-even 6"),
        (["explain", "clinic"], "What reordering is worth"),
        (["whatif", "levin-1", "--sweep", "converters.0.time=6:9:1"], "from 8: one order"),
        (["whatif", "levin-1", "--sweep", "converters.0.time=1,2", "--sweep", "max_wait=0,30"], "max_wait"),
        (["whatif", "frame-shop", "--replications", 20, "--keep-plan"], "in 20 replications"),
    ],
)
def test_each_kind_of_plot(cli, arguments, text):
    cli(*arguments, "--plot", "plot.svg")
    assert text in Path("plot.svg").read_text()


@pytest.mark.parametrize("source", ["levin-2", "paint-shop", "due-dates", "ta011"])
def test_no_label_of_a_gantt_chart_overlaps_another(source):
    figure = gantt_figure(flowseq.simulate(source))
    figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in figure.axes[0].texts]
    assert len(boxes) >= 4
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_a_result_shows_itself_in_a_notebook_and_its_tables_suit_pandas(tmp_path):
    result = flowseq.run({"jobs": {"<script>": [1, 2], "B": [3, 1]}})
    html = result._repr_html_()
    assert "The makespan is 5" in html
    assert "<svg" in html
    assert "<script>" not in html
    assert pandas.DataFrame(result.timetable)["end"].max() == pandas.DataFrame(result.events)["time"].max() == 5
    study = flowseq.whatif("levin-1", sweep={"converters.0.time": range(6, 10)})
    assert "<table" in study._repr_html_()
    assert list(pandas.DataFrame(study.rows)["makespan"]) == [30, 31, 32, 32]
    result.save(tmp_path / "times.csv")
    assert len(pandas.read_csv(tmp_path / "times.csv")) == 4


def test_the_page_of_a_large_line_is_small_and_one_without_a_schedule_says_so(cli):
    cli("simulate", "ta111", "--report", "large.html")
    assert Path("large.html").stat().st_size < 5_000_000
    cli("run", "clinic", "--set", "max_wait=1", "--report", "none.html", status=1)
    assert "<h1>No schedule can keep" in Path("none.html").read_text()


@pytest.fixture
def browser():
    sync_api = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on the PATH")
    with sync_api.sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=chromium, args=["--disable-background-networking", "--disable-quic"]
        )


def test_the_page_in_a_browser(cli, browser):
    name = "<script>"
    cli(
        "run",
        "levin-1",
        "--set",
        "jobs.2=null",
        "--set",
        f"jobs.{name}=[1, 10, 10, 1]",
        "--set",
        "name=</title><script>x",
        "--report",
        "run.html",
    )
    cli("whatif", "frame-shop", "--replications", 20, "--keep-plan", "--report", "study.html")
    page, errors, requests = browser.new_page(), [], []
    page.on("console", lambda message: errors.append(message.text))
    page.on("pageerror", errors.append)
    page.on("request", lambda request: requests.append(request.url))
    pages = [Path(each).resolve().as_uri() for each in ("run.html", "study.html")]
    page.goto(pages[0])
    assert page.inner_text("h1").startswith("The makespan is 27, proved optimal")
    assert page.locator(".gantt").count() == 2

    label = page.locator(".labels span", has_text=name).first.bounding_box()
    page.mouse.move(label["x"] + label["width"] / 2, label["y"] + label["height"] / 2)
    assert page.inner_text("#tip").startswith(f"{name}\ndone at 27, waits 5")
    assert page.locator("g.chosen").count() == 2

    def width_of_a_job():
        return page.locator("g[id=job-0]").first.bounding_box()["width"]

    before = width_of_a_job()
    page.click("#zoom-in")
    assert width_of_a_job() == pytest.approx(2 * before, rel=0.05)

    page.set_viewport_size({"width": 375, "height": 700})
    for address in pages:
        page.goto(address)
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert errors == []
    assert set(requests) == set(pages)
