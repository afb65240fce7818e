"""What a run is asked to vary: the diagram's own sections, and the caller's options on top."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sunspan.base import limits
from sunspan.base.diagnostics import Diagnostic
from sunspan.base.errors import Faults, InputError, quoted, suggest
from sunspan.base.yaml_text import placed, where_of
from sunspan.blocks.core.chance import Seeded
from sunspan.graphs.document.document import Document
from sunspan.graphs.document.files import Files
from sunspan.graphs.document.sections import mapping, place
from sunspan.graphs.expand.entries import Field
from sunspan.graphs.expand.expansion import Expansion
from sunspan.graphs.study.cases import Cases, Row, dotted, read_rows, read_sweep
from sunspan.graphs.study.uncertainty import SETTABLE, Uncertainty, read_uncertainty
from sunspan.inputs.tables.words import folded

BASE = "base"
Patch = dict[str, Field]


@dataclass(frozen=True)
class Options:
    """The arguments of `sunspan.run` that change what is computed."""

    set: Mapping[str, Any] | None = None
    swap: Mapping[str, Any] | None = None
    sweep: Mapping[str, Any] | None = None
    scenarios: Any = None
    variants: Any = None
    uncertainty: Mapping[str, Any] | None = None
    probe: Iterable[str] | str | None = None


@dataclass
class Request:
    document: Document
    files: Files
    swap: Patch
    variants: dict[str, Patch]
    unchosen: dict[str, Patch]  # variants that do not run, whose keys a scenario may still name
    cases: Cases
    fixed: Patch  # the values that were set, which win over all others
    uncertainty: Uncertainty | None
    warnings: list[Diagnostic]
    notes: list[Diagnostic]
    probes: list[str]  # ports that are reported under their own names

    def patches(self) -> list[Patch]:
        """Those of all variants and of the scenario rows."""
        return [*self.variants.values(), *self.unchosen.values(), *(row.fields for row in self.cases.rows)]

    def varied(self) -> set[str]:
        return {*self.cases.sweep, *(key for patch in self.patches() for key in patch)}

    def expansion(self, variant: str, faults: Faults) -> Expansion:
        expansion = Expansion(self.document, self.files, faults)
        expansion.outputs |= {port: Field(port) for port in self.probes}
        expansion.apply(self.swap)
        expansion.apply((self.unchosen | self.variants).get(variant, {}))
        return expansion


def read_request(document: Document, options: Options, files: Files, faults: Faults) -> Request:
    def section(key: str, given: Any = None) -> Field:
        if given is not None:
            return Field(given, None, Path.cwd())
        return Field(document.sections.get(key), place(document.sections, key), document.folder)

    fixed = dotted(mapping(options.set, "set", '{"thermal.noct": 48}'), Path.cwd())
    swaps = mapping(options.swap, "swap", '{"weibull": "Weibull"}')
    swap = {f"{block}.type": Field(kind, where_of(block, kind)) for block, kind in swaps.items()}
    sweep = read_sweep(section("sweep"), faults) | read_sweep(section("sweep", options.sweep or {}), faults)
    cases = Cases(read_rows(section("scenarios", options.scenarios), files, faults), sweep)
    is_defined_here = isinstance(options.variants, Mapping)
    variants = defined = _variants(section("variants", options.variants if is_defined_here else None), faults)
    if not is_defined_here and (names := options.variants or document.saved_run.get("variants")):
        variants = _chosen(variants, names, faults)
    with faults.at(section("sweep").where):
        count = len(variants) * cases.count
        limits.refuse_above(limits.SCENARIOS, min(count, 10**18), "scenarios", "Sweep fewer values.")
    uncertainty = read_uncertainty(section("uncertainty", options.uncertainty), fixed, files, faults)
    if uncertainty:
        fixed = {k: f for k, f in fixed.items() if k not in SETTABLE}
    unchosen = {name: patch for name, patch in defined.items() if name not in variants}
    request = Request(
        document, files, swap, variants, unchosen, cases, fixed, uncertainty, [], [], _probes(options.probe)
    )
    if uncertainty and not uncertainty.keys and not _may_have_random_block(request):
        problem = (
            "uncertainty has no inputs. List the uncertain ones under inputs:, name a table:, "
            "or add a random block such as Noise."
        )
        faults.add(section("uncertainty", options.uncertainty).where, problem)
    _match_headers(request)
    _drop_what_swaps_drop(request)
    request.warnings += _overrides(request)
    request.cases = cases.overridden(fixed)
    return request


def _may_have_random_block(request: Request) -> bool:
    """In any variant. A block whose type is unknown may be one, and is reported elsewhere."""
    expansions = (request.expansion(name, Faults()) for name in request.variants | request.unchosen)
    kinds = (entry.kind for expansion in expansions for _, entry in expansion.walk())
    return any(kind is None or issubclass(kind, Seeded) for kind in kinds)


def _probes(given: Iterable[str] | str | None) -> list[str]:
    ports = [given] if isinstance(given, str) or not isinstance(given, Iterable | None) else given or []
    return [str(port).strip() for port in ports]


def _match_headers(request: Request) -> None:
    """Spell the scenarios' keys as the diagram does, since a spreadsheet's headers come in any case."""
    if not (keys := request.cases.row_keys()):
        return
    known = {key for name in request.variants for key in request.expansion(name, Faults()).settable()}
    spelled = {}
    for key in keys - known:
        alike = [each for each in known if folded(each) == folded(key)]
        if len(alike) == 1 and alike[0] not in keys:
            spelled[key] = placed(alike[0], where_of(key))
    if spelled:
        for number, (name, fields) in enumerate(request.cases.rows):
            request.cases.rows[number] = Row(name, {spelled.get(key, key): f for key, f in fields.items()})


def _drop_what_swaps_drop(request: Request) -> None:
    """When a swap drops a block's field, drop the variants' values for that field too."""
    if not request.swap:
        return
    before = Expansion(request.document, request.files, Faults()).settable()
    lost = before.keys() - request.expansion(BASE, Faults()).settable().keys()
    for name, patch in (request.variants | request.unchosen).items():
        dropped = [key for key in patch if key in lost and f"{key.rpartition('.')[0]}.type" not in patch]
        for key in dropped:
            del patch[key]
            if name in request.variants:
                request.notes.append(Diagnostic("the swap drops this value", subject=key, variant=name))


def _overrides(request: Request) -> Iterator[Diagnostic]:
    in_rows, swept = request.cases.row_keys(), request.cases.sweep
    varied = {*in_rows, *swept, *(key for patch in request.variants.values() for key in patch)}
    for key in request.fixed:
        if key in varied:
            yield Diagnostic("it is varied, but the value that was set overrides it", subject=key)
    for key in swept:
        if key in in_rows:
            yield Diagnostic("the sweep overrides the scenarios' values", subject=key)


def _variants(source: Field, faults: Faults) -> dict[str, Patch]:
    variants: dict[str, Patch] = {BASE: {}}
    section = {}
    with faults.at(source.where):
        section = mapping(source.value, "variants", "{faiman: {thermal: {type: FaimanTemperature}}}")
    for name, patch in section.items():
        with faults.at(where_of(name), f"variants.{name}"):
            if name == BASE and patch:
                raise InputError('"base" is the plain diagram. Give this variant another name.')
            written = mapping(patch, "a variant", "{thermal: {type: FaimanTemperature}}")
            fields = dotted(written, source.folder)
            for key, field in fields.items():
                if "." not in key and field.value is not None:
                    raise InputError(
                        f"{quoted(key)} needs fields. Write it like {key}: {{type: FaimanTemperature}}."
                    )
            variants[str(name)] = fields
    return variants


def _chosen(variants: dict[str, Patch], names: Any, faults: Faults) -> dict[str, Patch]:
    names = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    for name in names:
        if str(name) not in variants:
            faults.add(where_of(name), f"there is no variant {quoted(name)}. {suggest(name, variants)}")
    return {str(name): variants[str(name)] for name in names if str(name) in variants}
