"""An output drawn over coasts and borders: a grid as cells, and other sites as dots."""

import io
from functools import partial
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LogNorm, Normalize, to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from sunspan.base.arrays import Array
from sunspan.views.maps.layers import FlatMap, Layer, degrees
from sunspan.views.maps.outlines import Extent, Outlines, outlines
from sunspan.views.numbers import pretty_unit, rounded
from sunspan.views.plots.panels import COLOURS, SCALE, short, styled

MOST_SCENARIOS = 6
_SEA, _LAND, _INK = "#e4eff6", "#f7f5ef", "#1c2530"
_SPECIAL = {"missing": "#c9c9c9", "infinite": "#e8590c", "minus infinite": "#e64980"}
_LABELLED_SITES = 30
_PAGE_INCHES = 11
DPI = 150


class Atlas:
    """Where a map's sites lie, and the outlines around them, found once for all its pictures."""

    def __init__(self, flat: FlatMap) -> None:
        self._flat = flat
        self._sites = np.flatnonzero(np.isfinite(flat.latitude + flat.longitude))
        self._x = unwrapped(flat.longitude[self._sites].astype(float))
        self._y = flat.latitude[self._sites].astype(float)
        self._edges = _cell_edges(self._x, self._y) if flat.is_grid else None
        self.extent = _window(*self._edges, 0.06) if self._edges else _window(self._x, self._y, 0.15)
        self._outlines = outlines(self.extent)

    def picture(self, layer: Layer) -> bytes:
        """The scenarios side by side on one colour scale, each between its percentiles if it has them."""
        has_band = "p5" in layer.percentiles
        kinds = {"": layer.values}
        if has_band:
            kinds = {"p5": layer.percentiles["p5"], "mean": layer.values, "p95": layer.percentiles["p95"]}
        panels = [
            (", ".join(filter(None, [short(scenario, 30), kind])), values[row, self._sites])
            for row, scenario in enumerate(self._flat.scenarios[:MOST_SCENARIOS])
            for kind, values in kinds.items()
        ]
        shown = np.concatenate([values for _, values in panels])
        scale = colour_scale(shown)
        aspect = _height_over_width(self.extent)
        columns = 3 if has_band else 2 if len(panels) == 4 or aspect < 0.6 else 3
        columns = min(columns, len(panels))
        rows = -(-len(panels) // columns)
        width = min((_PAGE_INCHES - 1.7) / columns, 4.4 / aspect)
        with styled():
            size = width * columns + 1.7, (width * aspect + 0.35) * rows + 0.6
            figure = Figure(figsize=size, layout="compressed")
            grid = figure.subplots(rows, columns, squeeze=False).ravel()
            for at, (axes, (title, values)) in enumerate(zip(grid, panels, strict=False)):
                _background(axes, self.extent, self._outlines, width)
                axes.set_title(title)
                axes.tick_params(labelleft=at % columns == 0)
                self._draw(axes, values, scale, width)
            for axes in grid[len(panels) :]:
                axes.set_axis_off()
            _key(figure, list(grid), scale, shown, layer.unit)
            return _png(figure)

    def locator(self) -> bytes | None:
        """A wider view, for sites so close together that their own map shows no landmarks."""
        west, east, south, north = self.extent
        if max(east - west, north - south) > 6:
            return None
        wide = _window(np.array([west - 13, east + 13]), np.array([south - 8, north + 8]), 0)
        with styled():
            figure = Figure(figsize=(4.2, 3.6 * _height_over_width(wide) + 0.4), layout="compressed")
            axes = figure.add_subplot()
            _background(axes, wide, outlines(wide), 3.6)
            box = Rectangle((west, south), east - west, north - south, fill=False, zorder=5)
            axes.add_patch(box).set(edgecolor=COLOURS[1], linewidth=2.5)
            return _png(figure)

    def _draw(self, axes: Axes, values: Array, scale: ScalarMappable, inches: float) -> None:
        colours = scale.to_rgba(np.where(np.isfinite(values), values, scale.get_clim()[0]))
        for word, is_special in _specials(values).items():
            colours[is_special] = to_rgba(_SPECIAL[word], 0.65 if word == "missing" else 1)
        if self._edges:
            x, y = self._edges
            cells = np.zeros((len(y) - 1, len(x) - 1, 4))
            cells[np.searchsorted(y, self._y) - 1, np.searchsorted(x, self._x) - 1] = colours
            axes.pcolorfast(x, y, cells, zorder=2)
            _frame(axes, self.extent)
        else:
            order = np.argsort(~np.isnan(values), kind="stable")  # missing sites hide no others
            area = np.clip((inches * 72) ** 2 / 3 / max(1, len(values)), 2, 110)
            edge = {"edgecolors": _INK, "linewidths": 0.5 * (area > 40), "zorder": 4 if area > 40 else 2}
            axes.scatter(self._x[order], self._y[order], area, colours[order], **edge)
        if len(values) <= _LABELLED_SITES:
            self._label(axes, values, inches)

    def _label(self, axes: Axes, values: Array, inches: float) -> None:
        """Write each site's value, leaving out those that would cover another or could belong to two dots."""
        per_degree = inches / (self.extent.east - self.extent.west)
        spots = np.column_stack([self._x, self._y * _stretch(self.extent)]) * per_degree
        written: list[int] = []
        for at in np.flatnonzero(~np.isnan(values)).tolist():
            is_covered = not self._edges and (np.hypot(*(spots - spots[at]).T) < 0.12).sum() > 1
            if is_covered or (abs(spots[written] - spots[at]) < (0.48, 0.18)).all(axis=1).any():
                continue
            written.append(at)
            style: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": 8, "zorder": 5}
            style["bbox"] = {"boxstyle": "round,pad=0.15", "fc": "white", "ec": "none", "alpha": 0.8}
            spot, offset = (self._x[at], self._y[at]), (0, 0 if self._edges else 12)
            axes.annotate(rounded(values[at]), spot, offset, textcoords="offset points", **style)


def unwrapped(longitude: Array) -> Array:
    """Longitudes that keep neighbours together: from -180 to 180, unless the sites lie across that line."""
    usual = (longitude + 180) % 360 - 180
    distinct = np.unique(usual)
    gaps = np.diff(distinct)
    if not gaps.size or gaps.max() < max(60, 1.5 * (360 - np.ptp(distinct))):
        return usual
    return np.where(usual <= distinct[gaps.argmax()], usual + 360, usual)


def colour_scale(values: Array) -> ScalarMappable:
    """One scale for all the finite values, logarithmic if they span more than two decades."""
    finite = values[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)
    norm = Normalize(low, high)
    if high - low <= 1e-9 * abs(high):  # rounding errors are not drawn as a pattern
        norm = Normalize(low - (abs(low) or 1), low + (abs(low) or 1))
    elif low > 0 and high > 100 * low and np.median(finite) < high / 10:
        norm = LogNorm(low, high)
    return ScalarMappable(norm, mpl.colormaps[SCALE])


def _specials(values: Array) -> dict[str, np.ndarray]:
    return dict(zip(_SPECIAL, (np.isnan(values), values == np.inf, values == -np.inf), strict=True))


def _key(figure: Figure, grid: list[Axes], scale: ScalarMappable, values: Array, unit: str) -> None:
    entries = {word: _SPECIAL[word] for word, found in _specials(values).items() if found.any()}
    finite = values[np.isfinite(values)]
    if finite.size and scale.norm.vmax != finite.max():
        same = f"{rounded(finite[0])} {pretty_unit(unit)}"
        entries = {same: mpl.colors.to_hex(scale.cmap(0.5))} | entries
    elif finite.size:
        bar = figure.colorbar(scale, ax=grid, label=pretty_unit(unit), pad=0.02, aspect=25)
        if isinstance(scale.norm, LogNorm):
            bar.ax.yaxis.set(major_locator=LogLocator(), minor_formatter=NullFormatter())
            bar.ax.yaxis.set_major_formatter(lambda value, _: rounded(value))
    if entries:
        handles = [Patch(color=colour, label=word) for word, colour in entries.items()]
        figure.legend(handles=handles, loc="outside lower center", ncols=len(handles))


def _cell_edges(x: Array, y: Array) -> tuple[Array, Array] | None:
    """The edges of a grid's cells. None for one cell or uneven axes, where a cell's size is unknown."""
    axes = [np.unique(x), np.unique(y)]
    steps = [np.diff(axis) for axis in axes if len(axis) > 1]
    if not steps or any(step.max() > 1.9 * step.min() for step in steps):
        return None

    def edges(axis: Array) -> Array:
        step = np.diff(axis) if len(axis) > 1 else steps[0]
        return np.r_[axis[0] - step[0] / 2, (axis[1:] + axis[:-1]) / 2, axis[-1] + step[-1] / 2]

    return edges(axes[0]), edges(axes[1])


def _window(x: Array, y: Array, margin: float) -> Extent:
    """A window around the points that is neither a sliver nor more than the globe."""
    if not x.size:
        return Extent(-180, 180, -90, 90)
    middle_x, middle_y = (x.min() + x.max()) / 2, (y.min() + y.max()) / 2
    stretch = _stretch(Extent(0, 0, middle_y, middle_y))
    width, height = float(np.ptp(x)) * (1 + 2 * margin), float(np.ptp(y)) * (1 + 2 * margin)
    height = max(height, 0.45 * width / stretch) or 8
    width = min(max(width, 0.9 * height * stretch), 360)
    south, north = max(middle_y - height / 2, -90), min(middle_y + height / 2, 90)
    return Extent(middle_x - width / 2, middle_x + width / 2, south, north)


def _stretch(extent: Extent) -> float:
    """How much longer a degree of latitude is than one of longitude, in the middle of a window."""
    return 1 / max(np.cos(np.radians((extent.south + extent.north) / 2)), 0.25)


def _height_over_width(extent: Extent) -> float:
    return (extent.north - extent.south) * _stretch(extent) / (extent.east - extent.west)


def _frame(axes: Axes, extent: Extent) -> None:
    axes.set(xlim=extent[:2], ylim=extent[2:], aspect=_stretch(extent))


def _background(axes: Axes, extent: Extent, found: Outlines, inches: float) -> None:
    axes.set_facecolor(_SEA if any(found) else "white")
    for shapes, colour in (found.land, _LAND), (found.lakes, _SEA):
        axes.add_collection(PolyCollection(shapes, facecolors=colour, linewidths=0, zorder=1), autolim=False)
    thinning = 0.6 if extent.east - extent.west > 120 else 1
    for lines, width in (found.states, 0.25), (found.countries, 0.55), (found.coasts, 0.7):
        for colour, extra, alpha in ("white", 0.9, 0.45), (_INK, 0, 1):  # the halo shows on dark cells
            style = {"colors": colour, "linewidths": (width + extra) * thinning, "alpha": alpha, "zorder": 3}
            axes.add_collection(LineCollection(lines, **style), autolim=False)  # type: ignore[arg-type]
    _frame(axes, extent)
    axes.grid(False)
    axes.spines[:].set(visible=True, color="#9aa5b1")
    axes.tick_params(labelsize=8, color="#9aa5b1")
    for axis, sides, span in (axes.xaxis, "EW", extent[:2]), (axes.yaxis, "NS", extent[2:]):
        steps = [1, 3, 6, 10] if span[1] - span[0] > 80 else [1, 2, 5, 10]
        axis.set_major_locator(MaxNLocator(int(np.clip(inches * 1.4, 4, 7)), steps=steps))
        axis.set_major_formatter(partial(_tick_label, sides))


def _png(figure: Figure) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=DPI, bbox_inches="tight")
    return file.getvalue()


def _tick_label(sides: str, angle: float, position: int) -> str:
    return degrees(angle, sides)
