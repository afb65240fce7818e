"""Changes to YAML text that touch only what they must: comments, order, style and line ends stay.

A path is the keys from the top, such as ("blocks", "thermal", "noct"), with a number for an item of a list.
Each change is read back and compared with what was asked, so it never changes anything else.
"""

import json
import re
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from functools import cached_property, reduce
from operator import getitem
from typing import Any

import yaml

from sunspan.base import limits
from sunspan.base.errors import InputError
from sunspan.base.yaml_text import NULLS, events, parsable, parse_yaml, plain

KeyPath = Sequence[str | int]

GONE = object()
_LINE_END = re.compile(r"\r\n|[\r\n\x85\u2028\u2029]")
_REST_OF_LINE = re.compile(r"[ \t]*,?[ \t]*[#\r\n]")
_COMMA = re.compile(r"(?:\s|#[^\r\n]*+)*+,")
_NEEDS_NO_QUOTES = re.compile(r"(?:[\w./(°+=]|-\S)(?:[^\s,:?#\[\]{}]| +(?=[^\s#]))*")


@dataclass
class YamlNode:
    """A value in the text. `style` is "{", "[", "block", "-", "*", a quote, or "" for a plain scalar."""

    start: int
    end: int
    style: str
    key: "YamlNode | None" = None
    text: str = ""
    children: "dict[str | int, YamlNode]" = field(default_factory=dict)

    @property
    def span(self) -> tuple[int, int]:
        """From its key, if it has one, to its end."""
        return (self.key or self).start, self.end

    def scalars(self) -> "Iterator[YamlNode]":
        for child in self.children.values():
            if child.key:
                yield child.key
            yield from child.scalars()
        if self.style not in ("{", "[", "block", "-"):
            yield self


class OneLine(dict[str, Any]):
    """A section of a new text that is written in braces, and not with a line for each entry."""


class Renamed(str):
    """A key in the data for `with_data` that takes the place of the key `old`."""

    old: str

    def __new__(cls, name: str, old: str) -> "Renamed":
        key = super().__new__(cls, name)
        key.old = old
        return key


@dataclass
class _Inserted:
    """New items of a list, which go before the item at their path."""

    items: list[Any]


def data_of(text: str, name: str = "the diagram") -> Any:
    """The text as `with_data` takes it: each scalar is a str, and no two places share a value."""
    return _as_text(parse_yaml(_LINE_END.sub("\n", text.lstrip("\ufeff")), name))


def with_data(text: str, data: Mapping[str, Any], order: Sequence[str] = ()) -> str:
    """The text, changed as little as it must be to read as `data`. New sections are placed by `order`."""
    layout = _Layout(text, order)
    changes = list(_changes(layout.data or {}, data, ()))
    # What is shared through an anchor may need changing only at the anchor.
    for skips_shared in (True, False) if "&" in text else (False,):
        with suppress(InputError, ValueError):
            after = _Layout(layout.changed_at_once(changes, skips_shared))
            is_same = _loosely(after.data, 2) == _loosely(_as_text(data), 2)  # a section may be left empty
            if is_same and sorted(after.comments()) == sorted(layout.comments()):
                return after.text
    # Neighbours in one bracket can be in each other's way. One by one is slower, and says what is refused.
    for path, value in changes:
        text = with_change(text, path, value)
    return text


def _changes(old: Any, new: Any, path: KeyPath) -> Iterator[tuple[KeyPath, Any]]:
    """The smallest changes from one value to the other. Each path holds when those before it are made."""
    if isinstance(old, dict) and isinstance(new, Mapping) and (new or len(path) < 2):
        kept: dict[str, str] = {key.old if isinstance(key, Renamed) else key: key for key in new}
        for was, key in kept.items():
            yield from _changes(old.get(was, GONE), new[key], (*path, was))
            if was != key:
                yield (*path, was), key
        yield from (((*path, key), GONE) for key in old if key not in kept)
    elif isinstance(old, list) and isinstance(new, list) and old and new:
        yield from _list_changes(old, new, path)
    elif old != _as_text(new):
        yield path, new


