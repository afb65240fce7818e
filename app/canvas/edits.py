"""The canvas's edits. Each changes a diagram's data, and then as little of its text as it must."""

import keyword
import re
from collections.abc import Container, Sequence
from difflib import SequenceMatcher
from itertools import count
from pathlib import Path
from typing import Any

from sunspan.base.errors import Faults, InputError, located, quoted, suggest
from sunspan.base.yaml_edit import OneLine, Renamed, comments_of, data_of, with_data
from sunspan.canvas import protocol
from sunspan.canvas.mentions import follow
from sunspan.canvas.view import NEW_INPUT
from sunspan.graphs.document.document import Document
from sunspan.graphs.document.files import Files
from sunspan.graphs.document.sections import FORMAT, OUTPUT_KEYS, SECTIONS, TIME_KEYS
from sunspan.graphs.expand.entries import SUBSYSTEM, Entry, Field
from sunspan.graphs.expand.expansion import Expansion, check_block_name
from sunspan.graphs.expand.patched import patched
from sunspan.graphs.study.request import BASE
from sunspan.graphs.wiring.build import RESULT_COLUMNS

_OUTPUT = "outputs."  # starts the id of an output
_RESERVED = ("time", "uncertainty", "inputs")
_NOT_MEANT_AS_YAML = re.compile(r"[-&|>][^#:\n]*")  # such as the formula "- x + 1", which YAML calls a list
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
# It names no step, so that the step follows whatever weather is added.
_NEW_DIAGRAM = {"format": FORMAT, "time": OneLine(stop="35 yr", report="1 yr")}


def edited(text: str, edits: Sequence[protocol.Edit], path: Path, files: Files) -> str:
    """The file's text after the edits, with its own line ends and byte order mark."""
    for edit in edits:
        if isinstance(edit, protocol.SetText):
            text = _retyped(text, edit.text)
            continue
        sections = data_of(text, path.name) or {}
        if not isinstance(sections, dict):
            raise InputError("this is not a diagram, which has time:, blocks: and outputs:. Edit the text.")
        if not sections and isinstance(edit, protocol.AddBlock):
            text = with_data(text, _NEW_DIAGRAM)
            sections = data_of(text)
        _Draft(sections, text, path, files).apply(edit)
        text = with_data(text, sections, SECTIONS)
    return text


def _retyped(old: str, typed: str) -> str:
    """Typed text, in which each line that was there before keeps its line end."""
    mark = "\ufeff" if old.startswith("\ufeff") else ""
    before = _LINE.findall(old.removeprefix(mark))
    ends = [line[len(line.rstrip("\r\n")) :] for line in before if line[-1] in "\r\n"]
    usual = max(dict.fromkeys(ends), key=ends.count, default="\n")
    after = _LINE.findall(re.sub(r"\r\n?|\n", usual, typed.removeprefix("\ufeff")))
    if len(set(ends)) > 1:
        alike = [re.sub(r"\r\n?|\n", usual, line) for line in before]
        for was, now, size in SequenceMatcher(None, alike, after).get_matching_blocks():
            after[now : now + size] = before[was : was + size]
    return mark + "".join(after)


