"""Messages about a diagram, set on the block, the field and the text that they are about."""

import os
import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Literal

from sunspan.base.diagnostics import Code, Diagnostic, Where
from sunspan.base.errors import InputError
from sunspan.base.yaml_edit import YamlNode, root_of
from sunspan.canvas.protocol import Fault, InnerFault
from sunspan.graphs.document.sections import locate
from sunspan.graphs.expand.entries import SUBSYSTEM
from sunspan.graphs.study.study import Study
from sunspan.views.messages import in_words

Severity = Literal["error", "warning", "note"]
Span = tuple[int, int]

_IS_DIAGRAM = re.compile(r"^example:|\.ya?ml$", re.IGNORECASE)
# Someone who draws a diagram is told how to draw what it lacks, and not how to type it.
_HOW_TO_DRAW: dict[Code | None, str] = {
    Code.NO_BLOCKS: "the diagram has no blocks yet. Drag one from the palette.",
    Code.NO_OUTPUTS: "the diagram has no outputs yet. Drag from a block's output to the background.",
}


def faults_of(
    problems: Collection[Diagnostic],
    text: str,
    path: Path,
    severity: Severity = "error",
    study: Study | None = None,
) -> list[Fault]:
    """`text` is that of the file at `path`, and need not be YAML. `study` has the scenarios' names."""
    if not problems:
        return []
    places = _Places(text, path)
    return [places.fault(problem, severity, study) for problem in dict.fromkeys(problems)]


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

    def fault(self, problem: Diagnostic, severity: Severity, study: Study | None) -> Fault:
        where = problem.where
        without_place = _HOW_TO_DRAW.get(problem.code) or in_words(replace(problem, where=None), study)
        block, field = self._box_and_field(problem.subject)
        message, line, inner = in_words(problem, study), None, None
        if not where or self._is_this_file(where):
            message = without_place
            # What the whole diagram lacks is reported at its first line, which is not at fault.
            line = where.line if where and problem.code not in _HOW_TO_DRAW else None
        elif _IS_DIAGRAM.search(where.file):
            inner = InnerFault(file_name=Path(where.file).name, line=where.line, message=without_place)
            if block not in self.subsystems:  # the names in this message are the subsystem's own
                block, field = self._holder_of(where.file), None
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

    def _box_and_field(self, subject: str) -> tuple[str | None, str | None]:
        """A subject is a box's id, which may have dots of its own, and perhaps a field after it."""
        begun = (name for name in self.boxes if f"{subject}.".startswith(f"{name}."))
        block = max(begun, key=len, default=None)
        return (None, None) if block is None else (block, subject[len(block) + 1 :] or None)

    def _only_box_on(self, line: Span) -> str | None:
        found = [name for name, node in self.boxes.items() if _overlap(node.span, line)]
        return found[0] if len(found) == 1 else None


def _overlap(first: Span, second: Span) -> bool:
    return first[0] < second[1] and second[0] < first[1]
