"""YAML read as text that remembers its place.

YAML's own typing turns `no` into False, `010` into 8 and `1:30` into 90. Here every scalar stays text, and
whoever knows what it should be converts it.
"""

import re
from collections.abc import Iterator, Mapping
from datetime import date
from pathlib import PurePath
from typing import Any

import numpy as np
import yaml

from sunspan.base import limits
from sunspan.base.diagnostics import Where
from sunspan.base.errors import InputError, located, quoted

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
NULLS = ("", "~", "null", "Null", "NULL")
_CORE_TAG = re.compile(r"!|tag:yaml\.org,2002:(str|int|float|bool|null|map|seq)")


class Text(str):
    """A scalar from a user's file."""

    where: Where | None = None


def placed(text: str, where: Where | None) -> Text:
    result = Text(text)
    result.where = where
    return result


def where_of(*values: object) -> Where | None:
    """The place of the first value that came from a file."""
    return next((value.where for value in values if isinstance(value, Text) and value.where), None)


def parse_yaml(text: str, name: str) -> Any:
    """Nested dicts and lists of Text, with None for an empty value."""
    text = parsable(text)
    try:
        return _Builder(events(text), name).document()
    except yaml.YAMLError as error:
        raise _broken(error, text, name) from None


def parsable(text: str) -> str:
    """Text pasted from a web page brings a code fence and no-break spaces. Plain spaces take their places."""
    pasted = r"(?m)^```\w*(?=\r?$)" + (r"|(?:^|(?<=[:,-]))[ \xa0]+" if "\xa0" in text else "")
    return re.sub(pasted, lambda found: " " * len(found[0]), text)


def events(text: str) -> Iterator[Any]:
    return yaml.parse(text, Loader=_Loader)


def _broken(error: yaml.YAMLError, text: str, name: str) -> InputError:
    mark, opened = getattr(error, "problem_mark", None), getattr(error, "context_mark", None)
    lines = text.split("\n")
    number = min(mark.line if mark else text.count("\n", 0, getattr(error, "position", 0)), len(lines) - 1)
    if re.match(r" *\t", lines[number]):
        return InputError("this line is indented with a tab. Use spaces.", where=Where(name, number + 1))
    if re.search(r'"[^"]*\\', lines[number]) and "quoted scalar" in str(error):
        problem = (
            "a backslash between double quotes starts an escape. Write the path with /, or in single quotes."
        )
        return InputError(problem, where=Where(name, number + 1))
    problem = getattr(error, "problem", None) or "it holds a character that YAML does not allow"
    if "nesting" in problem:  # the parser's own guard, which looks ahead of ours
        problem = f"it is nested deeper than the limit of {limits.YAML_DEPTH} levels"
    begun = f", in what begins on line {opened.line + 1}" if opened and opened.line != number else ""
    return InputError(
        f"this is not valid YAML: {problem}{begun}. Check the indentation, brackets and quotes.",
        where=Where(name, number + 1),
    )


class _Builder:
    def __init__(self, events: Iterator[Any], name: str) -> None:
        self.events = events
        self.name = name
        self.anchors: dict[str, tuple[Any, int, int]] = {}
        self.count = 0  # values so far, with every alias written out
        self.deepest = 0

    def document(self) -> Any:
        found = None
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                value = self.value(event, 0)
                if found is not None and value is not None:
                    raise InputError(
                        "a second document starts here. Keep one per file.", where=self.at(event)
                    )
                found = found if value is None else value
        return found

    def at(self, event: Any) -> Where:
        return Where(self.name, event.start_mark.line + 1)

    def value(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise InputError(f"*{event.anchor} names no finished anchor above it.", where=self.at(event))
            value, size, height = self.anchors[event.anchor]
            self.grow(event, size, depth + height)
            return value
        if event.tag and not _CORE_TAG.fullmatch(event.tag):
            problem = f"the tag {quoted(event.tag)} is not allowed: a diagram is only data. Remove it."
            raise InputError(problem, where=self.at(event))
        before, outer_deepest, self.deepest = self.count, self.deepest, 0
        self.grow(event, 1, depth)
        if isinstance(event, yaml.ScalarEvent):
            is_null = not event.style and event.value in NULLS
            value = None if is_null else placed(event.value, self.at(event))
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self.value(item, depth + 1) for item in self.until(yaml.SequenceEndEvent)]
        else:
            value = self.mapping(depth + 1)
        if event.anchor:
            self.anchors[event.anchor] = value, self.count - before, self.deepest - depth
        self.deepest = max(self.deepest, outer_deepest)
        return value

    def grow(self, event: Any, size: int, depth: int) -> None:
        self.count += size
        self.deepest = max(self.deepest, depth)
        if depth > limits.YAML_DEPTH or self.count > limits.YAML_VALUES:
            with located(self.at(event)):
                limits.refuse_above(limits.YAML_DEPTH, depth, "levels of nesting", "Flatten the file.")
                remedy = "Use fewer aliases, or put scenarios in a table."
                limits.refuse_above(limits.YAML_VALUES, self.count, "values", remedy)

    def until(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self.events), end):
            yield event

    def mapping(self, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for event in self.until(yaml.MappingEndEvent):
            where = self.at(event)
            if not isinstance(event, yaml.ScalarEvent):
                raise InputError("a key must be a plain name. Look for a stray bracket.", where=where)
            key, value = placed(event.value, where), self.value(next(self.events), depth)
            if key == "<<":
                for source in value if isinstance(value, list) else [value]:
                    if not isinstance(source, dict):
                        raise InputError("<< merges mappings only. Point it at one.", where=where)
                    merged = source | merged
            elif key in own:
                first = where_of(next(other for other in own if other == key))
                raise InputError(f"{quoted(key)} is given twice, first at {first}. Keep one.", where=where)
            elif value is None and key[:1].isdigit() and own:
                # {shape: 2,6} parses as shape: 2 and an empty key 6.
                typed = quoted(f"{list(own.values())[-1]},{key}")
                raise InputError(f"{typed} has a comma. Write decimals with a point.", where=where)
            else:
                own[key] = value
        return merged | own


def plain(value: Any) -> Any:
    """Plain Python data for YAML or JSON. Text becomes a number where that loses nothing."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range | np.ndarray):
        return [plain(item) for item in value]
    if isinstance(value, np.generic) and not isinstance(value, np.datetime64):
        return value.item()
    if isinstance(value, type):
        return value.__name__
    if hasattr(value, "columns"):
        return "a DataFrame"
    if isinstance(value, date | np.datetime64):
        return str(value)
    if isinstance(value, str) and re.fullmatch(r"-?\d{1,18}(\.\d{1,18})?", value):
        number = float(value) if "." in value else int(value)
        return number if str(number) == value else str(value)
    return str(value) if isinstance(value, str | PurePath) else value


def dump_yaml(data: Any) -> str:
    return yaml.safe_dump(
        plain(data), sort_keys=False, allow_unicode=True, default_flow_style=None, width=110
    )
