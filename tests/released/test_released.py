"""What a release gave, it still gives.

Each folder here was written by one release and must never be edited: format-1/ by the first, and da8f0a1/ by
that commit. A long list is kept as a few of its items, under their positions, and `{}` stands for a value
that must be there but may be anything, such as the warnings. format-1/ has only some of these:

examples/        the release's examples and their tables
units/           a diagram for each rule of docs/units.md
own/             a user's block of each base class
written/         the diagrams that calibrate and the fits wrote, with their tables of samples
saved/           the run.json of each of those diagrams, and of runs with options
numbers.json     what they all gave; options.json has the arguments that keep a slow one short
fits.json        the results of the calls in `Calls`, and tables.json the layout of their tables
names.json       the public names, and the members of each result; signatures.json has their arguments
fields.json      each block's ports and settings; blocks.json and choices.json have their units and values
flags.json       each command's flags, and whether they take a value
commands.json    command lines, the JSON that they printed, and the files and columns that they wrote
"""

import csv
import inspect
import json
import re
import runpy
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import sunspan

RELEASES = [Path(__file__).parent / name for name in ("format-1", "da8f0a1")]
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

# MeanLife is integrated to about 1e-6 and Renewal to 1e-5, so a sound change can move them that far.
RUN_TOLERANCE = 1e-5
FIT_TOLERANCE = 1e-4
FIT_FLOOR = 1e-9  # a Sobol index or a residual that is 0 but for rounding


@cache
def frozen(release, name):
    return json.loads((release / f"{name}.json").read_text(encoding="utf-8"))


def each_of(table):
    """Run a test on each entry of this file, in every release that has it."""
    cases = [
        pytest.param(release, name, then, id=f"{release.name}-{name}")
        for release in RELEASES
        if (release / f"{table}.json").exists()
        for name, then in frozen(release, table).items()
    ]
    return pytest.mark.parametrize(("release", "name", "then"), cases)


def assert_still(now, then, tolerance, place="result", floor=1e-12):
    """Keys may have been added since, but none may be lost or have changed."""
    if isinstance(then, dict):
        for key, value in then.items():
            found = now[int(key)] if isinstance(now, list) else now[key]
            assert_still(found, value, tolerance, f"{place}.{key}", floor)
    elif isinstance(then, list):
        assert len(now) == len(then), place
        assert_still(now, dict(enumerate(then)), tolerance, place, floor)
    elif isinstance(then, float):
        assert now == pytest.approx(then, rel=tolerance, abs=floor), place
    else:
        assert now == then, place


def stored_files():
    for release in RELEASES:
        for name in frozen(release, "numbers"):
            if not name.startswith("options/"):  # these were only ever saved runs
                yield pytest.param(release, name, "diagram", id=f"{release.name}-{name}-diagram")
            yield pytest.param(release, name, "run.json", id=f"{release.name}-{name}-run.json")


@pytest.mark.parametrize(("release", "name", "source"), list(stored_files()))
def test_a_stored_diagram_or_run_gives_its_numbers(release, name, source, write):
    plugins = [runpy.run_path(str(path)) for path in release.glob("*/*.py")]  # noqa: F841  (keeps their blocks)
    options = {}
    if source == "run.json":
        saved = (release / "saved" / f"{name}.json").read_text(encoding="utf-8")
        path = write("run.json", saved.replace('"../', f'"{release.as_posix()}/'))  # it saved absolute paths
    else:
        path = release / (f"{name}.yaml" if "/" in name else f"examples/{name}.yaml")
        if (release / "options.json").exists():
            options = frozen(release, "options").get(name, {})
    assert_still(sunspan.run(path, **options).to_dict(), frozen(release, "numbers")[name], RUN_TOLERANCE)


def simulated_grid():
    """A year of hours at six cells, each with its own warmth."""
    hours = np.arange(8760)
    day, year = np.cos(2 * np.pi * (hours - 12) / 24), np.cos(2 * np.pi * hours / 8760)
    warmth = np.arange(6.0).reshape(2, 3)
    ghi = np.multiply.outer(800 * np.maximum(day - 0.15, 0), np.ones_like(warmth))
    temp_air = np.add.outer(24 + 6 * day - 3 * year, warmth)
    over = ("time", "latitude", "longitude")
    return xr.Dataset(
        {
            "ghi": (over, ghi, {"units": "W m-2", "cell_methods": "time: point"}),
            "dhi": (over, 0.3 * ghi, {"units": "W m-2", "cell_methods": "time: point"}),
            "temp_air": (over, temp_air, {"units": "degC", "cell_methods": "time: point"}),
        },
        {
            "time": pd.date_range("2023-01-01", periods=len(hours), freq="h"),
            "latitude": ("latitude", [11.0, 13.0], {"units": "degrees_north"}),
            "longitude": ("longitude", [-1.0, 0.0, 1.0], {"units": "degrees_east"}),
        },
    )


