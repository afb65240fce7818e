"""Making a study: cases that differ only in numbers are wired once, and their numbers are checked."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from sunspan.base.arrays import Array, Integers, Mask
from sunspan.base.diagnostics import Diagnostic
from sunspan.base.errors import Faults, InputError, located
from sunspan.base.units import Unit, is_temperature, label
from sunspan.base.yaml_text import plain, where_of
from sunspan.graphs.document.document import Document
from sunspan.graphs.document.files import Files
from sunspan.graphs.expand.expansion import Expansion
from sunspan.graphs.lint.preview import Preview
from sunspan.graphs.lint.review import review
from sunspan.graphs.study.cases import Axis, group_by_structure
from sunspan.graphs.study.keys import KeyCheck
from sunspan.graphs.study.request import BASE, Options, Patch, Request, read_request
from sunspan.graphs.study.study import Group, Study
from sunspan.graphs.study.uncertainty import Distribution, Uncertainty, check_draws
from sunspan.graphs.wiring.build import wire
from sunspan.graphs.wiring.literals import literal
from sunspan.graphs.wiring.model import Port, Role

_MOST_FAULTS = 200


def make_study(document: Document, options: Options, files: Files | None = None) -> Study:
    """Everything that the runner needs, or an InputError with every fault."""
    return study_of(checked_request(document, options, files or Files()))


def checked_request(document: Document, options: Options, files: Files) -> Request:
    faults = Faults()
    request = read_request(document, options, files, faults)
    if document.path:
        request.files.note(document.path)
    if faults.problems:
        wire(request.expansion(BASE, faults))
        faults.raise_any()
    return request


def study_of(request: Request) -> Study:
    return _StudyBuilder(request, Faults()).study()


class _StudyBuilder:
    def __init__(self, request: Request, faults: Faults) -> None:
        self.request, self.faults = request, faults
        self.count = request.cases.count
        self.axes = request.cases.axes()
        for key, value in request.fixed.items():
            self.axes[key] = Axis([value], np.zeros(self.count, int), value.where)
        self.settings = {key: np.full(self.count * len(request.variants), None, object) for key in self.axes}
        self.units: dict[str, Unit] = {}
        self.keys = KeyCheck(request)
        self.notes, self.warnings = dict.fromkeys(request.notes), dict.fromkeys(request.warnings)
        self.quantiles = request.uncertainty.quantiles() if request.uncertainty else {}
        self.draws: dict[tuple[str, Distribution], Array] = {}

    def study(self) -> Study:
        request, groups = self.request, []
        for number, variant in enumerate(request.variants):
            for cases in self.case_groups(variant):
                if len(self.faults.problems) > _MOST_FAULTS:
                    self.faults.raise_any()
                if group := self.group(variant, cases, cases + number * self.count):
                    groups.append(group)
        self.keys.check({key: axis.where for key, axis in self.axes.items()}, groups, self.faults)
        self.faults.raise_any()
        self.warn_of_lost_uncertainty(groups)
        self.warn_of_mixed_degrees(groups)
        for key, column in self.settings.items():
            _fill_across_variants(column.reshape(-1, self.count), self.axes[key].index >= 0)
        return Study(
            request,
            groups,
            variants=[variant for variant in request.variants for _ in range(self.count)],
            names=request.cases.names() * len(request.variants),
            settings=self.settings,
            setting_units=self.units,
            samples=request.uncertainty.samples if request.uncertainty else 0,
            notes=list(self.notes),
            warnings=[*self.warnings, *request.files.changed_since(request.document.saved_run.get("hashes"))],
        )

    def warn_of_lost_uncertainty(self, groups: list[Group]) -> None:
        """An input that a swap dropped, or that a wire replaced, takes its spread with it."""
        if not self.request.uncertainty:
            return
        written = Expansion(self.request.document, self.request.files, Faults()).settable()
        for group in groups:
            ports = group.model.ports
            # A block that brings uncertain inputs of its own has been thought of.
            replaced = {_block_of(key) for key in group.draws if key not in written}
            for key in self.request.uncertainty.keys:
                is_lost = key not in ports or ports[key].role is not Role.LITERAL
                if is_lost and key in written and _block_of(key) not in replaced:
                    warning = (
                        "it is uncertain, but is gone or wired here, so the spread leaves it out. "
                        "Add the inputs that take its place to uncertainty.inputs"
                    )
                    _add_messages(self.warnings, group.variant, [Diagnostic(warning, subject=key)])

    def warn_of_mixed_degrees(self, groups: list[Group]) -> None:
        """An output has one unit for all scenarios, and K alone does not show whether it is a difference."""
        units: dict[str, set[Unit]] = {}
        for group in groups:
            for output, name in group.model.outputs.items():
                units.setdefault(output, set()).add(group.model.ports[name].unit)
        for output, found in units.items():
            if "K" in found and any(map(is_temperature, found)):
                warning = (
                    "it is in K in some scenarios and in degrees in others, and is converted as a "
                    "temperature: 2 degC is 275.15 K. If it is a difference, write it in K in all"
                )
                _add_messages(self.warnings, BASE, [Diagnostic(warning, subject=f"outputs.{output}")])

    def case_groups(self, variant: str) -> Iterator[Integers]:
        """Sets of cases that can share a model.

        A number that is a setting changes the model. Which keys are settings is known only once the blocks'
        types are, so the cases are grouped twice.
        """
        for cases in group_by_structure(self.axes, np.arange(self.count), inputs=self.axes):
            keys = self.expansion(variant, cases[0], Faults()).settable() if len(cases) > 1 else {}
            inputs = [key for key in self.axes if keys.get(key, True)]
            yield from (
                [cases] if len(inputs) == len(self.axes) else group_by_structure(self.axes, cases, inputs)
            )

    def patch(self, case: int) -> Patch:
        return {
            key: axis.values[axis.index[case]] for key, axis in self.axes.items() if axis.index[case] >= 0
        }

    def expansion(self, variant: str, case: int, faults: Faults) -> Expansion:
        expansion = self.request.expansion(variant, faults)
        expansion.apply_where_known(self.patch(case))
        return expansion

    def group(self, variant: str, cases: Integers, rows: Integers) -> Group | None:
        expansion, group = self.expansion(variant, cases[0], faults := Faults()), None
        settable = self.keys.add(expansion)
        if model := wire(expansion):
            group = Group(model, variant, rows, time=expansion.time)
            for key in (key for key in self.axes if key in settable):
                self.vary(group, key, cases, expansion)
            if self.request.uncertainty:
                self.sample(group, self.request.uncertainty, self.patch(cases[0]), faults)
            if not faults.problems:
                review(Preview(model, group.literals, group.draws), expansion.time, faults)
            _add_messages(self.warnings, variant, model.warnings)
            _add_messages(self.notes, variant, [*expansion.all_notes(), *model.notes])
        new = [fault for fault in faults.problems if fault not in self.faults.problems]
        self.faults.problems += new if variant == BASE else [replace(fault, variant=variant) for fault in new]
        return group

    def vary(self, group: Group, key: str, cases: Integers, expansion: Expansion) -> None:
        """Give the group each case's value of one key, and note it for the results' table."""
        axis, port, field = self.axes[key], group.model.ports.get(key), expansion.field(key)
        is_given = axis.index[cases[0]] >= 0
        if not port or port.role is not Role.LITERAL:
            for row in group.rows:
                self.settings[key][row] = plain(field.value)
            return
        values = _numbers(port, axis, cases, expansion.faults) if is_given else np.array([port.value])
        if np.any(values != port.value):
            group.literals[key] = values
        has_the_columns_unit = self.units.setdefault(key, port.unit) == port.unit
        texts = (f"{value:g} {label(port.unit) or '(no unit)'}" for value in values)
        self.settings[key][group.rows] = values if has_the_columns_unit else list(texts)
        if is_given and field.replaces and field.replaces.is_wire:
            note = Diagnostic(f"a number replaces the wire from {field.replaces.value}", subject=key)
            _add_messages(self.notes, BASE, [note])

    def sample(self, group: Group, uncertainty: Uncertainty, given: Patch, faults: Faults) -> None:
        group.streams = uncertainty.streams(group.model, np.arange(uncertainty.samples))
        for name in group.streams:
            group.model.ports[name].block.attributes["has_samples"] = True
        for key in uncertainty.keys:
            if (port := group.model.ports.get(key)) is None or port.role is not Role.LITERAL:
                continue
            if key in given or key in self.request.variants[group.variant]:
                warning = "it is uncertain, but the value that was given overrides its draws"
                _add_messages(
                    self.warnings, BASE if key in given else group.variant, [Diagnostic(warning, subject=key)]
                )
                continue
            with faults.at(where_of(key), key), located(None, "uncertainty"):
                distribution = group.distributions[key] = uncertainty.distribution(port)
                if (key, distribution) not in self.draws:
                    self.draws[key, distribution] = self.drawn(uncertainty, key, distribution)
                group.draws[key] = self.draws[key, distribution]
                self.units.setdefault(key, port.unit)
                check_draws(port, group.draws[key])

    def drawn(self, uncertainty: Uncertainty, key: str, distribution: Distribution) -> Array:
        if key in self.quantiles:
            return distribution.quantile(self.quantiles[key])
        assert uncertainty.table is not None
        return np.array(distribution.parameters)[
            uncertainty.table.chosen_rows(uncertainty.samples, uncertainty.seed)
        ]


def _numbers(port: Port, axis: Axis, cases: Integers, faults: Faults) -> Array:
    used, inverse = np.unique(axis.index[cases], return_inverse=True)
    numbers = np.zeros(len(used))
    for at, each in enumerate(used):
        try:
            numbers[at] = literal(port, axis.values[each].value)
        except InputError as error:
            if len(faults.problems) < _MOST_FAULTS:
                faults.add(axis.values[each].where, str(error), port.name)
    return numbers[inverse]


def _fill_across_variants(values: NDArray[np.object_], is_given: Mask) -> None:
    """A variant that lacks a key still shows the value that names its row."""
    for row, case in np.argwhere(np.equal(values, np.array(None)) & is_given):
        values[row, case] = next((value for value in values[:, case] if value is not None), None)


def _add_messages(messages: dict[Diagnostic, None], variant: str, new: Iterable[Diagnostic]) -> None:
    """Add a variant's messages, leaving out those that the plain diagram gave too."""
    name = "" if variant == BASE else variant
    messages |= {replace(each, variant=name): None for each in new if each not in messages}


def _block_of(key: str) -> str:
    return key.rpartition(".")[0]
