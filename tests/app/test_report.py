import base64
import hashlib
import re
import subprocess
import sys
import xml.etree.ElementTree as ET
from itertools import pairwise, takewhile
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot

import sunspan
from sunspan.graphs.document.sections import EXAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
HOSTILE = "<script>document.title='hit'</script> $x^$"


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


def drawn(result, title):
    return next(axes for axes in result.plot().axes if axes.get_title("left").startswith(title))


def test_a_few_scenarios_are_lines_with_a_legend_and_units():
    result = sunspan.run(
        "example:four-block", scenarios=[{"name": "_mild", "climate.temp_air": 25}, {"name": "hot"}]
    )
    axes = drawn(result, "reliability")
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["_mild", "hot"]
    assert np.array_equal(axes.lines[0].get_ydata(), result.signals["reliability"][0])
    assert axes.get_xlabel() == "time (yr)"


def test_one_swept_input_is_the_x_axis():
    axes = drawn(sunspan.run("example:four-block", sweep={"climate.temp_air": [40, 25]}), "lifespan")
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("climate.temp_air (°C)", "lifespan (yr)")
    assert axes.lines[0].get_xydata() == pytest.approx(np.array([[25, 12.6323], [40, 9.5647]]), abs=1e-4)


def test_two_swept_inputs_are_a_heat_map_and_a_thousand_curves_have_a_colour_scale():
    result = sunspan.run(
        "example:four-block", sweep={"climate.temp_air": range(40), "climate.irradiance": range(0, 1001, 40)}
    )
    assert drawn(result, "lifespan").images[0].get_array()[-1, 32] == pytest.approx(11.0602, abs=1e-4)
    curves = drawn(result, "reliability")
    assert (curves.get_legend(), len(curves.collections[0].get_array())) == (None, 1000)


def test_uncertainty_is_a_band():
    result = sunspan.run("example:uncertainty", set={"uncertainty.samples": 64})
    edge = drawn(result, "reliability").collections[0].get_paths()[0].vertices
    assert sorted(set(edge[edge[:, 0] == 20, 1])) == list(
        result.bands["reliability"].sel(time=20, percentile=[5, 95])[:, 0]
    )


def test_a_long_signal_keeps_its_peaks():
    diagram = (
        sunspan.Diagram(stop=3).add("site", "Weather", file="sample:miami").output(light="site.irradiance")
    )
    result = sunspan.run(diagram)
    values = drawn(result, "light").lines[0].get_ydata()
    assert (len(values) <= 2002, values.max()) == (True, result.signals["light"].max())


def test_sensitivity_has_bars_and_a_report(tmp_path):
    found = sunspan.sensitivity("example:uncertainty")
    assert (
        drawn(found, "mean_life").patches[0].get_width()
        == found.outputs["mean_life"]["first"]["arrhenius.gamma1"]
    )
    found.save(tmp_path)
    assert "arrhenius.gamma1</strong>" in (tmp_path / "sensitivity.html").read_text(encoding="utf-8")


def test_a_diagram_and_a_result_show_themselves_in_a_notebook():
    diagram = sunspan.load("example:four-block")
    assert "arrhenius" in "".join(ET.fromstring(diagram._repr_svg_()).itertext())
    assert "11.0602" in sunspan.run(diagram)._repr_html_()
    assert sunspan.Diagram()._repr_svg_() is None


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    rows = [{"name": HOSTILE, "climate.temp_air": 40}, {"name": "b", "climate.temp_air": 5}, {"name": "c"}]
    diagram = sunspan.load("example:four-block").output(**{"<i>x": "thermal.temp_module"})
    sunspan.run(diagram, scenarios=rows, set={"time.stop": 6}).save(folder := tmp_path_factory.mktemp("out"))
    return folder / "report.html"


def test_the_report_has_its_sections_in_order_and_users_text_as_text(report):
    text = report.read_text(encoding="utf-8")
    sections = ["Warnings", "Diagram", "Plots", "Results", "Constants", "Blocks", "Repeating this run"]
    assert re.findall("<h2>(.*?)</h2>", text) == sections
    assert (text.count("<script"), text.count("<i>")) == (1, 0)
    first_plot = base64.b64decode(re.findall('base64,(.*?)"', text)[0])
    assert HOSTILE in "".join(ET.fromstring(first_plot).itertext())


def test_a_saved_run_with_many_rows_and_any_letters_opens_again(tmp_path, monkeypatch):
    rows = [{"name": f"☀️🌞 {row}", "law.scale": 1 + row} for row in range(30)]
    diagram = sunspan.Diagram(stop=1).add("law", "Weibull", scale=1).output(life="law.mean_life")
    (first := sunspan.run(diagram, scenarios=rows)).save(tmp_path)
    monkeypatch.setattr("sunspan.base.limits.DIAGRAM_BYTES", 100)
    assert sunspan.run(tmp_path / "run.json").summary.equals(first.summary)


