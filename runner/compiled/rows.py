"""One step of many rows side by side, as source that the compiler turns into vector instructions.

Each node is computed as seldom as it can be: once, once for each row, once for each step, or for both.
"""

from collections.abc import Collection, Mapping, Sequence

from sunspan.runner.compiled.deductions import undecided
from sunspan.runner.compiled.expressions import ExpressionGraph, Symbol
from sunspan.runner.compiled.operations import OPERATIONS
from sunspan.runner.compiled.source import indented, statements, variable

_EACH_ROW = "for row in range(rows):"
_BEYOND = {"minimum": ">", "maximum": "<"}
# The operands through which NaN and infinity always reach the result.
_PASS_ON = {"add": 2, "subtract": 2, "multiply": 2, "negative": 1, "absolute": 1, "divide": 1}


class SideBySide:
    """The lines read the number `rows`, and clear `ok` if a check fails."""

    def __init__(
        self,
        graph: ExpressionGraph,
        results: Sequence[Symbol],
        checks: Sequence[Symbol],
        by_row: Collection[str],
        by_step: Collection[str],
        summed: Sequence[Symbol] = (),
    ) -> None:
        """`by_row` and `by_step` are the inputs that differ from row to row, and from step to step.

        The caller checks that the sums of the `summed` results are finite.
        """
        checks = _not_implied(graph, undecided(graph, checks), summed)
        self.graph, self.checks = graph, {check.node for check in checks}
        needed = graph.needed_for([*results, *checks])
        own, moving = graph.following(by_row), graph.following(by_step)
        self.once = [node for node in needed if node not in own and node not in moving]
        self.each_row = [node for node in needed if node in own and node not in moving]
        self.each_step = [node for node in needed if node not in own and node in moving]
        self.innermost = [node for node in needed if node in own and node in moving]
        read = {operand for node in self.innermost for operand in graph.nodes[node].operands}
        read |= {result.node for result in results}
        self.kept = [node for node in self.each_row if node in read]
        # What the caller's sums can check, at one instruction each: 0 times NaN or infinity spoils a sum.
        tests = [
            n
            for n in self.innermost
            if summed and n in self.checks and graph.nodes[n].operation == "isfinite"
        ]
        self.must_be_finite = [variable(graph.nodes[node].operands[0]) for node in tests]
        self.checks.difference_update(tests)
        # A processor's min and max pass on the NaN of only one operand, so the other is checked further out.
        self.limits: dict[int, int] = {}
        for node in self.innermost if summed else ():
            operation, operands, _ = graph.nodes[node]
            outer = [each for each in operands if each not in own or each not in moving]
            if operation in _BEYOND and outer:
                self.limits[node] = outer[0]

    def before(self, inputs: Mapping[str, str]) -> list[str]:
        """The lines that come before the first step."""
        keep = [f"kept[{index}, row] = {variable(node)}" for index, node in enumerate(self.kept)]
        return [
            *self.lines(self.once, inputs),
            f"kept = np.empty(({len(self.kept)}, rows))",
            *indented(_EACH_ROW, self.lines(self.each_row, inputs) + keep),
        ]

    def step(
        self, inputs: Mapping[str, str], operations: Mapping[str, str], ending: list[str], only_if: str = ""
    ) -> list[str]:
        """`ending` has the lines that use one row's results. The rows are skipped unless `only_if` holds."""
        recall = [
            f"{variable(node)} = kept[{index}, row]{' != 0.0' * (node in self.graph.truths)}"
            for index, node in enumerate(self.kept)
        ]
        one_row = recall + self.lines(self.innermost, inputs, operations) + ending
        all_rows = indented(_EACH_ROW, one_row)
        return self.lines(self.each_step, inputs) + (
            indented(f"if {only_if}:", all_rows) if only_if else all_rows
        )

    def lines(
        self, nodes: list[int], inputs: Mapping[str, str], operations: Mapping[str, str] = OPERATIONS
    ) -> list[str]:
        lines = []
        for node in nodes:
            if node in self.limits:
                operation, operands, _ = self.graph.nodes[node]
                limit = variable(self.limits[node])
                (value,) = {variable(each) for each in operands} - {limit}
                lines.append(
                    f"{variable(node)} = {limit} if {value} {_BEYOND[operation]} {limit} else {value}"
                )
            else:
                lines += statements(self.graph, [node], inputs, operations)
        lines += [
            f"ok &= {variable(node)} == {variable(node)}" for node in nodes if node in self.limits.values()
        ]
        return lines + [f"ok &= {variable(node)}" for node in nodes if node in self.checks]


def _not_implied(graph: ExpressionGraph, checks: Sequence[Symbol], finite: Sequence[Symbol]) -> list[Symbol]:
    """A value need not be checked for being finite if one that it passes on to is."""
    tested = {
        c.node: graph.nodes[c.node].operands[0] for c in checks if graph.nodes[c.node].operation == "isfinite"
    }
    implied, checked = {each.node for each in finite}, set(tested.values())
    for place in reversed(range(len(graph.nodes))):
        if place in implied or place in checked:
            operation, operands, _ = graph.nodes[place]
            implied.update(operands[: _PASS_ON.get(operation, 0)])
    return [check for check in checks if tested.get(check.node) not in implied]
