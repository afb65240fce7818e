"""An expression graph, written out as lines of Python."""

from collections.abc import Iterable, Mapping, Sequence

from sunspan.runner.compiled.expressions import CALL, INPUT, ITEM, NUMBER, REPEAT, ExpressionGraph, Repeat
from sunspan.runner.compiled.operations import OPERATIONS


def variable(node: int, prefix: str = "v") -> str:
    """The name that `statements` gives a node."""
    return f"{prefix}{node}"


def statements(
    graph: ExpressionGraph,
    nodes: Iterable[int],
    inputs: Mapping[str, str],
    operations: Mapping[str, str] = OPERATIONS,
    prefix: str = "v",
) -> list[str]:
    """The lines that compute the nodes. `inputs` has the expression that reads each input.

    The lines also read the arrays `numbers` and `tables`, which hold the graph's lists of those names.
    """
    lines = []
    for place in nodes:
        node, name = graph.nodes[place], variable(place, prefix)
        operands = [variable(operand, prefix) for operand in node.operands]
        if node.operation == REPEAT:
            lines += _repeated(graph.repeats[node.slot], name, operands)
        elif node.operation == ITEM:
            lines.append(f"{name} = {operands[0]}_{node.slot}")
        elif node.operation == INPUT:
            lines.append(f"{name} = {inputs[graph.inputs[node.slot]]}")
        elif node.operation == NUMBER:
            lines.append(f"{name} = numbers[{node.slot}]")
        elif node.operation == CALL:
            lines.append(f"{name} = calls[{node.slot}]({', '.join(operands)})")
        else:
            lines.append(f"{name} = {operations[node.operation].format(*operands)}")
    return lines


def _repeated(repeat: Repeat, name: str, operands: Sequence[str]) -> list[str]:
    """The operands are the first values of what is carried, and then the body's other inputs."""
    carried = [f"{name}_{index}" for index in range(len(repeat.updates))]
    inputs = dict(zip(repeat.inputs, [*carried, *operands[len(carried) :]], strict=True))
    prefix, needed = f"{name}_v", repeat.body.needed_for([*repeat.updates, repeat.is_done])
    moving = repeat.body.following(repeat.inputs[: len(carried)])
    body = statements(repeat.body, (node for node in needed if node in moving), inputs, prefix=prefix)
    body += [
        f"{each} = {variable(new.node, prefix)}" for each, new in zip(carried, repeat.updates, strict=True)
    ]
    body += indented(f"if {variable(repeat.is_done.node, prefix)}:", ["break"])
    return [
        *(f"{each} = {first}" for each, first in zip(carried, operands, strict=False)),
        *statements(repeat.body, (node for node in needed if node not in moving), inputs, prefix=prefix),
        *indented("while True:", body),
    ]


def indented(header: str, lines: list[str]) -> list[str]:
    return [header, *(f"    {line}" for line in lines or ["pass"])]
