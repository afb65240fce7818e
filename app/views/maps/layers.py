"""A map's Dataset, flattened so that a grid and a list of sites read alike."""

import re
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sunspan.base.arrays import Array
from sunspan.inputs.weather.grids.site_set import place_name
from sunspan.views.times import OVER_WORDS

if TYPE_CHECKING:
    import xarray as xr

_PERCENTILE = re.compile(r"(?P<output>.+)\.(?P<key>p\d+(\.\d+)?)")


class Layer(NamedTuple):
    """One number for each scenario and site: a constant output, or a signal at one time."""

    title: str
    unit: str
    values: Array
    percentiles: dict[str, Array]


class FlatMap:
    def __init__(self, dataset: "xr.Dataset") -> None:
        self.dataset = dataset
        self.is_grid = "site" not in dataset.dims
        dimensions = ("latitude", "longitude") if self.is_grid else ("site",)
        self._place = {name: dataset.sizes[name] for name in dimensions}
        self.latitude, self.longitude = self._by_site("latitude"), self._by_site("longitude")
        self.count = len(self.latitude)
        self.names, self.problems = self._texts("name"), self._texts("problem")
        self.scenarios = [str(s) for s in dataset["scenario"].values] if "scenario" in dataset.dims else [""]
        self.warnings = str(dataset.attrs.get("warnings", "")).splitlines()
        matches = (_PERCENTILE.fullmatch(str(name)) for name in dataset)
        bands = {match[0]: match["key"] for match in matches if match and match["output"] in dataset}
        self._percentile_keys = sorted(set(bands.values()), key=lambda key: float(key.removeprefix("p")))
        outputs = [str(name) for name in dataset if name not in bands]
        self.units = {name: str(dataset[name].attrs.get("units", "")) for name in outputs}
        self.signals = [name for name in outputs if "time" in dataset[name].dims]
        self.constants = [name for name in outputs if name not in self.signals]

    def _by_site(self, name: str) -> np.ndarray:
        return self.dataset[name].variable.set_dims(self._place).values.ravel()

    def _texts(self, name: str) -> np.ndarray:
        if name not in self.dataset.coords or not set(self.dataset[name].dims) <= set(self._place):
            return np.full(self.count, "", object)
        return self._by_site(name).astype(object)

    def values(self, output: str, at: int | None = None) -> Array:
        """An output over (scenario, site), and over time too for a signal unless `at` picks one."""
        variable = self.dataset[output].variable
        variable = variable if at is None else variable.isel(time=at)
        times = {"time": variable.sizes["time"]} if "time" in variable.dims else {}
        sizes = {"scenario": len(self.scenarios)} | self._place | times
        return variable.set_dims(sizes).values.reshape(-1, self.count, *times.values())

    def percentiles(self, output: str, at: int | None = None) -> dict[str, Array]:
        """The same for each percentile, under uncertainty."""
        names = {key: f"{output}.{key}" for key in self._percentile_keys}
        return {key: self.values(name, at) for key, name in names.items() if name in self.dataset}

    @cached_property
    def layers(self) -> list[Layer]:
        return [self.layer(name) for name in self.constants] + [
            self.layer(name, self._time_shown(name)) for name in self.signals
        ]

    def layer(self, output: str, at: int | None = None) -> Layer:
        title = output
        if at is not None:
            over = OVER_WORDS.get(self.dataset[output].attrs.get("over", ""))
            title += f", {over} of the period up to" if over else " at"
            time = self.dataset["time"]
            title += f" {float(time[at]):.4g} {time.attrs.get('units', 'yr')}"
        return Layer(title, self.units[output], self.values(output, at), self.percentiles(output, at))

    def _time_shown(self, signal: str) -> int:
        """The last time, unless the sites differ far less by then: a reliability may end at 0 everywhere."""
        values = self.values(signal)
        spreads = np.zeros(values.shape[-1])
        for at in range(len(spreads)):
            finite = values[..., at][np.isfinite(values[..., at])]
            spreads[at] = finite.std() if finite.size > 1 else 0
        return len(spreads) - 1 if spreads[-1] >= spreads.max() / 4 else int(spreads.argmax())

    def place(self, site: int) -> str:
        """A site as people say it: its name if it has one, and where it is."""
        latitude, longitude = self.latitude[site], self.longitude[site]
        if not np.isfinite(latitude + longitude):
            return str(self.names[site]) or f"site {site + 1}"
        where = place_name(float(latitude), (float(longitude) + 180) % 360 - 180)
        return f"{self.names[site]} ({where})" if self.names[site] not in ("", where) else where


def degrees(angle: float, sides: str) -> str:
    angle = round((float(angle) + 180) % 360 - 180, 4)
    return f"{abs(angle):.7g}°{'' if abs(angle) in (0, 180) else sides[angle < 0]}"
