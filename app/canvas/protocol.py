"""What the server and the page say to each other. `make protocol` writes these types as TypeScript."""

import json
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, FiniteFloat, TypeAdapter

Position = tuple[FiniteFloat, FiniteFloat]  # pixels from the top left


class Message(BaseModel):
    model_config = ConfigDict(extra="forbid", json_schema_serialization_defaults_required=True)


# What the page shows of a file


class InnerFault(Message):
    """A fault as its subsystem's own file has it."""

    file_name: str
    line: int | None
    message: str


class Fault(Message):
    message: str  # without the file and the line
    severity: Literal["error", "warning", "note"] = "error"
    block: str | None = None  # as the open file names it; a fault inside a subsystem stands on the subsystem
    field: str | None = None
    line: int | None = None  # from 1, in the open file
    span: tuple[int, int] | None = None  # code points of the text
    inner: InnerFault | None = None


class FieldView(Message):
    """An input or a setting of a block."""

    name: str
    is_input: bool = False  # whether it takes a wire
    text: str | None  # as written, or None if it is left at its default
    default: str | None
    unit: str = ""
    description: str
    is_required: bool
    is_wire: bool = False
    is_count: bool = False  # dragged in whole steps
    choices: list[str] = []


class PortView(Message):
    name: str
    unit: str = ""
    y: float = 0  # from the top of its block
    label: str = ""  # the value of an input that has no wire
    is_echo: bool = False  # an input of the block, shown on the right too because a wire reads it


class BlockType(Message):
    name: str
    family: str
    kind: Literal["instant", "memory", "whole-run", "subsystem"]
    summary: str
    equation: str
    source: str
    simulink_names: list[str]  # which the search finds it by
    takes_named_inputs: bool
    outputs: dict[str, str]  # the description of each, with its unit


class BlockView(Message):
    """A block, the clock (id "time"), the diagram's inputs (id "inputs") or an output (id "outputs.NAME")."""

    id: str
    name: str
    kind: Literal["instant", "memory", "whole-run", "subsystem", "unknown", "clock", "inputs", "output"]
    type: str
    position: Position = (0, 0)
    size: Position = (0, 0)
    inputs: list[PortView] = []
    outputs: list[PortView] = []
    settings: list[str] = []  # short lines for the foot of the box
    fields: list[FieldView] = []
    span: tuple[int, int] | None
    is_placed: bool = False  # by `layout:`; the page holds the others still from edit to edit


class WireView(Message):
    source: str  # the id of a block
    source_port: str
    target: str
    target_port: str
    route: list[Position] = []  # the corners between its ends, or none if the user has moved a block


class View(Message):
    """One file: the diagram, or the subsystem at `scope`."""

    scope: str = ""  # such as "roof" or "roof.module"
    path: str = ""
    name: str = ""
    revision: str = ""  # changes with the file's bytes
    text: str  # with \n for each line end
    is_stale: bool = False  # the text is not YAML, so the blocks are those of the last text that was
    can_undo: bool = False
    can_redo: bool = False
    blocks: list[BlockView]
    wires: list[WireView]
    faults: list[Fault]
    # time, variants, sweep and so on: each entry of the section as YAML text, by its key.
    # A list's keys are "0", "1" and so on, and a section that is one value has the key "".
    # "uncertainty.inputs" is a section too.
    sections: dict[str, dict[str, str]]


# What the page shows of a run

Values = list[float | None]


class ConstantResult(Message):
    name: str
    unit: str
    values: Values  # for each scenario
    texts: list[str]  # the same, as `sunspan run` prints them
    low: list[str] | None = None  # percentiles 5 and 95, under uncertainty
    high: list[str] | None = None
    is_probe: bool = False


class Curve(Message):
    values: Values
    low: Values | None = None
    high: Values | None = None


class SignalResult(Message):
    name: str
    unit: str
    time: list[float]  # years
    time_unit: str  # the diagram's
    curves: list[Curve]  # for each scenario
    is_probe: bool = False


class RunResults(Message):
    scenarios: list[str]
    scenario_count: int  # more than are listed, if the page is sent only the first of them
    samples: int
    constants: list[ConstantResult]
    signals: list[SignalResult]
    notes: list[str]  # what was left out or thinned for the page
    seconds: float


class RunState(Message):
    serial: int  # rises with each run that is begun
    status: Literal["running", "done", "failed"]
    progress: float | None = None  # from 0 to 1
    results: RunResults | None = None  # when it is done, or when only slow probes are left
    faults: list[Fault] = []  # for the diagram's own file; while a run goes on, the last ones hold


# Edits. A `text` is YAML for one value, as the user typed it.


class AddBlock(Message):
    op: Literal["add_block"]
    type: str
    name: str | None = None
    position: Position | None = None


class RemoveBlocks(Message):
    op: Literal["remove_blocks"]
    ids: list[str]


class RenameBlock(Message):
    op: Literal["rename_block"]
    id: str
    name: str


class SetField(Message):
    """Also wires, rewires and, with no text, unwires or resets."""

    op: Literal["set_field"]
    id: str
    field: str
    text: str | None


class AddOutput(Message):
    op: Literal["add_output"]
    port: str
    name: str | None = None
    position: Position | None = None


class SwapType(Message):
    op: Literal["swap_type"]
    id: str
    type: str
    as_variant: bool = False


class MoveBlocks(Message):
    op: Literal["move_blocks"]
    positions: dict[str, Position]


class Tidy(Message):
    op: Literal["tidy"]


class SetEntry(Message):
    """Set, or with no text remove, an entry such as ["time", "stop"] or ["sweep", "thermal.noct"]."""

    op: Literal["set_entry"]
    path: list[str] = Field(min_length=1)
    text: str | None


class SetText(Message):
    op: Literal["set_text"]
    text: str


Edit = Annotated[
    AddBlock
    | RemoveBlocks
    | RenameBlock
    | SetField
    | AddOutput
    | SwapType
    | MoveBlocks
    | Tidy
    | SetEntry
    | SetText,
    Field(discriminator="op"),
]


class EditRequest(Message):
    """Edits that are made together or not at all."""

    scope: str
    revision: str  # of the text that the user was looking at
    edits: list[Edit]
    gesture: str | None = None  # requests in a row with the same gesture are one step of undo


class ProbeRequest(Message):
    ports: list[str]  # by their full names


def json_schema() -> str:
    sent = TypeAdapter(View | RunState | BlockType).json_schema(mode="serialization")
    received = TypeAdapter(EditRequest | ProbeRequest).json_schema()
    definitions = {name: _untitled(each) for name, each in (sent["$defs"] | received["$defs"]).items()}
    return json.dumps({"title": "Message", "anyOf": sent["anyOf"] + received["anyOf"], "$defs": definitions})


def _untitled(schema: Any) -> Any:
    """Each titled field would become a type of its own, and tuples are read only in the older spelling."""
    if isinstance(schema, dict):
        kept = (key for key in schema if key != "title")
        return {key.replace("prefixItems", "items"): _untitled(schema[key]) for key in kept}
    return [_untitled(each) for each in schema] if isinstance(schema, list) else schema