def _list_changes(old: list[Any], new: list[Any], path: KeyPath) -> Iterator[tuple[KeyPath, Any]]:
    """Items that stay are found by their names or values, so that each keeps its own comment."""
    before, after = (
        [repr(item.get("name", item) if isinstance(item, dict) else item) for item in _as_text(items)]
        for items in (old, new)
    )
    stretches = [(0, len(old), 0, len(new))]
    if len(old) != len(new):
        stretches = [each[1:] for each in SequenceMatcher(None, before, after).get_opcodes()]
    for start, end, new_start, new_end in reversed(stretches):
        paired = min(end - start, new_end - new_start)
        if added := new[new_start + paired : new_end]:
            yield (*path, end), _Inserted(added)
        yield from (((*path, place), GONE) for place in reversed(range(start + paired, end)))
        for step in range(paired):
            yield from _changes(old[start + step], new[new_start + step], (*path, start + step))


def with_change(text: str, path: KeyPath, value: Any) -> str:
    """The text with `value` at `path`. GONE removes the key but not its comments; a Renamed renames it."""
    layout = _Layout(text)
    changed, expected = layout.changed(path, value), layout.data or {}
    with suppress(InputError, AttributeError, LookupError, TypeError):
        _change_data(expected, path, value)
        if _loosely(data_of(changed)) == _loosely(_as_text(expected)):
            return changed
    shared = re.search(r"(?<!\S)&\S", text)
    why = "it is shared through a YAML anchor (&, *)" if shared else "of the way that its part is written"
    raise InputError(
        f"{'.'.join(map(str, path))} cannot be changed alone, because {why}. Edit the text itself."
    )


def _change_data(data: Any, path: Sequence[Any], value: Any) -> None:
    parent, key = reduce(getitem, path[:-1], data), path[-1]
    if isinstance(value, Renamed):
        parent[value] = parent.pop(key, None)
    elif isinstance(value, _Inserted):
        parent[key:key] = plain(value.items)
    elif value is not GONE:
        parent[key] = plain(value)
    elif isinstance(parent, list) or key in parent:
        del parent[key]


def root_of(text: str) -> YamlNode | None:
    """Where each key and value stands."""
    return _Layout(text).root


def on_one_line(value: Any) -> str:
    return _inline(plain(value))


def comments_of(text: str) -> list[str]:
    return _Layout(text).comments()


