"""The diagram that a run really used, with its options written in and its paths made absolute."""

from pathlib import PurePath
from typing import Any

from sunspan.base.errors import Faults
from sunspan.base.yaml_text import plain
from sunspan.blocks.core.ports import ANY_UNIT
from sunspan.graphs.document.frames import files_of, is_frame
from sunspan.graphs.document.paths import relocated
from sunspan.graphs.document.sections import FORMAT
from sunspan.graphs.expand.entries import Field
from sunspan.graphs.expand.expansion import Expansion
from sunspan.graphs.study.cases import Cases, Row, value_text
from sunspan.graphs.study.request import BASE, Patch, Request
from sunspan.graphs.study.uncertainty import Uncertainty


def resolved_expansion(request: Request, variant: str) -> Expansion:
    expansion = request.expansion(variant, Faults())
    expansion.apply_where_known(request.fixed)
    return expansion


def resolved_sections(request: Request) -> dict[str, Any]:
    """Sections that give the same results when they are run without options."""
    written, expansion = request.document.sections, request.expansion(BASE, Faults())
    in_blocks = _settable_in_blocks(request, expansion)
    expansion.apply(in_blocks)
    blocks = {
        name: {"type": entry.type_name} | _values(entry.fields)
        for name, entry in expansion.entries.items()
        if name != "inputs" or not written.get("inputs")
    }
    variants = request.variants | request.unchosen
    cases = request.cases
    if any(_is_moved(key, field) for key, values in cases.sweep.items() for field in values):
        cases = cases.as_named_rows()  # a sweep would name its scenarios by the new paths
    sections = {
        "format": FORMAT,
        "name": request.document.name,
        "description": written.get("description"),
        "time": _values(expansion.time),
        "inputs": written.get("inputs"),
        "blocks": blocks,
        "outputs": {**(written.get("outputs") or {}), **{port: port for port in request.probes}},
        "variants": {name: _values(patch) for name, patch in variants.items() if name != BASE},
        "scenarios": _rows(cases, {key: f for key, f in request.fixed.items() if key not in in_blocks}),
        "sweep": {key: [_value(key, f) for f in values] for key, values in cases.sweep.items()},
        "uncertainty": request.uncertainty and _uncertainty(request.uncertainty),
    }
    resolved = plain({key: value for key, value in sections.items() if value})
    for key, values in cases.sweep.items():
        resolved["sweep"][key] = [_swept(key, field) for field in values]
    return resolved


def _is_moved(key: str, field: Field) -> bool:
    """Whether the value is a file that the saved run names in another way."""
    if isinstance(field.value, str | PurePath):
        return _value(key, field) != str(field.value)
    return is_frame(field.value)


def _swept(key: str, field: Field) -> Any:
    """A sweep's value. It stays text where the number would name its scenario otherwise, as 1.0 would."""
    value = plain(_value(key, field))
    is_renamed = isinstance(field.value, str) and value_text(value) != field.value
    return str(field.value) if is_renamed else value


def frame_files(request: Request) -> dict[str, str]:
    """The DataFrames that stood for files, as the CSV files that `resolved_sections` names."""
    fields = [field for patch in (request.fixed, *request.patches()) for field in patch.values()]
    fields += [field for values in request.cases.sweep.values() for field in values]
    if request.uncertainty and request.uncertainty.table:
        fields.append(request.uncertainty.table.source)
    return files_of([request.document.sections.get("blocks"), *(field.value for field in fields)])


def _settable_in_blocks(request: Request, expansion: Expansion) -> Patch:
    """The values that were set and would mean the same if written in their blocks.

    The others override something that is varied, and keep that precedence only as a scenario's values.
    """
    varied = request.varied() | set(request.uncertainty.keys if request.uncertainty else ())
    in_cases = {*request.cases.sweep, *request.cases.row_keys()}
    if any(key.endswith(".type") for key in {*request.fixed, *in_cases}):
        return {}
    entries, known, in_blocks = dict(expansion.walk()), expansion.settable(), {}
    for key, field in request.fixed.items():
        name, _, port = key.rpartition(".")
        declared = entries[name].input(port) if name in entries else None
        keeps_unit = declared and declared.unit == ANY_UNIT  # from the value that it replaces
        if key in known and key not in varied and not keeps_unit and name != "inputs":
            in_blocks[key] = field
    return in_blocks


def _rows(cases: Cases, fixed: Patch) -> list[dict[str, Any]]:
    """The rows, each with its name written in unless its values alone give the same."""
    if not cases.rows and not fixed:
        return []
    rows = []
    for row in cases.rows or [Row(None, {})]:
        values = plain(_values(row.fields | fixed))
        saved = Row(None, {key: Field(value) for key, value in values.items()})
        is_named = row.name or saved.label != row.label
        rows.append({"name": row.label or "base"} | values if is_named else values)
    return rows


def _uncertainty(uncertainty: Uncertainty) -> dict[str, Any]:
    keys, matrix = list(uncertainty.inputs), uncertainty.correlation
    section = {
        "samples": uncertainty.samples,
        "seed": uncertainty.seed,
        "inputs": uncertainty.inputs,
        "correlation": [
            [keys[i], keys[j], matrix[i, j]] for i, j in zip(*matrix.nonzero(), strict=True) if i < j
        ],
    }
    if uncertainty.table:
        section["table"] = _value("file", uncertainty.table.source)
    if uncertainty.percentiles:
        section["percentiles"] = list(uncertainty.percentiles)
    return section


def _values(fields: Patch) -> dict[str, Any]:
    return {key: _value(key, field) for key, field in fields.items()}


def _value(key: str, field: Field) -> Any:
    if not isinstance(field.value, str | PurePath) and not is_frame(field.value):
        return field.value
    return relocated({"blocks": {key: field.value}}, field.folder.absolute(), None)["blocks"][key]