def simulated_log():
    """Three years of a plant that loses 0.7 %/yr. Its noise is sines, which no library can change."""
    time = pd.date_range("2021-01-01", periods=3 * 365 * 8, freq="3h")
    row = np.arange(len(time))
    irradiance = np.maximum(np.cos(2 * np.pi * (row - 4) / 8), 0) * (750 + 200 * np.sin(0.37 * row))
    temperature = 15 + 0.03 * irradiance - 8 * np.cos(2 * np.pi * row / 2920) + np.sin(1.3 * row)
    health = (1 - 0.007 * row / 2920) * (1 + 0.01 * np.sin(0.618 * row**2))
    power = 5 * irradiance * (1 - 0.004 * (temperature - 25)) * health
    columns = {"power (W)": power, "poa (W/m2)": irradiance, "module temperature (C)": temperature}
    return pd.DataFrame(columns).round(2).assign(time=time)


class Calls:
    """Calls of each public function on a release's examples."""

    def __init__(self, release):
        self.examples = release / "examples"

    def load(self):
        return sunspan.load(self.examples / "four-block.yaml")

    def input_error(self):
        with pytest.raises(ValueError, match="missing") as raised:
            sunspan.load(self.examples / "missing.yaml")
        assert isinstance(raised.value, sunspan.InputError)
        return raised.value

    def run(self):
        return sunspan.run(self.load())

    def _uncertainty(self):
        return {"samples": 64, "inputs": {"weibull.shape": {"distribution": "uniform", "low": 2, "high": 3}}}

    def run_samples(self):
        variants = {"hot": {"thermal.noct": 55}}
        return sunspan.run(self.load(), uncertainty=self._uncertainty(), variants=variants)

    def sensitivity(self):
        return sunspan.sensitivity(self.load(), uncertainty=self._uncertainty())

    def seek(self):
        vary, sweep = {"climate.temp_air": (0, 40)}, {"thermal.noct": [42, 48]}
        return sunspan.seek(self.load(), vary, target={"lifespan": "15 yr"}, sweep=sweep)

    def map_sites(self):
        return sunspan.map_sites(self.examples / "lifetime-map.yaml", simulated_grid())

    def calibrate(self):
        free = {"stress.activation_energy": (0.2, 1.5), "module.rate": None}
        return sunspan.calibrate(self.examples / "oven.yaml", self.examples / "oven-test.csv", free)

    def read_weather(self):
        return sunspan.read_weather("sample:greensboro")

    def fit_life(self):
        return sunspan.fit_life(self.examples / "field-failures.csv")

    def fit_alt(self):
        return sunspan.fit_alt(self.examples / "accelerated-test.csv")

    def fit_alt_humid(self):
        return sunspan.fit_alt(self.examples / "damp-heat-test.csv", use_temperature=45, use_humidity=40)

    def fit_curve(self):
        return sunspan.fit_curve(self.examples / "power-loss.csv", law="Weibull")

    def fit_rate(self):
        return sunspan.fit_rate(simulated_log(), gamma="-0.4 %/K")


@cache
def returned(release, call):
    return getattr(Calls(release), call)()


def as_dict(result):
    if not isinstance(result, xr.Dataset):
        return result.to_dict()
    result = result.assign_coords(date=result["date"].dt.strftime("%Y-%m-%d"))
    return {
        name: {"dims": list(each.dims), "units": each.attrs.get("units"), "values": each.values.tolist()}
        for name, each in result.variables.items()
    }


@each_of("fits")
def test_a_released_call_gives_its_numbers(release, name, then):
    assert_still(as_dict(returned(release, name)), then, FIT_TOLERANCE, floor=FIT_FLOOR)


@each_of("rewritten")
def test_the_diagram_of_a_new_fit_gives_the_released_numbers(release, name, then, tmp_path):
    returned(release, name).diagram().save(tmp_path / "fitted.yaml")
    # Its samples may be drawn anew, which moves their means and percentiles a little.
    assert_still(sunspan.run(tmp_path / "fitted.yaml").to_dict(), then, 0.02)


