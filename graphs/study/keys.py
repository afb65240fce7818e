"""Checking that each key which a run varies belongs to at least one of its variants."""

from collections.abc import Mapping
from difflib import get_close_matches

from sunspan.base.diagnostics import Where
from sunspan.base.errors import Faults, quoted, suggest
from sunspan.base.yaml_text import where_of
from sunspan.graphs.expand.expansion import Expansion
from sunspan.graphs.study.request import Request
from sunspan.graphs.study.study import Group
from sunspan.graphs.wiring.model import Role


class KeyCheck:
    def __init__(self, request: Request) -> None:
        self.request = request
        self.known: dict[str, None] = {}
        self.is_complete = True  # whether every block's type is known, and with it every key

    def add(self, expansion: Expansion) -> dict[str, bool]:
        self.known |= dict.fromkeys(settable := expansion.settable())
        self.is_complete &= all(entry.kind for _, entry in expansion.walk())
        return settable

    def check(self, varied: Mapping[str, Where | None], groups: list[Group], faults: Faults) -> None:
        if not self.is_complete:
            return
        request = self.request
        drawn = {key: where_of(key) for key in request.uncertainty.keys} if request.uncertainty else {}
        unchosen = {key for name in request.unchosen for key in request.expansion(name, Faults()).settable()}
        for key, where in {**varied, **drawn}.items():
            if key not in self.known and (key not in unchosen or key in request.fixed):
                faults.add(
                    where, f"{quoted(key)} is not an input or a setting of this diagram. {self._hint(key)}"
                )
        if faults.problems:
            return
        for key, where in drawn.items():
            ports = [group.model.ports.get(key) for group in groups]
            if key in self.known and not any(port and port.role is Role.LITERAL for port in ports):
                problem = (
                    "only an input that is a number can be drawn. Name the input that feeds it, or sweep it."
                )
                faults.add(where, problem, key)

    def _hint(self, key: str) -> str:
        if ":" in key:
            return "Put a space after the colon."
        if key in Expansion(self.request.document, self.request.files, Faults()).settable():
            return "A swap has dropped it. Remove it, or make the swap in a variant."
        expansion = self.request.expansion(next(iter(self.request.variants)), Faults())
        wired = {
            f"{name}.{port}"
            for name, entry in expansion.walk()
            for port, field in entry.fields.items()
            if entry.input(port) and field.is_wire
        }
        # A number on a wired input would cut the wire, which is seldom what a slip was meant to do.
        free = [each for each in self.known if each not in wired]
        if "." in key:
            block, _, port = key.rpartition(".")
            blocks = [each.rpartition(".")[0] for each in self.known if each.endswith(f".{port}")]
            if misspelt := get_close_matches(block, blocks, 1, 0.8):
                return f'Did you mean "{misspelt[0]}.{port}"?'
            return suggest(key, self.known if key.partition(".")[0] in expansion.entries else free)
        if named := [quoted(each) for each in free if each.endswith(f".{key.lower()}")]:
            return f"Did you mean {' or '.join(named[:4])}?"
        return 'Write it as block.port. A column called "notes" is skipped.'
