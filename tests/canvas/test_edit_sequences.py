"""Any run of edits on any example keeps every comment, and loads to the diagram that the edits describe.

The expected diagram comes from a model that shares no code with the edits: one flat table of paths and
values, read by PyYAML.
"""

import itertools
import random
import re

import pytest
import yaml
from pydantic import TypeAdapter

from sunspan.blocks.core.registry import block_types
from sunspan.canvas.edits import edited
from sunspan.canvas.protocol import Edit
from sunspan.graphs.document.files import Files
from sunspan.graphs.document.sections import EXAMPLES, examples

STEPS = 15
EDIT = TypeAdapter(Edit)
VALUES = {"48": "48", "1e-3 /yr": "1e-3 /yr", "'a, b'": "a, b", "4 %": "4 %", "time": "time", "é}": "é}"}
LAWS = ("Weibull", "LogLogistic")  # alike in their inputs, so a swap keeps every field


def flat(value, path=()):
    if isinstance(value, dict):
        return {p: v for key, item in value.items() for p, v in flat(item, (*path, key)).items()}
    if isinstance(value, list) and path == ("scenarios",):
        return flat(dict(enumerate(value)), path)
    return {path: value} if value != "" else {}


def table_of(text):
    return flat(yaml.load(text.lstrip("\ufeff"), getattr(yaml, "CBaseLoader", yaml.BaseLoader)))


def comments(text):
    return sorted(re.findall(r"(?<![^\s\ufeff])# [^\r\n]*", text))


def as_written(text):
    return text


def commented(text):
    """A comment of its own after each line, and Windows' marks."""
    head, blocks, rest = text.partition("blocks:")
    lines = [
        f"{line}  # note {n}" if line and "#" not in line else line for n, line in enumerate(rest.split("\n"))
    ]
    return "\ufeff" + (head + blocks + "\n".join(lines)).replace("\n", "\r\n")


def in_style(flow):
    def restyled(text):
        data = yaml.load(text, yaml.BaseLoader)
        data.pop("description", None)
        dumped = yaml.safe_dump(data, default_flow_style=flow, sort_keys=False, width=10_000)
        ends = itertools.count()
        breaks, indent = (r"(?<=\},) ", " ") if flow else (r"\n", "")
        return re.sub(breaks, lambda _: f"  # note {next(ends)}\n{indent}", dumped).rstrip()

    return restyled


