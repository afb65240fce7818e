"""Write the block reference and the drawing of the four-block model from the code."""

from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import sunspan
from sunspan.blocks import Law
from sunspan.views import reference
from sunspan.views.numbers import as_typed, pretty_unit

HEAD = """\
# Blocks

<!-- Written by `make docs` from the blocks' own declarations. -->

`sunspan blocks TYPE` adds each input's range, whether it must be constant, and the presets' values.
A default follows `=`. A unit of "any" follows what is wired in. A block sees its inputs now, unless it is a
memory block, which also knows their past, or a whole-run block.
"""
LAWS = "Life laws"
COMMON_FROM = 4  # a port that this many blocks declare alike is explained once


class Port(NamedTuple):
    role: str
    name: str
    value: str  # its default and unit, as they follow the name
    meaning: str

    def __str__(self) -> str:
        text = f"`{self.name}`{self.value}" + (f": {self.meaning}" if self.meaning else "")
        return text.replace("*", r"\*")


def port(role: str, name: str, described: dict[str, Any]) -> Port:
    default, unit = as_typed(described.get("default")), pretty_unit(described.get("unit"))
    notes = [described["description"].rstrip(".")]
    if "presets" in described:
        notes.append(preset_names(described["presets"]))
    else:
        notes.append(", ".join(described.get("choices", ())))
    if "start" in described:
        notes.append(f"a state, which starts at {as_typed(described['start'])}")
    is_optional = role != "Outputs" and not default and not described["required"]
    remarks = ", ".join(filter(None, [unit, "optional" if is_optional else ""]))
    value = (f" = {default}" if default else "") + (f" ({remarks})" if remarks else "")
    return Port(role, name, value, "; ".join(filter(None, notes)))


def preset_names(presets: dict[str, Any]) -> str:
    by_source: dict[str, list[str]] = {}
    for name, preset in presets.items():
        by_source.setdefault(preset["source"], []).append(f"`{name}`")
    return "; ".join(f"{', '.join(names)} ({source})" for source, names in by_source.items())


def ports(block: dict[str, Any]) -> list[Port]:
    named = {"ANY_NAME": block["named_inputs"]} if block["named_inputs"] else {}
    roles = {"Settings": block["settings"], "Inputs": block["inputs"] | named, "Outputs": block["outputs"]}
    return [port(role, name, each) for role, declared in roles.items() for name, each in declared.items()]


def common_ports(blocks: list[dict[str, Any]]) -> list[Port]:
    """Of the ports that have one name, the most frequent, so that the name alone can stand for it."""
    counts = Counter(each for block in blocks for each in ports(block) if each.meaning)
    by_name: dict[tuple[str, str], Port] = {}
    for each, count in counts.most_common():
        if count >= COMMON_FROM:
            by_name.setdefault((each.role, each.name), each)
    return sorted(by_name.values())


def port_lists(listed: list[Port], common: list[Port]) -> list[str]:
    """For each role, the ports that need no explanation in a line, and the others below it."""
    lines = []
    for role in dict.fromkeys(each.role for each in listed):
        in_line, explained = [], []
        for each in listed:
            if each.role != role:
                continue
            if each in common:
                in_line.append(f"`{each.name}`")
            elif each.meaning:
                explained.append(f"- {each}")
            else:
                in_line.append(str(each))
        lines += ["", f"**{role}** {', '.join(in_line)}".rstrip()]
        lines += ["", *explained] if explained else []
    return lines


def entry(block: dict[str, Any], inherited: list[Port], common: list[Port]) -> list[str]:
    kind = "" if block["kind"] == "instant" else f" A {block['kind']} block."
    source = f" Source: {block['source']}." if block["source"] else ""
    lines = ["", f"### {block['type']}", "", f"{block['summary']}{kind}{source}"]
    if block["equation"]:
        lines += ["", "```", block["equation"], "```"]
    return lines + port_lists([each for each in ports(block) if each not in inherited], common)


def block_reference() -> str:
    families = {
        name: [reference.describe(kind) for kind in kinds]
        for name, kinds in reference.by_family().items()
        if kinds[0].spec.is_library
    }
    common = common_ports([block for name in families if name != LAWS for block in families[name]])
    lines = [HEAD, "| family | types |", "|---|---|"]
    for name, blocks in families.items():
        links = (f"[{block['type']}](#{block['type'].lower()})" for block in blocks)
        lines.append(f"| {name} | {', '.join(links)} |")
    lines.append("| Structure | [Subsystem](diagrams.md#subsystems) |")
    lines += ["", "## Common ports", "", "Where a block gives only the name of one of these, it means this."]
    lines += port_lists(common, [])
    for name, blocks in families.items():
        lines += ["", f"## {name}"]
        inherited = ports(reference.describe(Law)) if name == LAWS else []
        if inherited:
            lines += ["", "Every law has these ports, beside its own parameters.", *port_lists(inherited, [])]
        for block in blocks:
            lines += entry(block, inherited, common)
    return "\n".join(lines) + "\n"


def write(folder: Path) -> None:
    (folder / "blocks.md").write_text(block_reference(), encoding="utf-8")
    sunspan.load("example:four-block").draw(folder / "four-block.svg")


if __name__ == "__main__":
    write(Path(__file__).parent / "reference")
