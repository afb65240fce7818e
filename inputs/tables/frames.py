"""A pandas DataFrame, read as a DataTable."""

from functools import cache, partial
from typing import TYPE_CHECKING

import numpy as np

from sunspan.base.arrays import Integers
from sunspan.base.diagnostics import Where
from sunspan.base.errors import InputError
from sunspan.inputs.tables.grid import Cells
from sunspan.inputs.tables.headers import split_unit
from sunspan.inputs.tables.numbers import NumberStyle
from sunspan.inputs.tables.table import Column, DataTable

if TYPE_CHECKING:
    from pandas import Series

_NAME = "DataFrame"


def frame_table(frame: object) -> DataTable:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"a table is a path or a DataFrame, not {type(frame).__name__}. Give one of those.")
    named = [(_header(label), frame.iloc[:, place]) for place, label in enumerate(frame.columns)]
    for level, label in reversed(list(enumerate(frame.index.names))):
        index = frame.index.get_level_values(level)
        if isinstance(index, pd.PeriodIndex):
            index = index.to_timestamp()
        header = _header(label) if label is not None else "time" if index.dtype.kind == "M" else None
        if header is not None and header not in dict(named):
            named.insert(0, (header, pd.Series(index)))
    if not named or not len(frame):
        raise InputError("this table is empty. Give it a column and a row.", where=Where(_NAME))
    columns = [_column(header, series) for header, series in named]
    return DataTable(_NAME, columns, _where, Where(_NAME), np.arange(len(frame)))


def _header(label: object) -> str:
    if isinstance(label, tuple) and len(label) == 2 and label[1]:  # a header row and a units row
        return f"{label[0]} ({label[1]})"
    return " ".join(map(str, label)).strip() if isinstance(label, tuple) else str(label).strip()


def _where(row: int) -> Where:
    return Where(f"{_NAME}.iloc[{row}]")


def _column(header: str, series: "Series") -> Column:
    floats = series.to_numpy(float, na_value=np.nan) if series.dtype.kind in "iufb" else None
    cells = partial(_time_cells if series.dtype.kind == "M" else _cells, series)
    labels = cache(partial(_labels, series)) if series.dtype.kind == "O" else None
    return Column(header, *split_unit(header), _where, cells, NumberStyle(typed=True), floats, labels)


def _labels(series: "Series") -> tuple[list[str], Integers]:
    """The distinct texts in order of appearance, and each row's place among them."""
    if getattr(series.dtype, "storage", None) == "python":
        series = series.astype(object)  # pandas codes plain objects faster than its own strings
    try:
        codes, values = series.factorize()
    except TypeError:  # a cell holds a list, or something else that has no hash
        codes, values = series.map(str).factorize()
    texts = [_text(value).strip() for value in values]
    if codes.min() < 0:
        # A missing value has the code -1, which picks the last text.
        texts.append("")
    elif len(set(texts)) == len(texts):
        return texts, codes
    places = {text: place for place, text in enumerate(dict.fromkeys(texts))}
    return list(places), np.array([places[text] for text in texts]).take(codes)


def _cells(series: "Series") -> Cells:
    pairs = zip(series.tolist(), series.isna().tolist(), strict=True)
    return Cells.of("" if missing else _text(value) for value, missing in pairs)


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    # A blank turns a column of whole numbers into floats.
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _time_cells(series: "Series") -> Cells:
    """ISO text, made without a Python string for each row."""
    missing = series.isna().to_numpy()
    local = series.dt.tz_localize(None).to_numpy("datetime64[ms]")
    texts = local.astype("S23")
    if series.dt.tz is not None:
        ahead = local - series.dt.tz_convert(None).to_numpy("datetime64[ms]")
        minutes = np.where(missing, 0, ahead.astype(np.int64) // 60_000)
        offsets, which = np.unique(minutes, return_inverse=True)
        endings = [f"{'-' if m < 0 else '+'}{abs(m) // 60:02}:{abs(m) % 60:02}" for m in offsets]
        texts = np.strings.add(texts, np.array(endings, "S6")[which])
    starts = np.arange(len(texts)) * texts.itemsize
    return Cells(texts.tobytes(), starts, starts + texts.itemsize * ~missing)
