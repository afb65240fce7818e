"""Write the block reference and the drawing of the four-block model from the code."""

from pathlib import Path

import sunspan
from sunspan.views import reference

HEAD = """\
# Block reference

<!-- Written by `make docs` from the blocks' own declarations. -->

`sunspan blocks TYPE` shows the same. A unit of "any" follows what is wired in. An instant block sees its
inputs now, a memory block sees them before now, and a whole-run block sees the whole run.
"""


def table(headers: list[str], *body: list[str]) -> list[str]:
    rows = [headers, ["---"] * len(headers), *body]
    return ["| " + " | ".join(cell.replace("*", r"\*") for cell in row) + " |" for row in rows]


def block_reference() -> str:
    families = {
        name: [kind for kind in kinds if kind.spec.is_library]
        for name, kinds in reference.by_family().items()
    }
    families = {name: [*map(reference.describe, kinds)] for name, kinds in families.items() if kinds}
    lines = [HEAD, "| family | types |", "|---|---|"]
    for name, blocks in families.items():
        links = (f"[{block['type']}](#{block['type'].lower()})" for block in blocks)
        lines.append(f"| {name} | {', '.join(links)} |")
    lines.append("| Structure | [Subsystem](diagrams.md#subsystems) |")
    for name, blocks in families.items():
        lines.append(f"\n## {name}")
        for block in blocks:
            source = f" Source: {block['source']}." if block["source"] else ""
            lines.append(f"\n### {block['type']}\n\n{block['summary']} Kind: {block['kind']}.{source}\n")
            lines += [f"```\n{block['equation']}\n```\n"] if block["equation"] else []
            lines += table(reference.PORT_HEADERS, *reference.port_rows(block))
            for presets in reference.preset_tables(block):
                lines += ["", *table(*presets)]
    return "\n".join(lines) + "\n"


def write(folder: Path) -> None:
    (folder / "blocks.md").write_text(block_reference(), encoding="utf-8")
    sunspan.load("example:four-block").draw(folder / "four-block.svg")


if __name__ == "__main__":
    write(Path(__file__).parent / "reference")