class _Layout:
    """Where each key and value stands in a text."""

    def __init__(self, text: str, order: Sequence[str] = ()) -> None:
        self.data = data_of(text)  # first, for its messages and its limits on size
        self.text, self.original, self.order = text, text, order
        first = len(text) - len(text.lstrip("\ufeff"))
        ends = list(_LINE_END.finditer(text))
        self.newline = ends[0][0] if ends else "\n"
        self.line_starts = [first, *(end.end() for end in ends)]
        self.events = events(parsable(text[first:]))
        top = next((event for event in self.events if isinstance(event, yaml.NodeEvent)), None)
        root = self._node(top) if top else None
        self.root = root if root and root.start < root.end else None
        self.is_block_style = self.root is None or self.root.style == "block"

    def _offset(self, mark: Any) -> int:
        return (
            self.line_starts[mark.line] + mark.column if mark.line < len(self.line_starts) else len(self.text)
        )

    def _node(self, event: Any) -> YamlNode:
        start, end = self._offset(event.start_mark), self._offset(event.end_mark)
        if isinstance(event, yaml.AliasEvent):
            return YamlNode(start, end, "*")
        if event.anchor or event.tag:  # these stay when the value is replaced
            start = min(end, start + len(re.split(r"^((?:[&!]\S*\s*)*)", self.text[start:end])[1]))
        if isinstance(event, yaml.ScalarEvent):
            end = start + len(self.text[start:end].rstrip())
            return YamlNode(start, end, event.style or "", text=event.value)
        is_mapping = isinstance(event, yaml.MappingStartEvent)
        node = YamlNode(start, end, (("-", "["), ("block", "{"))[is_mapping][bool(event.flow_style)])
        while not isinstance(inner := next(self.events), yaml.CollectionEndEvent):
            key = self._node(inner) if is_mapping else None
            child = self._node(next(self.events) if key else inner)
            child.key, node.end = key, child.end
            node.children[key.text if key else len(node.children)] = child
        if event.flow_style:
            node.end = self._offset(inner.end_mark)
        return node

    def deepest(self, path: KeyPath) -> tuple[YamlNode | None, int]:
        """The last node on the path that exists, and the number of keys that lead to it."""
        node, depth = self.root, 0
        while node and depth < len(path) and path[depth] in node.children:
            node, depth = node.children[path[depth]], depth + 1
        return node, depth

    def changed(self, path: KeyPath, value: Any) -> str:
        if isinstance(value, Renamed):
            return self.with_key(path, value)
        if isinstance(value, _Inserted):
            return self.with_items(path, plain(value.items))
        return self.without(path) if value is GONE else self.with_value(path, plain(value))

    def with_value(self, path: KeyPath, value: Any) -> str:
        node, depth = self.deepest(path)
        for key in reversed(path[depth:]):
            value = {key: value}
        if node is None:
            return self.begun(value)
        if depth < len(path) and node.style in ("{", "block"):
            return self.extended(node, value, nested=depth == 0)
        if depth == 1 and node.start == node.end and isinstance(value, dict) and self.is_block_style:
            return self.appended(node.end, self.indent(node.key or node) + self._step, value)
        if depth < len(path) and node.style == "*":
            merged = f"{{<<: {self.text[node.start : node.end]}, {_inline(value)[1:]}"
            return self.text[: node.start] + merged + self.text[node.end :]
        return self.replaced(node, value)

    def without(self, path: KeyPath) -> str:
        parent, _ = self.deepest(path[:-1])
        node, depth = self.deepest(path)
        return self.removed(parent, node) if parent and node and depth == len(path) else self.text

    def with_key(self, path: KeyPath, name: str) -> str:
        node, depth = self.deepest(path)
        key = node.key if node and depth == len(path) else None
        return self.text[: key.start] + _inline(name, key.style) + self.text[key.end :] if key else self.text

    def changed_at_once(self, changes: Sequence[tuple[KeyPath, Any]], skips_shared: bool) -> str:
        """Make the changes from the end of the text to its start, so that one reading places them all."""

        def offset(change: tuple[KeyPath, Any]) -> int:
            path, value = change
            node, depth = self.deepest(path)
            if node is None:
                return 0
            if isinstance(value, _Inserted) and depth == len(path):
                return node.start - 1  # after any change to the item that follows
            if depth < len(path):
                return (self._last_before(node, path[0]) if depth == 0 else node).end
            return (node.key or node).start if value is GONE or isinstance(value, Renamed) else node.start

        self.text = self.original
        if self.root is None and changes:
            return self.begun({str(path[0]): new for path, new in changes})
        for path, value in sorted(changes, key=offset)[::-1]:
            node, depth = self.deepest(path)
            if skips_shared and node and depth < len(path) and (node.style == "*" or "<<" in node.children):
                continue
            self.text = self.changed(path, value)
        return self.text

    def _last_before(self, root: YamlNode, section: str | int) -> YamlNode:
        """The section after which a new one belongs."""
        later = self.order[self.order.index(section) :] if section in self.order else ()
        nodes = [node for key, node in root.children.items() if key not in later]
        return nodes[-1] if nodes else next(reversed(root.children.values()), root)

    def _line_start(self, offset: int) -> int:
        return self.line_starts[max(bisect_right(self.line_starts, offset) - 1, 0)]

    def _line_end(self, offset: int) -> int:
        found = _LINE_END.search(self.text, offset)
        return found.start() if found else len(self.text)

    def indent(self, node: YamlNode) -> str:
        return " " * (node.start - self._line_start(node.start))

    @cached_property
    def _step(self) -> str:
        """The indentation of the text's own sections."""
        for section in self.root.children.values() if self.root else ():
            first = next(iter(section.children.values()), None)
            if section.style == "block" and section.key and first and first.key:
                return self.indent(first.key).removeprefix(self.indent(section.key))
        return "  "

    def _has_own_lines(self, node: YamlNode) -> bool:
        """Whether an entry in brackets shares its lines with nothing but a comma and a comment."""
        start = (node.key or node).start
        is_first = not self.original[self._line_start(start) : start].strip()
        return is_first and bool(_REST_OF_LINE.match(self.original, node.end))

    def _comma_after(self, node: YamlNode) -> int | None:
        found = _COMMA.match(self.original, node.end)
        return found.end() - 1 if found else None

    @cached_property
    def _between_scalars(self) -> str:
        """The text with its keys and values blanked, so that a # in it starts a comment."""
        between = list(self.original)
        for scalar in self.root.scalars() if self.root else ():
            header = _LINE_END.search(self.original, scalar.start) if scalar.style in ("|", ">") else None
            span = slice(header.start() if header else scalar.start, scalar.end)
            between[span] = [c if c in "\r\n" else "." for c in between[span]]
        return "".join(between)

    def comments(self, start: int = 0, end: int | None = None) -> list[str]:
        if "#" not in self.original:
            return []
        return [found.rstrip() for found in re.findall(r"#[^\r\n]*", self._between_scalars[start:end])]

    def appended(self, after: int, indent: str, entries: Mapping[str, Any], nested: bool = False) -> str:
        """New lines below the line that holds `after`. Nested, each entry of a section gets a line too."""
        lines: list[str] = []
        for key, value in entries.items():
            if nested and isinstance(value, dict) and value and not isinstance(value, OneLine):
                lines += [""] * bool(self.order and (lines or self.root)) + [f"{indent}{_inline(key)}:"]
                lines += [f"{indent}{self._step}{_inline(k)}: {_inline(v)}" for k, v in value.items()]
            else:
                lines.append(f"{indent}{_inline(key)}: {_inline(value)}")
        at, added = self._line_end(after), self.newline.join(lines)
        added = added + self.newline if at == self._line_start(at) else self.newline + added
        return self.text[:at] + added + self.text[at:]

    def begun(self, sections: Mapping[str, Any]) -> str:
        """The first sections of a text that has none. They stand before the ... that ends a document."""
        end = re.search(r"\r?\n\.\.\.", self.text)
        return self.appended(end.start() if end else len(self.text), "", sections, nested=True)

    def extended(self, mapping: YamlNode, entries: Mapping[str, Any], nested: bool) -> str:
        last = next(reversed(mapping.children.values()), None)
        if last and last.key and mapping.style == "block":
            after = self._last_before(mapping, next(iter(entries))) if nested else last
            return self.appended(after.end, self.indent(last.key), entries, nested)
        written = [f"{_inline(key)}: {_inline(item)}" for key, item in entries.items()]
        if last:
            return self._in_brackets_after(last, written)
        return self.text[: mapping.start + 1] + ", ".join(written) + self.text[mapping.start + 1 :]

    def _in_brackets_after(self, node: YamlNode, written: list[str]) -> str:
        """Where each entry has its own line, so do the new ones."""
        head, comma = self.text[: node.end], "," if node.start < node.end else " ,"
        if not self._has_own_lines(node):
            return f"{head}{comma} {', '.join(written)}{self.text[node.end :]}"
        at, line = self._line_end(node.end), self.newline + self.indent(node.key or node)
        rest, added = self.text[node.end : at], line + f",{line}".join(written)
        middle = comma + rest + added if self._comma_after(node) is None else f"{rest}{added},"
        return head + middle + self.text[at:]

    def with_items(self, path: KeyPath, values: list[Any]) -> str:
        items, depth = self.deepest(path[:-1])
        if not items or depth < len(path) - 1 or items.style not in ("[", "-"):
            return self.text
        written, place = [_inline(value) for value in values], int(path[-1])
        neighbour = items.children[max(place - 1, 0)]
        if items.style == "-":
            line = self.newline + self.indent(items)
            at = self._line_end(neighbour.end) if place else items.start
            added = "".join(f"{line}- {each}" if place else f"- {each}{line}" for each in written)
        elif place:
            return self._in_brackets_after(neighbour, written)
        else:
            gap = self.newline + self.indent(neighbour) if self._has_own_lines(neighbour) else " "
            at, added = neighbour.start, "".join(f"{each},{gap}" for each in written)
        return self.text[:at] + added + self.text[at:]

    def replaced(self, node: YamlNode, value: Any) -> str:
        start, written = node.start, _inline(value, node.style)
        if node.key and node.style in ("block", "-"):
            start = self.text.index(":", node.key.end) + 1
        if self.text[start - 1 : start] == ":":
            written = " " + written
        kept = self.comments(start, node.end)
        above = self._line_start((node.key or node).start)
        lines = "".join(self.indent(node.key or node) + comment + self.newline for comment in kept)
        return self.text[:above] + lines + self.text[above:start] + written + self.text[node.end :]

    def removed(self, parent: YamlNode, node: YamlNode) -> str:
        key, siblings = node.key or node, list(parent.children.values())
        place, indent = siblings.index(node), self.indent(key)
        start, end = self._line_start(key.start), self._line_end(node.end)
        lead = self.text[start : key.start].strip()
        is_listed = parent.style in ("{", "[") and self._has_own_lines(node)
        is_item = is_listed or (parent.style, lead) == ("-", "-")
        if (parent.style, lead) == ("block", "") or (is_item and siblings[1:]):
            indent = indent[: self.text.index(lead[:1], start) - start] if lead else indent
            kept = "".join(indent + comment + self.newline for comment in self.comments(start, end))
            end = found.end() if (found := _LINE_END.match(self.text, end)) else end
            above = self._line_start(start - 1)
            is_before_gap = end == len(self.text) or self.text[end] in "\r\n"
            if not kept and is_before_gap and not self.text[above:start].strip():
                start = above  # the blank line that set it apart
            head = self.text[:start]
            is_last_comma = is_listed and self._comma_after(node) is None
            if is_last_comma and (comma := self._comma_after(siblings[place - 1])):
                head = head[:comma] + head[comma + 1 :]
            return head + kept + self.text[end:]
        if following := next(iter(siblings[place + 1 :]), None):
            start, end = key.start, (following.key or following).start
        elif place:
            start, end = siblings[place - 1].end, node.end
        else:
            return self.replaced(parent, {} if node.key else [])
        kept = "".join(f" {comment}{self.newline}{indent}" for comment in self.comments(start, end))
        return self.text[:start] + kept + self.text[end:]


def _inline(value: Any, quote: str = "") -> str:
    """A value on one line. Text keeps the kind of quotes that its place had."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_inline(key)}: {_inline(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_inline, value)) + "]"
    if value is None:
        return "null"
    text = _as_text(value)
    if not text.isprintable():
        return yaml.safe_dump(text, default_style='"', width=2**30).strip()
    if quote == "'":
        return "'" + text.replace("'", "''") + "'"
    is_plain = quote != '"' and text not in NULLS and _NEEDS_NO_QUOTES.fullmatch(text)
    return text if is_plain else json.dumps(text, ensure_ascii=False)


def _as_text(value: Any) -> Any:
    """Data as it reads back: each scalar is text."""
    if isinstance(value, Mapping):
        return {str(key): _as_text(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_as_text(item) for item in value]
    return value if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def _loosely(data: Any, depth: int = limits.YAML_DEPTH) -> Any:
    """Data whose empty mappings are None, down to `depth`, as one in block style is without its last key."""
    if depth and isinstance(data, dict):
        return {key: _loosely(item, depth - 1) for key, item in data.items()} or None
    return [_loosely(item, depth - 1) for item in data] if depth and isinstance(data, list) else data
