"""The manual is run as a reader would: its files written, its commands typed, its output compared."""

import inspect
import re
import runpy
import shlex
import shutil
import sys
import tomllib
from pathlib import Path

import numpy as np
import pvlib
import pytest
from matplotlib import pyplot

import sunspan
from sunspan.base import limits
from sunspan.graphs.document.sections import examples
from sunspan.inputs.weather.source import locate
from support import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
FOLDERS = ("app", "analyses", "runner", "graphs", "blocks", "inputs", "base", "examples")
FEWER_SAMPLES = {"letid-cost": 16, "energy-yield": 2}  # for the examples that take long
MADE_HOURS = "hours are made from"  # every run on days or months warns of this
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if re.search("```(sh|python)", p.read_text("utf-8"))], ids=lambda p: p.name
)
def test_a_pages_commands_and_code_run_and_print_what_it_shows(page, cli, tmp_path, monkeypatch, recwarn):
    shutil.copytree(ROOT / "examples", "examples")
    monkeypatch.syspath_prepend(tmp_path)
    printed, names, shown, warned = "", {}, "", []
    for language, text in FENCE.findall(page.read_text(encoding="utf-8")):
        if file := re.match(r"# (\S+\.\w+)(, continued)?\n", text):
            with Path(file[1]).open("a" if file[2] else "w", encoding="utf-8") as written:
                written.write(text)
        elif language == "python":
            exec(text, names)
        elif language == "text":
            assert text in printed
            shown += text
        elif language == "sh":
            printed = ""
            for line in text.replace("\\\n", "").splitlines():
                program, *arguments = shlex.split(line, comments=True) or ["#"]
                if program == "sunspan":
                    ran = cli(*arguments)
                    assert ran.code == 0, ran.err
                    printed += ran.err + ran.out
                    warned += re.findall("(?m)^warning: (.*)", ran.err)
                elif program == "python" and arguments[0] == "-m":
                    runpy.run_module(arguments[1], run_name="__main__")
                elif program == "python":
                    monkeypatch.setattr(sys, "argv", arguments)
                    runpy.run_path(arguments[0], run_name="__main__")
                else:
                    assert program in ("make", "pip", "source", "#")
    pyplot.close("all")
    # A page that warns on purpose prints the warning.
    warned += [str(warning.message) for warning in recwarn if warning.category is UserWarning]
    if MADE_HOURS in page.read_text(encoding="utf-8"):
        warned = [text for text in warned if MADE_HOURS not in text]
    unexplained = [text for text in warned if text not in shown]
    assert not unexplained, "\n".join(unexplained)


def test_the_guides_block_gives_what_pvlib_gives_directly(cli):
    guide = (ROOT / "docs" / "guides" / "pvlib-block.md").read_text(encoding="utf-8")
    plugin = next(text for _, text in FENCE.findall(guide) if text.startswith("# sam.py"))
    Path("sam.py").write_text(plugin, encoding="utf-8")
    swapped = ["run", "example:real-weather", "--plugin", "sam.py", "--swap", "thermal=SamTemperature"]
    hourly = ["--set", "time.stop=1 yr", "--set", "time.report=1 h", "--probe", "thermal.temp_module"]
    other_units = ["--set", "thermal.noct=321.15 K", "--set", "thermal.efficiency=18 %"]

    signals = cli(*swapped, *hourly, *other_units, "--json").json["scenarios"][0]["signals"]

    year, _ = pvlib.iotools.read_tmy3(locate("sample:greensboro"))
    expected = pvlib.temperature.noct_sam(year["ghi"], year["temp_air"], year["wind_speed"], 48, 0.18)
    np.testing.assert_allclose(signals["thermal.temp_module"][:8760], expected, atol=1e-9)


@pytest.mark.parametrize("name", examples())
def test_no_example_warns(name, cli):
    plugins = ["--plugin", ROOT / "examples" / "own_block.py"] if name == "own-block" else []
    fewer = ["--set", f"uncertainty.samples={FEWER_SAMPLES[name]}"] if name in FEWER_SAMPLES else []
    ran = cli("run", f"example:{name}", *plugins, *fewer)
    warnings = re.findall("(?m)^warning: .*", ran.err)
    if name == "burkina-faso":
        warnings = [text for text in warnings if MADE_HOURS not in text]
    assert (ran.code, warnings) == (0, [])