@pytest.mark.parametrize("width", [1280, 375])
def test_the_report_works_offline_in_a_browser(browser, report, width):
    page, complaints, requests = browser.new_page(viewport={"width": width, "height": 800}), [], []
    page.on("console", complaints.append)
    page.on("pageerror", complaints.append)
    page.on("request", lambda request: requests.append(request.url))
    page.goto(report.as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.evaluate("[...document.images].every((image) => image.naturalWidth > 0)")
    names = page.locator("section:has(th button) tbody tr td:first-child")
    page.get_by_role("button", name="lifespan").click()
    assert names.all_inner_texts() == [HOSTILE, "c", "b"]  # 9.6, 11.1 and 19.2 years: numbers, not text
    page.get_by_role("button", name="lifespan").click()
    assert names.all_inner_texts() == ["b", "c", HOSTILE]
    assert page.title().startswith("Four-block")
    assert (complaints, [url for url in requests if not url.startswith("data:")]) == ([], [report.as_uri()])


def test_watch_runs_again_and_keeps_the_last_good_result(write, tmp_path):
    text = (EXAMPLES / "four-block.yaml").read_text(encoding="utf-8") + "scenarios: rows.csv\n"
    model, rows = write("model.yaml", text), write("rows.csv", "climate.temp_air\n25\n")
    command = [sys.executable, "-m", "sunspan", "run", model, "--watch", "--out", tmp_path / "out"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as watching:

        def next_round():
            told = "".join(takewhile(lambda line: not line.startswith("Watching"), watching.stderr))
            return told, Path(tmp_path / "out" / "report.html").read_text(encoding="utf-8")

        try:
            assert "12.6323" in next_round()[1]
            rows.write_text("climate.temp_air\n40\n")
            assert "9.5647" in next_round()[1]
            model.write_text(text.replace("shape: 2.6", "shape: -1"), encoding="utf-8")
            told, page = next_round()
            assert ("model.yaml:18" in told, "9.5647" in page) == (True, True)
        finally:
            watching.kill()


@pytest.mark.parametrize(
    ("kind", "table", "plots"),
    [("life", "field-failures.csv", 1), ("alt", "accelerated-test.csv", 2), ("curve", "power-loss.csv", 2)],
)
def test_a_fit_has_a_report_with_its_plots_and_the_hash_of_its_table(cli, kind, table, plots):
    assert cli("fit", kind, EXAMPLES / table, "--out", "out").code == 0
    text = Path("out/report.html").read_text(encoding="utf-8")
    assert (text.count("<img"), text.count("<svg")) == (plots, 1)
    assert hashlib.sha256((EXAMPLES / table).read_bytes()).hexdigest() in text


def test_a_weibull_fit_is_a_straight_line_of_its_shape_on_the_probability_plot():
    fit = sunspan.fit_life(EXAMPLES / "field-failures.csv")
    ages, heights = fit.plot().axes[0].lines[0].get_data()
    assert np.diff(heights) / np.diff(np.log(ages)) == pytest.approx(fit.params["shape"])


def test_an_output_that_a_sweep_does_not_change_gets_no_plot():
    diagram = sunspan.Diagram("1 yr").add("a", "Gain", signal=1, gain=2).add("b", "Gain", signal=1, gain=3)
    result = sunspan.run(diagram.output(moved="a.value", still="b.value"), sweep={"a.gain": [1, 2, 3]})
    assert [axes.get_title("left") for axes in result.plot().axes] == ["moved"]


def test_a_sweep_of_an_exponential_law_gets_a_logarithmic_axis():
    diagram = sunspan.Diagram("1 yr").add("heat", "VantHoffStress", temp_module=25)
    diagram.add("line", "Gain", signal="heat.temp_module", gain=2)
    diagram.output(steep="heat.acceleration", straight="line.value")
    result = sunspan.run(diagram, sweep={"heat.temp_module": [1, 25, 50, 75, 100]})
    assert [drawn(result, title).get_yscale() for title in ("steep", "straight")] == ["log", "linear"]


def test_the_labels_of_large_numbers_do_not_overlap():
    diagram = sunspan.Diagram("1 yr").add("money", "Gain", signal=1, gain=1).output(lost="money.value")
    spread = {"money.gain": {"distribution": "uniform", "low": 1e5, "high": 5e5}}
    axes = drawn(sunspan.run(diagram, uncertainty={"samples": 64, "seed": 1, "inputs": spread}), "lost")
    axes.figure.canvas.draw()
    boxes = [label.get_window_extent().padded(4) for label in axes.get_xticklabels()]
    assert not any(left.overlaps(right) for left, right in pairwise(boxes))


def test_a_report_says_above_its_results_what_was_set(tmp_path):
    def opening(folder, **options):
        sunspan.run("example:four-block", **options).save(tmp_path / folder)
        return (tmp_path / folder / "report.html").read_text("utf-8").split("<h2")[0]

    assert "says: climate.temp_air = 41" in opening("set", set={"climate.temp_air": 41})
    assert "changes the diagram" not in opening("plain")


def test_the_results_are_saved_though_the_reader_of_the_tables_has_gone(tmp_path):
    command = [sys.executable, "-m", "sunspan", "run", "example:four-block", "--out", tmp_path / "out"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        process.stdout.close()
    assert (tmp_path / "out" / "report.html").exists()
