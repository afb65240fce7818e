"""The example diagrams that come with Sunspan."""

from pathlib import Path

EXAMPLES = Path(__file__).parents[1] / "examples"


def examples() -> list[str]:
    return sorted(path.stem for path in EXAMPLES.glob("*.yaml"))
