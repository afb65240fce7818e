"""A small adaptive run from a shell, with an empty cache, beside a run that needs no solver."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from measure import race, show

SPRING = """\
time: {unit: s, stop: 10, step: 0.01, solver: adaptive}
blocks:
  a: {type: Expression, formula: 1 - 0.5*v - 4*x, v: v.value, x: x.value}
  v: {type: Integrator, signal: a.value}
  x: {type: Integrator, signal: v.value}
outputs: {x: x.value}
"""


def run_with_empty_cache(diagram: str) -> None:
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, "-m", "sunspan", "run", diagram]
        subprocess.run(
            command, env=os.environ | {"SUNSPAN_CACHE_DIR": cache}, capture_output=True, check=True
        )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        spring = Path(folder) / "spring.yaml"
        spring.write_text(SPRING)
        adaptive = {"A damped spring": str(spring), "A bouncing ball": "example:bouncing-ball"}
        diagrams = {"plain": "example:four-block"} | adaptive
        timed = race({name: partial(run_with_empty_cache, each) for name, each in diagrams.items()}, 3)
    show("sunspan run example:four-block", timed["plain"][0], "s")
    for name in adaptive:
        show(f"{name}, with an empty cache", timed[name][0], "s")
        show("  its time over four-block's", timed[name][0] / timed["plain"][0], "×", "under 3")


if __name__ == "__main__":
    main()
