"""Messages about a diagram, set on the block, the field and the text that they are about."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Literal

from sunspan.base.diagnostics import Diagnostic, Where, placed
from sunspan.base.errors import InputError
from sunspan.base.yaml_edit import YamlNode, root_of
from sunspan.canvas.protocol import Fault, InnerFault
from sunspan.graphs.document.sections import locate
from sunspan.graphs.expand.entries import SUBSYSTEM

Severity = Literal["error", "warning", "note"]
Span = tuple[int, int]

# Warnings and notes are plain sentences, which begin with the key that they are about.
_LEAD = re.compile(r"(?:variant [^:]+: )?(?:uncertainty of |the loop )?(.*)", re.DOTALL)
_IS_DIAGRAM = re.compile(r"^example:|\.ya?ml$", re.IGNORECASE)
_MISSING = "the diagram has no "
_HOW_TO_DRAW = {
    "blocks": "Drag one from the palette.",
    "outputs": "Drag from a block's output to the background.",
}
_KEY = re.compile(r"[\w.\-]*\w")


def faults_of(
    problems: Iterable[str | Diagnostic], text: str, path: Path, severity: Severity = "error"
) -> list[Fault]:
    """`text` is that of the file at `path`, and need not be YAML."""
    if not (problems := list(dict.fromkeys(problems))):
        return []
    places = _Places(text, path)
    return [places.fault(problem, severity) for problem in problems]


class _Places:
    def __init__(self, text: str, path: Path) -> None:
        self.text, self.path = text, path
        self.lines = [found.span(1) for found in re.finditer(r"(?m)^[ \t]*(.*)", text)]
        self.root: YamlNode | None = None
        with suppress(InputError):
            self.root = root_of(text)
        sections = self.root.children if self.root else {}
        self.boxes: dict[str, YamlNode] = {}  # by their ids on the canvas
        for section, lead in (("blocks", ""), ("outputs", "outputs.")):
            if section in sections and sections[section].style in ("{", "block"):
                self.boxes |= {f"{lead}{name}": node for name, node in sections[section].children.items()}
        self.boxes |= {name: sections[name] for name in ("time", "inputs") if name in sections}
        self.subsystems = {  # the file of each
            name: node.children["file"].text
            for name, node in self.boxes.items()
            if node.children.keys() >= {"type", "file"} and node.children["type"].text == SUBSYSTEM
        }

    def fault(self, problem: str | Diagnostic, severity: Severity) -> Fault:
        problem = placed(problem)
        where, without_place = problem.where, str(replace(problem, where=None))
        lead = problem.subject or without_place
        block, field = self._named(lead)
        message, line, inner = str(problem), None, None
        if where and self._is_this_file(where):
            message, line = without_place, where.line
        elif where and _IS_DIAGRAM.search(where.file):
            file_name = Path(where.file).name
            inner = InnerFault(file_name=file_name, line=where.line, message=_reworded(without_place))
            if block not in self.subsystems:  # the names in this message are the subsystem's own
                block, field = self._holder_of(where.file), None
        if message.startswith(_MISSING):
            # What the whole diagram lacks is reported at its first line, which is not at fault.
            message, line = _reworded(message), None
        span = None
        if line and line <= len(self.lines):
            span = self.lines[line - 1]
            block = block or self._only_box_on(span)
        if block is not None:
            field = field or ("port" if block.startswith("outputs.") else None)
            own = self._span(block, field)
            # The value may come from elsewhere in the file, such as a variant or a sweep.
            span = own if span is None or _overlap(own, span) else span
        if span and line is None:
            line = self.text.count("\n", 0, span[0]) + 1
        return Fault(
            message=message, severity=severity, block=block, field=field, line=line, span=span, inner=inner
        )

    def _span(self, block: str, field: str | None) -> Span:
        """A field that is not written is marked at its block's name."""
        node = self.boxes[block]
        if field in node.children:
            return node.children[field].span
        return (node.key.start, node.key.end) if node.key and node.children else node.span

    def _holder_of(self, file: str) -> str | None:
        """The Subsystem block that holds a file, or the only one there is, which must hold it deeper down."""
        holders = [name for name, held in self.subsystems.items() if Path(held).name == Path(file).name]
        if not holders and len(self.subsystems) == 1:
            holders = list(self.subsystems)
        return holders[0] if holders else None

    def _is_this_file(self, where: Where) -> bool:
        with suppress(InputError, ValueError, RuntimeError):
            return os.path.realpath(locate(where.file)) == os.path.realpath(self.path)
        return False

    def _named(self, message: str) -> tuple[str | None, str | None]:
        """The box and the field that a message begins with."""
        message = _LEAD.sub(r"\1", message, count=1)
        # A block may be named "the" or "a", so a bare name counts only before a colon or a verb.
        begun = (
            name
            for name in self.boxes
            if message.startswith(name) and re.match(r"$|[.:]| (as|with|has) ", message[len(name) :])
        )
        if (block := max(begun, key=len, default=None)) is None:
            return None, None
        rest = message[len(block) :]
        field = _KEY.match(rest, 1) if rest.startswith(".") else None
        return block, field[0] if field else None

    def _only_box_on(self, line: Span) -> str | None:
        found = [name for name, node in self.boxes.items() if _overlap(node.span, line)]
        return found[0] if len(found) == 1 else None


def _reworded(message: str) -> str:
    """Someone who draws a diagram is told how to draw what it lacks, and not how to type it."""
    section = message.removeprefix(_MISSING).partition(".")[0]
    if message.startswith(_MISSING) and section in _HOW_TO_DRAW:
        return f"{_MISSING}{section} yet. {_HOW_TO_DRAW[section]}"
    return message


def _overlap(first: Span, second: Span) -> bool:
    return first[0] < second[1] and second[0] < first[1]
