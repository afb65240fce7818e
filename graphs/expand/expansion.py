"""A diagram with one variant's patches applied and its subsystems opened."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from sunspan.base import limits
from sunspan.base.diagnostics import Code, Diagnostic, Where
from sunspan.base.errors import Faults, InputError, quoted, suggest
from sunspan.base.units import SECONDS, spelled
from sunspan.base.yaml_text import placed, where_of
from sunspan.graphs.document.document import Document, read_document
from sunspan.graphs.document.files import Files
from sunspan.graphs.document.paths import resolved_path
from sunspan.graphs.document.sections import (
    OUTPUT_KEYS,
    OVER,
    SECTIONS,
    TIME_KEYS,
    known_keys,
    locate,
    mapping,
    place,
)
from sunspan.graphs.expand.entries import SUBSYSTEM, Entry, Field, input_holder
from sunspan.graphs.expand.swap import carry_over, drop_displaced

_MISSING_SECTION = {"blocks": Code.NO_BLOCKS, "outputs": Code.NO_OUTPUTS}
_BLOCK_NAME = re.compile(r"[^\W\d][\w\- ]*")


def check_block_name(name: object) -> None:
    if not isinstance(name, str) or not _BLOCK_NAME.fullmatch(name) or name in ("time", "uncertainty"):
        raise InputError(
            "this cannot name a block. Start with a letter, use letters, digits and _, "
            'and avoid "time" and "uncertainty".'
        )


class Expansion:
    """The blocks of a Document, ready for wiring. Each Subsystem block holds an Expansion of its own."""

    def __init__(
        self,
        document: Document,
        files: Files,
        faults: Faults,
        outer: "Expansion | None" = None,
        name: str = "",
    ) -> None:
        self.document, self.files, self.faults = document, files, faults
        self.scope: str = f"{outer.scope}{name}." if outer else ""
        self.chain: list[Expansion] = [*outer.chain, self] if outer else [self]  # outermost first
        self.entries: dict[str, Entry] = {}
        self.notes: list[Diagnostic] = []
        self.size = 0  # the blocks at all depths; counted in the outermost diagram only
        known_keys(document.sections, SECTIONS, "a diagram", faults)
        self.time = self._fields(self._section("time", "{stop: 35 yr, step: 1 d}", needed=not outer))
        known_keys(self.time, TIME_KEYS, "time", faults)
        self.outputs = self._fields(self._section("outputs", "{lifespan: arrhenius.life}"))
        self.over: dict[str, str] = {}
        self.waterfall: dict[str, str] = {}
        for output, field in list(self.outputs.items()):
            if isinstance(field.value, Mapping):
                self._read_long_output(output, field)
        if inputs := self._section("inputs", "{irradiance: {unit: W/m^2}}", needed=False):
            self.entries["inputs"] = Entry(input_holder(inputs, faults), self.where("inputs"))
        blocks = self._section("blocks", "{law: {type: Weibull, scale: 11 yr}}")
        self.chain[0].size += len(blocks)
        if self.chain[0].size > limits.BLOCKS:
            problem = f"there are more than the limit of {limits.BLOCKS:,} blocks. Use scenarios for copies."
            raise InputError(problem, where=self.where("blocks"))
        for block, fields in blocks.items():
            self._add(block, fields)

    def where(self, section: str) -> Where | None:
        return place(self.document.sections, section) or self.document.where

    def time_unit(self) -> str | None:
        """This file's time.unit, if it has one."""
        field = self.time.get("unit")
        if field is None or field.value is None:
            return None
        with suppress(InputError):
            if (unit := spelled(str(field.value))) in SECONDS:
                return unit
        problem = f"{quoted(field.value)} is not a unit of time. Choose from {', '.join(SECONDS)}."
        self.faults.add(field.where, problem, f"{self.scope}time.unit")
        return None

    def time_units(self) -> dict[str, str | None]:
        """For each block at every depth, the time.unit of the file that lists it."""
        own = self.time_unit()
        units = {f"{self.scope}{name}": own for name in self.entries}
        for entry in self.entries.values():
            if entry.inner:
                units |= entry.inner.time_units()
        return units

    def _section(self, key: str, example: str, needed: bool = True) -> dict[Any, Any]:
        with self.faults.at(self.where(key)):
            if not (section := mapping(self.document.sections.get(key), key, example)) and needed:
                text = f"the diagram has no {key}. Add it, like {key}: {example}"
                raise InputError(Diagnostic(text, _MISSING_SECTION.get(key)))
            return section
        return {}

    def _fields(self, section: Mapping[Any, Any]) -> dict[str, Field]:
        folder = self.document.folder
        return {key: Field(value, where_of(key, value), folder, self.scope) for key, value in section.items()}

    def _read_long_output(self, name: str, field: Field) -> None:
        """Read an output that is written as {port: ..., over: ..., waterfall: ...}."""
        keys = field.value
        known_keys(keys, OUTPUT_KEYS, "an output", self.faults)
        self.outputs[name] = replace(field, value=keys.get("port"))
        with self.faults.at(field.where, f"outputs.{name}"):
            if keys.get("port") is None:
                del self.outputs[name]
                raise InputError("it has no port. Write it like {port: thermal.temp_module, over: mean}.")
            if "over" in keys:
                if (over := str(keys["over"]).lower()) not in OVER:
                    raise InputError(
                        f"{quoted(keys['over'])} is not a choice for over. {suggest(over, OVER)}"
                    )
                self.over[str(name)] = over
            if keys.get("waterfall") is not None:
                if not isinstance(keys["waterfall"], str):
                    raise InputError("waterfall takes the stage's caption. Write it like waterfall: Soiling.")
                self.waterfall[str(name)] = str(keys["waterfall"])

    def _add(self, name: Any, fields: Any) -> None:
        if name in self.entries:
            self.faults.add(where_of(name), f"a block cannot be named {quoted(name)} here. Rename it.")
            return
        with self.faults.at(where_of(name), f"{self.scope}{name}"):
            given = self._fields(mapping(fields, "a block", "{type: Weibull, scale: 11 yr}"))
            for key, field in given.items():
                if field.value is None and field.where and ":" not in key:
                    self.faults.add(field.where, "it has no value. Give one, or remove it.", f"{name}.{key}")
            self.patch(name, given)
        self.entries.setdefault(name, Entry(None, where_of(name)))

    def apply(self, patch: Mapping[str, Field]) -> None:
        """Set fields by dotted keys. A field set to None is reset, and a block set to None is removed."""
        by_block: dict[str, dict[str, Field]] = {}
        for key, field in patch.items():
            name, _, rest = key.partition(".")
            if name == "time" and not self.scope:
                known_keys([placed(rest, field.where)], TIME_KEYS, "time", self.faults)
                self.time[rest] = field
            elif rest:
                by_block.setdefault(name, {})[rest] = field
            elif self.entries.pop(name, None) is None:
                self.faults.add(field.where, f"{quoted(name)} is not a block. {suggest(name, self.entries)}")
        for name, fields in by_block.items():
            with self.faults.at(next(iter(fields.values())).where, self.scope + name):
                if name not in self.entries and "type" not in fields:
                    raise InputError(f"there is no such block. {suggest(name, self.entries)}")
                self.patch(name, fields)

    def apply_where_known(self, patch: Mapping[str, Field]) -> None:
        """Set the keys that this diagram has. A new type or file brings new keys, so those go first."""
        waiting = dict(patch)
        while waiting:
            known = self.settable()
            ready = {key: value for key, value in waiting.items() if key in known}
            first = {key: value for key, value in ready.items() if key.endswith((".type", ".file"))}
            for key in [key for key in first if key.endswith(".type")]:
                file = key.removesuffix("type") + "file"
                first.pop(file, None)  # the new type may have no file, so that waits for it
                if first[key].value == SUBSYSTEM and file in waiting:  # but a Subsystem needs it at once
                    first[file] = waiting[file]
            if not (now := first or ready):
                return
            self.apply(now)
            waiting = {key: value for key, value in waiting.items() if key not in now}

    def patch(self, name: str, given: Mapping[Any, Field]) -> None:
        """Add a block, or change its fields or its type."""
        fields = {str(key): field for key, field in given.items()}
        entry = old = self.entries.get(name)
        if entry is None or "type" in fields:
            entry = self._entry_for_type(name, fields, old)
        if entry.is_subsystem:
            fields = _with_dotted_keys(fields)
        for key, field in fields.items():
            if field.value is not None or "." in key or ":" in key:
                entry.fields[key] = replace(field, replaces=entry.fields.get(key))
        if entry.is_subsystem and (entry is not old or "file" in fields):
            self._open(name, entry)
        elif entry.inner:
            entry.inner.apply({key: field for key, field in fields.items() if "." in key})
        self.entries[name] = entry
        if old and entry is not old and (changes := carry_over(name, old, entry, self.entries, self.scope)):
            text = f"as {entry.type_name} it {' and '.join(changes)}"
            self.notes.append(Diagnostic(text, subject=self.scope + name))
        if entry is old and (dropped := drop_displaced(entry, fields)):
            self.notes.append(Diagnostic(dropped, subject=self.scope + name))
        for key, field in fields.items():
            if old and field.value is None and "." not in key and ":" not in key:
                if key not in (known := [*old.fields, *entry.input_names(), *entry.setting_names()]):
                    raise InputError(f"there is no {quoted(key)} to reset. {suggest(key, known)}")
                entry.fields.pop(key, None)

    def _entry_for_type(self, name: str, fields: dict[str, Field], old: Entry | None) -> Entry:
        """The entry for the type among the fields, which is the old one if the type is the same."""
        check_block_name(name)
        if (given := fields.pop("type", None)) is None:
            near = next((key for key in fields if suggest(key, ["type"], otherwise="")), None)
            hint = f'Did you mean "type: " for {quoted(near)}?' if near else "Add one, like type: Weibull."
            raise InputError(f"the block has no type. {hint}")
        entry = Entry(None, where_of(name) or given.where, is_subsystem=given.value == SUBSYSTEM)
        if not entry.is_subsystem:
            with self.faults.at(given.where, f"{self.scope}{name}.type"):
                entry.kind = self.files.block_type(given.value)
        if old and (old.is_subsystem if entry.is_subsystem else entry.kind is old.kind):
            return old
        return entry

    def _open(self, name: str, entry: Entry) -> None:
        entry.kind = entry.inner = None
        file = entry.fields.get("file", Field(None, entry.where))
        document = None
        with self.faults.at(file.where, f"{self.scope}{name}.file"):
            if file.value is None:
                raise InputError("a Subsystem needs a diagram. Add file: with its path.")
            document = self._included(resolved_path(file.value, file.folder))
        if document:
            entry.inner = Expansion(document, self.files, self.faults, self, name)
            entry.inner.apply({key: field for key, field in entry.fields.items() if "." in key})
            entry.kind = (entry.inner.entries.get("inputs") or entry).kind or input_holder({}, self.faults)

    def _included(self, source: str) -> Document:
        document: Document = self.files.load(read_document, source)
        open_files = [expansion.document.path for expansion in self.chain if expansion.document.path]
        if any(path.exists() and locate(source).samefile(path) for path in open_files):
            circle = " -> ".join(path.name for path in [*open_files, Path(source)])
            raise InputError(f"a diagram includes itself: {circle}. Break the circle.")
        limits.refuse_above(limits.SUBSYSTEM_DEPTH, len(self.chain), "nested subsystems", "Flatten some.")
        return document

    def walk(self) -> Iterator[tuple[str, Entry]]:
        """Every block at every depth, by its full name. A subsystem's own entry holds its inputs."""
        for name, entry in self.entries.items():
            if not (self.scope and name == "inputs" and entry.type_name == SUBSYSTEM and not entry.inner):
                yield self.scope + str(name), entry
            if entry.inner:
                yield from entry.inner.walk()

    def all_notes(self) -> list[Diagnostic]:
        return self.notes + [note for _, entry in self.walk() if entry.inner for note in entry.inner.notes]

    def field(self, key: str) -> Field:
        """What a key that can be set holds now."""
        name, _, rest = key.rpartition(".")
        entry = dict(self.walk()).get(name)
        if entry and rest == "type":
            return Field(entry.type_name)
        return (entry.fields if entry else self.time).get(rest, Field(None))

    def settable(self) -> dict[str, bool]:
        """Every key that can be set, and whether it is an input."""
        keys = dict.fromkeys((f"time.{key}" for key in TIME_KEYS), False)
        for name, entry in self.walk():
            keys |= {f"{name}.{key}": False for key in ("type", *entry.setting_names())}
            keys |= {f"{name}.{key}": True for key in entry.input_names()}
        return keys


def _with_dotted_keys(fields: Mapping[str, Field]) -> dict[str, Field]:
    """A subsystem's fields, with {thermal: {noct: 48}} written as thermal.noct."""
    flat: dict[str, Field] = {}
    for key, field in fields.items():
        if isinstance(field.value, Mapping) and "." not in key:
            flat |= {f"{key}.{inner}": replace(field, value=value) for inner, value in field.value.items()}
        else:
            flat[key] = field
    return flat