class Model:
    def __init__(self, text, rng):
        self.table, self.rng = table_of(text), rng
        self.names = (f"new{n}" for n in itertools.count())

    def keys(self, section):
        return list(dict.fromkeys(path[1] for path in self.table if path[0] == section))

    def block(self):
        return self.rng.choice(self.keys("blocks"))

    def drop(self, *starts):
        self.table = {p: v for p, v in self.table.items() if not any(p[: len(s)] == s for s in starts)}

    def moved(self, path, value, old, new):
        """One row of the table, with a block's name changed."""

        def name(text):
            return re.sub(rf"^{re.escape(old)}(?=\.|$)", new, text)

        def wire(text):
            if isinstance(text, list):
                return [wire(item) for item in text]
            return name(text) if "." in text and not text.endswith((".yaml", ".csv")) else text

        place = {"blocks": 1, "sweep": 1, "layout": 1, "variants": 2, "scenarios": 2, "uncertainty": 2}
        at = place.get(path[0], len(path))
        keys = tuple(name(key) if n == at else key for n, key in enumerate(path))
        return keys, value if path[0] in ("name", "description") else wire(value)

    def add_block(self):
        name, kind = next(self.names), self.rng.choice([*sorted(block_types()), *LAWS * 10])
        self.table |= {("blocks", name, "type"): kind, ("layout", name): ["5", "-6"]}
        return {"type": kind, "name": name, "position": (5.2, -6)}

    def draws_inputs(self):
        return any(path[:2] in (("uncertainty", "inputs"), ("uncertainty", "table")) for path in self.table)

    def remove_blocks(self):
        name = self.block()
        if len(self.keys("blocks")) > 2:
            rows = [p for p, v in self.table.items() if self.moved(p, v, name, "?") != (p, v)]
            outputs = [path[1] for path in rows if path[0] == "outputs"]
            was_drawn = self.draws_inputs()  # samples without inputs are a random block's, and stay
            self.drop(
                *rows, *(("outputs", o) for o in outputs), *(("layout", f"outputs.{o}") for o in outputs)
            )
            if was_drawn and not self.draws_inputs():
                self.drop(("uncertainty",))
            return {"ids": [name]}
        return None

    def rename_block(self):
        old, new = self.block(), next(self.names)
        self.table = dict(self.moved(path, value, old, new) for path, value in self.table.items())
        return {"id": old, "name": new}

    def set_field(self):
        name = self.block()
        kind = block_types().get(self.table["blocks", name, "type"])
        fields = list(kind.spec.inputs) if kind else ["temp_air"]
        wire = f"{self.block()}.value"
        typed, value = self.rng.choice(
            [*VALUES.items(), (wire, wire), (wire, wire), (None, None), ("", None)]
        )
        field = self.rng.choice(fields or ["term"])
        if kind and kind.spec.displaced({field: value}):
            return None
        self.drop(("blocks", name, field))
        self.table |= {("blocks", name, field): value} if value else {}
        return {"id": name, "field": field, "text": typed}

    def add_output(self):
        name, port = next(self.names), f"{self.block()}.value"
        self.table["outputs", name] = port
        return {"port": port, "name": name}

    def swap_type(self):
        laws = [name for name in self.keys("blocks") if self.table["blocks", name, "type"] in LAWS]
        if laws:
            name, kind = self.rng.choice(laws), self.rng.choice(LAWS)
            self.table["blocks", name, "type"] = kind
            return {"id": name, "type": kind}
        return None

    def move_blocks(self):
        ids = [*self.keys("blocks"), *(f"outputs.{name}" for name in self.keys("outputs"))]
        positions = {name: (self.rng.randrange(900), 7) for name in self.rng.sample(ids, min(3, len(ids)))}
        self.table |= {("layout", name): [str(x), "7"] for name, (x, _) in positions.items()}
        return {"positions": positions}

    def tidy(self):
        self.drop(("layout",))
        return {}

    def set_entry(self):
        block, name = self.block(), next(self.names)
        path, typed = self.rng.choice(
            [
                (("time", "report"), "2 yr"),
                (("time", "step"), None),
                (("sweep", f"{block}.x"), "[1, 2 K]"),
                (("sweep", f"{block}.x"), "{from: 1, to: 2, count: 3}"),
                (("sweep", f"{block}.x"), None),
                (("variants", name), f"{{{block}: {{x: 1}}}}"),
                (("variants", self.rng.choice(self.keys("variants") or [name])), None),
                (("uncertainty", "inputs", f"{block}.x"), "{distribution: normal, mean: 1, sd: 2}"),
            ]
        )
        self.drop(path)
        self.table |= flat(yaml.load(typed, yaml.BaseLoader), path) if typed else {}
        return {"path": list(path), "text": typed}


OPS = ["add_block", "remove_blocks", "rename_block", "add_output", "swap_type", "move_blocks", "tidy"]
OPS += ["set_field", "set_entry"] * 2


def check_sequence(example, style, seed):
    path = EXAMPLES / f"{example}.yaml"
    text = style(path.read_text(encoding="utf-8"))
    rng = random.Random(f"{example} {seed}")
    model, written = Model(text, rng), comments(text)
    for op in rng.choices(OPS, k=STEPS):
        if (fields := getattr(model, op)()) is None:
            continue
        change, before = EDIT.validate_python({"op": op, **fields}), text
        text = edited(text, [change], path, Files())
        assert table_of(text) == model.table, (change, before)
        assert comments(text) == written, (change, before)
        assert style is not commented or (text[0] == "\ufeff" and not re.search(r"(?<!\r)\n", text))


@pytest.mark.parametrize("seed", range(4), ids=["as written", "commented", "block style", "flow style"])
@pytest.mark.parametrize("example", examples())
def test_edits_keep_every_comment_and_give_the_diagram_that_they_describe(example, seed):
    check_sequence(example, (as_written, commented, in_style(False), in_style(True))[seed], seed)