class _Draft:
    """A diagram's sections, which one edit changes in place."""

    def __init__(self, sections: dict[str, Any], text: str, path: Path, files: Files) -> None:
        self.sections, self.text, self.path, self.files = sections, text, path, files

    def apply(self, edit: protocol.Edit) -> None:
        had_layout = bool(self.sections.get("layout"))
        match edit:
            case protocol.AddBlock():
                self._add_block(edit)
            case protocol.AddOutput():
                self._add_output(edit)
            case protocol.RemoveBlocks():
                self._remove(edit.ids)
            case protocol.RenameBlock():
                self._rename(self._known(edit.id), edit.name.strip())
            case protocol.SetField():
                self._set_field(self._known(edit.id), edit.field, self._typed(edit.text))
            case protocol.SwapType(as_variant=True):
                self._add_variant(self._block(edit.id), self._type_name(edit.type))
            case protocol.SwapType():
                self._swap(self._block(edit.id), self._type_name(edit.type))
            case protocol.MoveBlocks():
                for name, position in edit.positions.items():
                    self._place(self._known(name), position)
            case protocol.Tidy():
                self.sections.pop("layout", None)
            case protocol.SetEntry():
                self._set_entry(edit)
        if had_layout and not self.sections.get("layout"):
            self.sections.pop("layout", None)

    # Reading

    def _section(self, name: str) -> dict[str, Any]:
        section = self.sections.get(name)
        return section if isinstance(section, dict) else {}

    def _ids(self) -> list[str]:
        inputs = ["inputs"] if self._section("inputs") else []
        return [*self._section("blocks"), *(_OUTPUT + name for name in self._section("outputs")), *inputs]

    def _known(self, name: str) -> str:
        if name != "time" and name not in (ids := self._ids()):
            raise InputError(f"there is no block {quoted(name)}. {suggest(name, ids)}")
        return name

    def _block(self, name: str) -> str:
        if self._known(name) not in self._section("blocks"):
            raise InputError(f"{quoted(name)} is not a block, so it has no type. Choose a block.")
        return name

    def _block_names(self) -> set[str]:
        """The names that are taken, which include those of blocks that only a variant has."""
        patches = (patch for patch in self._section("variants").values() if isinstance(patch, dict))
        return {*self._section("blocks"), *(key.partition(".")[0] for patch in patches for key in patch)}

    def _type_name(self, name: str) -> str:
        return name if name == SUBSYSTEM else self.files.block_type(name).__name__

    def _document(self) -> Document:
        return Document(self.sections, self.path.absolute().parent, self.path.absolute())

    def _entry(self, name: str) -> Entry:
        """One block by itself, so that a field of a large diagram is set quickly."""
        document = self._document()
        document.sections = {"blocks": {name: self._section("blocks")[name]}}
        return Expansion(document, self.files, Faults()).entries[name]

    def _typed(self, text: str | None) -> Any:
        """The value in what a user typed, which is None if that is blank."""
        if text is None or not text.strip():
            return None
        if _NOT_MEANT_AS_YAML.fullmatch(text.strip()):
            return text.strip()
        try:
            value = data_of(text, "the value")
        except InputError:
            if text.lstrip()[0] in "{[\"'" or "\n" in text.strip():
                raise
            return text.strip()  # such as %, which needs quotes only in the file
        # A mapping or a list may come back with the comments that the file has inside it.
        if "#" in text and set(comments_of(text)).difference(
            comments_of(self.text) if isinstance(value, dict | list) else ()
        ):
            raise InputError("a # starts a comment. Write comments in the YAML, or put the value in quotes.")
        return value

    # Changing

    def _put(self, path: Sequence[str], value: Any) -> None:
        """Set an entry, or with None remove it. In a list, the key is a number from 0."""
        holder: Any = self.sections
        for depth, name in enumerate(path):
            key: str | int = name
            if isinstance(holder, list) and name.isdecimal() and len(name) < 9 and int(name) <= len(holder):
                key = int(name)
                holder += [None] * (key == len(holder) and value is not None)
            elif not isinstance(holder, dict):
                raise InputError(f"{'.'.join(path[:depth])} has no entry {quoted(name)}. Edit the text.")
            is_there = key in (holder if isinstance(holder, dict) else range(len(holder)))
            if value is None and (not is_there or depth == len(path) - 1):
                if is_there:
                    del holder[key]
                return
            if depth == len(path) - 1:
                holder[key] = value
            elif not is_there or holder[key] is None:
                holder[key] = [] if list(path[: depth + 2]) == ["scenarios", "0"] and not depth else {}
            holder = holder[key]

    def _place(self, name: str, position: protocol.Position | None) -> None:
        if position:
            self.sections["layout"] = self._section("layout") | {name: [round(x) for x in position]}

    def _check_new_block(self, name: str, taken: Container[str]) -> None:
        with located(None, quoted(name)):
            check_block_name(name)
        if name in taken or name == "inputs":
            raise InputError(f"the name {quoted(name)} is taken. Choose another.")

    def _check_new_output(self, name: str) -> None:
        if not name or not name.isprintable() or name in (*RESULT_COLUMNS, "<<"):
            raise InputError(f"an output cannot be named {quoted(name)}. Choose another name.")
        if name in self._section("outputs"):
            raise InputError(f"there is already an output {quoted(name)}. Choose another name.")

    def _add_block(self, edit: protocol.AddBlock) -> None:
        type_name = self._type_name(edit.type)
        name = (edit.name or "").strip() or _unique(_short(type_name), {*self._block_names(), *_RESERVED})
        self._check_new_block(name, self._section("blocks"))
        self._put(["blocks", name], {"type": type_name})
        self._place(name, edit.position)

    def _add_output(self, edit: protocol.AddOutput) -> None:
        taken = {*self._section("outputs"), *RESULT_COLUMNS}
        block, _, port = edit.port.rpartition(".")
        self._known(edit.port.partition(".")[0])
        word = block if port == "value" else f"{block}_{port}" if port in taken and block else port
        name = (edit.name or "").strip() or _unique(word if block else "age", taken)
        self._check_new_output(name)
        self._put(["outputs", name], edit.port)
        self._place(_OUTPUT + name, edit.position)

    def _remove(self, ids: Sequence[str]) -> None:
        for name in [self._known(name) for name in ids]:
            if name.startswith(_OUTPUT):
                self._section("outputs").pop(name.removeprefix(_OUTPUT), None)
            else:
                if name == "inputs" and name not in self._section("blocks"):
                    self.sections.pop(name, None)
                follow(self.sections, name, None)
            self._section("layout").pop(name, None)

    def _rename(self, old: str, new: str) -> None:
        if old.startswith(_OUTPUT):
            if _OUTPUT + new != old:
                self._check_new_output(new)
                self._rename_key("outputs", old.removeprefix(_OUTPUT), new)
                self._section("layout").pop(_OUTPUT + new, None)
                self._rename_key("layout", old, _OUTPUT + new)
        elif old not in self._section("blocks"):
            raise InputError(f"{quoted(old)} has a fixed name. Only blocks and outputs can be renamed.")
        elif new != old:
            self._check_new_block(new, self._block_names())
            self._section("layout").pop(new, None)
            follow(self.sections, old, new)

    def _rename_key(self, section: str, old: str, new: str) -> None:
        if old in (entries := self._section(section)):
            self.sections[section] = {Renamed(new, old) if k == old else k: v for k, v in entries.items()}

    def _set_field(self, name: str, field: str, value: Any) -> None:
        if name in self._section("blocks"):
            self._set_block_field(name, field, value)
        elif name == "time":
            _check_key(field, TIME_KEYS, "time")
            self._put([name, field], value)
        elif name == "inputs":
            self._put([name, field] if isinstance(value, dict) else [name, field, "default"], value)
        else:
            _check_key(field, OUTPUT_KEYS, "an output")
            self._set_output_field(name.removeprefix(_OUTPUT), field, value)

    def _set_output_field(self, name: str, field: str, value: Any) -> None:
        outputs = self._section("outputs")
        if field == "port" and value is None:  # an output is nothing but its wire
            self._remove([_OUTPUT + name])
            return
        keys = outputs[name] if isinstance(outputs[name], dict) else {"port": outputs[name]}
        keys = {key: item for key, item in (keys | {field: value}).items() if item is not None}
        stays_long = field == "port" and isinstance(outputs[name], dict)
        outputs[name] = keys["port"] if list(keys) == ["port"] and not stays_long else keys

    def _set_block_field(self, name: str, field: str, value: Any) -> None:
        if field == "type":
            self._swap(name, self._type_name(str(value or "")))
            return
        if not field.strip() or field == "<<":
            raise InputError(f"{quoted(field)} cannot name a field. Use letters, digits and _.")
        entry, fields = self._entry(name), self._section("blocks")[name]
        if field == NEW_INPUT:
            field = _new_input(name, entry, value)
        inner, dot, rest = field.partition(".")
        is_nested = dot and isinstance(fields, dict) and isinstance(fields.get(inner), dict)
        self._put(["blocks", name, inner, rest] if is_nested else ["blocks", name, field], value)
        if entry.kind and value is not None:
            for displaced in set(entry.kind.spec.displaced({field: value})) - {field}:
                self._put(["blocks", name, displaced], None)

    def _swap(self, name: str, type_name: str) -> None:
        old = self._entry(name)
        if old.kind is None or type_name == SUBSYSTEM:  # with ports unknown on one side, every field stays
            self._put(["blocks", name, "type"], type_name)
            return
        swapped = patched(self._document(), {f"{name}.type": Field(type_name)}, Faults(), self.files)
        self.sections["blocks"] = swapped.sections["blocks"]
        new = self._entry(name)
        kept = {*new.input_names(), *new.setting_names()}
        lost = {*old.input_names(), *old.setting_names()} - kept
        for patch in self._section("variants").values():
            if isinstance(patch, dict):
                _drop_fields(patch, name, lost)

    def _add_variant(self, name: str, type_name: str) -> None:
        if type_name == self._entry(name).type_name:
            raise InputError(f"{name} is a {type_name} already. Choose another type for the variant.")
        variant = _unique(_short(type_name), {*self._section("variants"), BASE})
        self._put(["variants", variant], {name: {"type": type_name}})

    def _set_entry(self, edit: protocol.SetEntry) -> None:
        _check_key(edit.path[0], SECTIONS, "a diagram")
        if "<<" in edit.path or not all(key.strip() for key in edit.path):
            raise InputError("an entry needs a name. Give it one.")
        self._put(edit.path, value := self._typed(edit.text))
        if value is None and edit.path[0] in ("variants", "scenarios", "sweep", "uncertainty"):
            self._clear_after(edit.path)

    def _clear_after(self, path: list[str]) -> None:
        """Remove what has no meaning without the entry of a study that was at `path`."""
        uncertainty = self._section("uncertainty")
        if path[:2] == ["uncertainty", "inputs"] and len(path) == 3:
            if isinstance(pairs := uncertainty.get("correlation"), list):
                kept = [pair for pair in pairs if not (isinstance(pair, list) and path[2] in pair)]
                self._put(["uncertainty", "correlation"], kept or None)
            self._put(path[:2], uncertainty.get("inputs") or None)
        if path[0] in ("variants", "scenarios") and len(path) == 4:
            section = self.sections.get(path[0])
            rows = enumerate(section) if isinstance(section, list) else self._section(path[0]).items()
            patch = {str(key): row for key, row in rows}.get(path[1])
            if isinstance(patch, dict) and patch.get(path[2]) == {}:
                del patch[path[2]]
        if not self.sections.get(path[0]):
            self._put(path[:1], None)