def test_the_towns_tables_are_those_that_their_script_simulates():
    script = runpy.run_path(str(ROOT / "examples" / "simulate_climate.py"))
    for town in ("Ouagadougou", "Dori", "Gaoua"):
        stored = ROOT / "examples" / f"simulated-{town.lower()}.csv"
        assert stored.read_text(encoding="utf-8") == script["monthly_table"](town)


def test_the_generated_pages_are_current(tmp_path):
    runpy.run_path(str(ROOT / "docs" / "generate.py"))["write"](tmp_path)
    for name in ("blocks.md", "four-block.svg"):
        assert (tmp_path / name).read_bytes() == (ROOT / "docs" / "reference" / name).read_bytes(), (
            "run `make docs`"
        )


def anchors(page):
    """Those that GitHub makes of the headings."""
    headings = re.findall(r"(?m)^#+ (.*)", FENCE.sub("", page.read_text(encoding="utf-8")))
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / (path or page.name)
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_the_readme_links_to_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    paths = [page.relative_to(ROOT).as_posix() for page in PAGES if page.name != "README.md"]
    assert [path for path in paths if f"]({path})" not in readme] == []


def test_users_are_told_to_install_only_libraries_that_sunspan_depends_on():
    """Sunspan itself is in no registry, so its name could bring them a stranger's package."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    requirements = project["dependencies"] + extras["dask"] + extras["maps"]
    libraries = {re.match(r"[\w-]+", requirement)[0] for requirement in requirements}
    sources = [path for folder in FOLDERS for path in (ROOT / folder).rglob("*.py")]
    texts = "\n".join(path.read_text(encoding="utf-8") for path in PAGES + sources)
    named = set(re.findall(r"pip install [\"']?(\w[\w-]*)", texts))
    assert named and named - libraries == set()


def test_the_manual_lists_every_limit_and_example():
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    wanted = [f"| {value:,} |" for name, value in vars(limits).items() if name.isupper()]
    wanted += [f"`{name}`" for name in examples()]
    assert [text for text in wanted if text not in manual] == []


def missing_from_the_reference(names, *headings):
    """The names that are not written as code under any of these headings of the manual."""
    sections = re.split(r"(?m)^#+ ", "\n".join(page.read_text(encoding="utf-8") for page in PAGES))
    text = "".join(section for section in sections if section.split("\n")[0].strip("`") in headings)
    code = " ".join(re.findall(r"`([^`]+)`", text))
    return {name for name in names if not name.startswith("_")} - set(re.findall(r"\w+", code))


@pytest.mark.parametrize("name", sunspan.__all__)
def test_the_reference_has_each_public_name_with_its_arguments(name):
    made_by_sunspan = name in ("Result", "InputError")
    arguments = () if made_by_sunspan else inspect.signature(getattr(sunspan, name)).parameters
    assert missing_from_the_reference([name, *arguments], name) == set()


def test_the_reference_has_all_that_blocks_are_written_with():
    assert missing_from_the_reference(sunspan.blocks.__all__, "Declarations", "Base classes") == set()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("function", "argument", "headings"),
    [
        ("load", "example:four-block", ["Diagram"]),
        ("run", "example:four-block", ["Result"]),
        ("sensitivity", "example:uncertainty", ["sensitivity"]),
        ("read_weather", "sample:greensboro", ["read_weather"]),
        ("fit_life", ROOT / "examples" / "field-failures.csv", ["Fits", "fit_life"]),
        ("fit_alt", ROOT / "examples" / "accelerated-test.csv", ["Fits", "fit_alt"]),
        ("fit_curve", ROOT / "examples" / "power-loss.csv", ["Fits", "fit_curve"]),
        ("fit_rate", ROOT / "examples" / "plant-log.csv", ["Fits", "fit_rate"]),
    ],
)
def test_the_reference_has_each_member_of_a_result(function, argument, headings):
    assert missing_from_the_reference(dir(getattr(sunspan, function)(argument)), *headings) == set()


def test_the_reference_has_each_member_of_what_seek_gives():
    found = sunspan.seek("example:four-block", "thermal.noct=30:60", target="lifespan=11")
    assert missing_from_the_reference(dir(found), "seek") == set()


def test_the_reference_has_each_member_of_what_calibrate_gives():
    fit = sunspan.calibrate("example:oven", ROOT / "examples" / "oven-test.csv", ["module.rate"])
    assert missing_from_the_reference(dir(fit), "calibrate") == set()