def labels(table):
    """The columns and index of a DataFrame, or the variables and dimensions of a Dataset."""
    if isinstance(table, xr.Dataset):
        return [f"{name} over {', '.join(each.dims)}" for name, each in table.variables.items()]
    return [*map(str, table.columns), *(f"index {name}" for name in table.index.names)]


@each_of("tables")
def test_a_released_table_keeps_its_labels(release, name, then):
    call, member = name.split(".")
    assert set(then) <= set(labels(getattr(returned(release, call), member)))


def public(release, name):
    """What a dotted name stands for. One such as `seek().to_dict` starts from what that call returns."""
    first, *rest = name.removeprefix("sunspan").lstrip(".").split(".")
    if first.endswith("()"):
        found = returned(release, first.removesuffix("()"))
    else:
        found = getattr(sunspan, first) if first else sunspan
    for part in rest:
        found = getattr(found, part)
    return found


@each_of("names")
def test_the_released_names_still_exist(release, name, then):
    owner = public(release, name) if name.startswith("sunspan") else returned(release, name)
    assert set(then) <= set(dir(owner))


@each_of("fields")
def test_a_released_block_keeps_its_ports_and_settings(release, name, then):
    spec = getattr(sunspan.blocks, name).spec
    assert set(then) <= {*spec.inputs, *spec.settings, *spec.outputs}


@pytest.mark.parametrize("release", RELEASES[1:], ids=lambda release: release.name)
def test_the_released_blocks_keep_their_units_defaults_and_choices(release, cli):
    now = cli("blocks", "--json").json
    assert_still(now, frozen(release, "blocks"), 1e-9)
    for name, choices in frozen(release, "choices").items():
        block, setting = name.split(".")
        assert set(choices) <= set(now[block]["settings"][setting]["choices"]), name


def flags_in(help_text):
    """Each flag of a command's help, and whether it takes a value."""
    flags = {}
    for entry in re.findall(r"^  (-\S+(?: \S+)*)", help_text, re.MULTILINE):
        words = entry.replace(",", " ").replace(" / ", " ").split()
        flags |= {word: not words[-1].startswith("-") for word in words if word.startswith("--")}
    return flags


@each_of("flags")
def test_a_released_command_keeps_its_flags(release, name, then, cli):
    ran = cli(*name.split()[1:], "--help")
    assert ran.code == 0, ran.err
    assert_still(flags_in(ran.out), then, 0)


def prepared(release, arguments):
    """A frozen command line, after writing the simulated files that it names to the current folder."""
    if "grid.nc" in arguments:
        pytest.importorskip("netCDF4")
        simulated_grid().to_netcdf("grid.nc")
    if "log.csv" in arguments:
        simulated_log().to_csv("log.csv", index=False)
    return [release / each if each.startswith("examples/") else each for each in arguments]


def layout(path):
    """The columns of a CSV file or the keys of a JSON file."""
    if path.suffix == ".csv":
        return next(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))
    return list(json.loads(path.read_text(encoding="utf-8"))) if path.suffix == ".json" else []


@each_of("commands")
def test_a_released_command_prints_and_writes_the_same(release, name, then, cli):
    ran = cli(*prepared(release, then["arguments"]))
    assert ran.code == 0, ran.err
    if "json" in then:
        assert_still(ran.json, then["json"], FIT_TOLERANCE, floor=FIT_FLOOR)
    for file, keys in then["files"].items():
        assert Path(file).is_file(), file
        assert set(keys) <= set(layout(Path(file))), file


@each_of("signatures")
def test_a_released_call_still_means_the_same(release, name, then):
    function = public(release, name)
    now = {key: each for key, each in inspect.signature(function).parameters.items() if key != "self"}
    for position, old in enumerate(then):
        new = now[old["name"]]
        if old["kind"] == "KEYWORD_ONLY":
            assert new.kind in (new.KEYWORD_ONLY, new.POSITIONAL_OR_KEYWORD)
        else:
            assert new.kind.name == old["kind"]
        if old["kind"] == "POSITIONAL_OR_KEYWORD":
            assert list(now).index(new.name) == position
        if old.get("optional"):
            assert new.default is not new.empty
        if "default" in old:
            assert new.default == old["default"]
    for added in now.keys() - {old["name"] for old in then}:
        new = now[added]
        if new.kind not in (new.VAR_POSITIONAL, new.VAR_KEYWORD):
            assert new.default is not new.empty, f"{added} is new, so it needs a default"