def _check_key(key: str, keys: Sequence[str], what: str) -> None:
    if key not in keys:
        raise InputError(f"{quoted(key)} is not a key of {what}. {suggest(key, keys)}")


def _drop_fields(patch: dict[str, Any], block: str, lost: set[str]) -> None:
    """Drop a variant's values for the fields that a swap has dropped, unless it has a type of its own."""
    nested = patch[block] if isinstance(patch.get(block), dict) else {}
    if "type" not in nested and f"{block}.type" not in patch:
        for field in lost:
            patch.pop(f"{block}.{field}", None)
            if field in nested:
                del nested[field]
                if not nested:
                    del patch[block]


def _new_input(block: str, entry: Entry, value: Any) -> str:
    """A name for one more input: that of the block which feeds it, fit to stand in a formula."""
    if entry.kind is None or entry.kind.spec.named_inputs is None:
        raise InputError(f"{block} takes no more inputs than those that it shows. Use one of them.")
    source = re.sub(r"\W", "_", value.partition(".")[0]) if Field(value).is_wire else "x"
    source = {"time": "t", "inputs": str(value).rpartition(".")[2]}.get(source, source)
    taken = {"type", *entry.fields, *entry.port_names(), *entry.setting_names(), *keyword.kwlist}
    return _unique(source if source.isidentifier() else "x", taken)


def _short(type_name: str) -> str:
    """mean_life for MeanLife, and faiman for FaimanTemperature."""
    name = re.sub(r"(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", type_name).lower().strip("_")
    return name if len(name) <= 13 else name.partition("_")[0]


def _unique(word: str, taken: Container[str]) -> str:
    return word if word not in taken else next(name for n in count(2) if (name := f"{word}{n}") not in taken)
