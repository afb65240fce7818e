"""Running a diagram as it is written, and again with the spellings that its warnings give."""

import re
import warnings

from pytest import approx

import sunspan

_REMEDY = re.compile(r"([\w.]+)\.\w+: .*?Write `(\w+): ([^`]+)`")


def run_blocks(blocks, outputs, step="1 h", **options):
    """`blocks` has a (type, fields) for each name. Each output is its port's value after a year."""
    diagram = sunspan.Diagram(stop=1, step=step)
    for name, (kind, fields) in blocks.items():
        diagram.add(name, kind, **fields)
    for name, port in outputs.items():
        diagram.add(f"end_{name}", "ValueAt", signal=port, at=1).output(**{name: f"end_{name}.value"})
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return sunspan.run(diagram, **options)


def pasted(blocks, told):
    """The blocks, with the spelling of each warning in place of the field that it is about."""
    blocks = dict(blocks)
    for warning in told:
        name, key, spelling = _REMEDY.match(warning).groups()
        value = spelling.strip("[]").split(", ") if spelling.startswith("[") else spelling
        blocks[name] = blocks[name][0], blocks[name][1] | {key: value}
    return blocks


def values_and_warnings(blocks, outputs, step="1 h"):
    """Every warning must give a spelling, and with those pasted the values must stay, with no warning."""
    result = run_blocks(blocks, outputs, step)
    values = {name: result.summary[name].item() for name in outputs}
    if result.warnings:
        explicit = run_blocks(pasted(blocks, result.warnings), outputs, step)
        assert not explicit.warnings
        assert {name: explicit.summary[name].item() for name in outputs} == approx(values, 1e-9, 1e-9)
    return values, result.warnings


def last_value(blocks, step="1 h"):
    """The last block's value after a year."""
    return values_and_warnings(blocks, {"x": f"{list(blocks)[-1]}.value"}, step)[0]["x"]
