"""Following a block's name through a diagram's sections, to rename or remove all that mentions it."""

from collections.abc import Callable
from typing import Any

from sunspan.base.yaml_edit import Renamed
from sunspan.blocks.core.registry import block_types
from sunspan.graphs.expand.entries import SUBSYSTEM

_GONE: Any = object()


def follow(sections: dict[str, Any], old: str, new: str | None) -> None:
    """Give the block `old` the name `new` everywhere, or with None remove it and what depends on it."""
    _Follower(sections, old, new).follow()


def _each(holder: Any, change: Callable[[Any, Any], tuple[Any, Any]]) -> Any:
    """A mapping or a list, with each entry changed. It is _GONE once its last entry is."""
    if not isinstance(holder, dict | list) or not holder:
        return holder
    entries = holder.items() if isinstance(holder, dict) else enumerate(holder)
    changed = (change(key, value) for key, value in entries)
    kept = [(key, value) for key, value in changed if key is not _GONE and value is not _GONE]
    return (dict(kept) if isinstance(holder, dict) else [value for _, value in kept]) or _GONE


class _Follower:
    def __init__(self, sections: dict[str, Any], old: str, new: str | None) -> None:
        self.sections, self.old, self.new = sections, old, new
        blocks = sections.get("blocks")
        self.blocks = blocks if isinstance(blocks, dict) else {}
        self.types = {name.lower(): kind for name, kind in block_types().items()}

    def follow(self) -> None:
        outputs = self.sections.get("outputs")
        changes: dict[str, Callable[[Any, Any], tuple[Any, Any]]] = {
            "blocks": self._block,
            "outputs": self._output,
            "variants": lambda name, patch: (name, _each(patch, self._patch)),
            "scenarios": lambda number, row: (number, _each(row, self._scenario_cell)),
            "sweep": self._swept,
            "uncertainty": self._uncertainty,
            "layout": lambda key, position: (self._key(key) if key == self.old else key, position),
        }
        for name, change in changes.items():
            if name in self.sections and (name == "scenarios" or isinstance(self.sections[name], dict)):
                was_drawn = name == "uncertainty" and self._is_drawn(self.sections[name])
                section = _each(self.sections[name], change)
                if section is _GONE and name in ("blocks", "outputs"):
                    self.sections[name] = {}
                elif section is _GONE or (was_drawn and not self._is_drawn(section)):
                    del self.sections[name]
                else:
                    self.sections[name] = section
        if isinstance(outputs, dict) and isinstance(layout := self.sections.get("layout"), dict):
            for name in outputs.keys() - self.sections["outputs"].keys():
                layout.pop(f"outputs.{name}", None)

    @staticmethod
    def _is_drawn(uncertainty: dict[str, Any]) -> bool:
        return bool(uncertainty.get("inputs") or uncertainty.get("table"))

    def _moved(self, text: Any) -> Any:
        """A name, or a key or a wire that starts with one."""
        block, dot, rest = text.strip().partition(".") if isinstance(text, str) else (None, "", "")
        return text if block != self.old else _GONE if self.new is None else self.new + dot + rest

    def _key(self, key: str) -> Any:
        # Removing the clock removes its wires, and not the values of time.stop.
        moved = key if self.old == "time" else self._moved(key)
        return moved if moved is _GONE or moved == key else Renamed(moved, key)

    def _wire(self, value: Any) -> Any:
        is_wire = isinstance(value, str) and ("." in value) != (self.old == "time")
        return self._moved(value) if is_wire else value

    def _value(self, key: str, value: Any, type_name: Any = None) -> Any:
        """The value of block.field. A setting is no wire, though "climate.csv" looks like one."""
        block, _, field = key.partition(".")
        if not type_name and isinstance(self.blocks.get(block), dict):
            type_name = self.blocks[block].get("type")
        kind = self.types.get(str(type_name).lower())
        if kind and field in kind.spec.settings:
            return value
        if not kind or not (field in kind.spec.inputs or kind.spec.named_inputs):
            if type_name == SUBSYSTEM and isinstance(value, dict) and "." not in field:
                return _each(value, lambda inner, item: (inner, self._value(f"{key}.{inner}", item)))
            if field.rpartition(".")[2] == "file":
                return value
        return self._wire(value)

    def _fields(self, block: str, fields: Any) -> Any:
        if not isinstance(fields, dict):
            return fields
        type_name = fields.get("type")
        return _each(fields, lambda key, value: (key, self._value(f"{block}.{key}", value, type_name)))

    def _block(self, name: str, fields: Any) -> tuple[Any, Any]:
        changed = self._fields(name, fields)
        return self._key(name) if name == self.old else name, {} if changed is _GONE else changed

    def _output(self, name: str, output: Any) -> tuple[Any, Any]:
        if not isinstance(output, dict) or "port" not in output:
            return name, self._wire(output)
        port = self._wire(output["port"])
        return name, _GONE if port is _GONE else output | {"port": port}

    def _patch(self, key: Any, value: Any) -> tuple[Any, Any]:
        if not isinstance(key, str):
            return key, value
        return self._key(key), self._value(key, value) if "." in key else self._fields(key, value)

    def _scenario_cell(self, key: Any, value: Any) -> tuple[Any, Any]:
        is_label = "." not in str(key) and isinstance(value, str)  # such as name: or notes:
        return (key, value) if is_label else self._patch(key, value)

    def _swept(self, key: str, values: Any) -> tuple[Any, Any]:
        if isinstance(values, list):
            return self._key(key), _each(values, lambda number, value: (number, self._value(key, value)))
        return self._key(key), self._value(key, values)

    def _uncertainty(self, part: str, entries: Any) -> tuple[Any, Any]:
        if part == "inputs" and isinstance(entries, dict):
            return part, _each(entries, lambda key, distribution: (self._key(key), distribution))
        return part, _each(entries, self._correlated) if part == "correlation" else entries

    def _correlated(self, number: int, pair: Any) -> tuple[Any, Any]:
        moved = [self._wire(item) for item in pair] if isinstance(pair, list) else pair
        return number, _GONE if isinstance(moved, list) and _GONE in moved else moved
