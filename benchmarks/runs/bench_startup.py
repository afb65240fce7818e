"""Whole commands from a shell, beside importing the libraries."""

import os
import subprocess
import sys
import tempfile
from functools import partial

from measure import race, show

IMPORTS = "import matplotlib.pyplot, numpy, pandas, pint, rich, scipy.special, typer, xarray, yaml"


def main() -> None:
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode, as NumPy does
    run = "-m", "sunspan", "run", "example:four-block"
    with tempfile.TemporaryDirectory() as folder:
        commands = {
            "Importing NumPy": ("-c", "import numpy"),
            "Importing matplotlib and the core dependencies": ("-c", IMPORTS),
            "sunspan --help": ("-m", "sunspan", "--help"),
            "sunspan run example:four-block": run,
            "The same with --out": (*run, "--out", folder),
        }
        works = {
            name: partial(subprocess.run, [sys.executable, *arguments], capture_output=True, check=True)
            for name, arguments in commands.items()
        }
        seconds = {name: taken for name, (taken, _) in race(works, rounds=5).items()}
    for name, taken in seconds.items():
        show(name, taken, "s")
    numpy, imports, help, small_run, report = seconds.values()
    show("  --help over NumPy's import", help / numpy, "×", "under 2")
    show("  the run over NumPy's import", small_run / numpy, "×", "under 4")
    show("  the run with --out over all the imports", report / imports, "×", "under 2")


if __name__ == "__main__":
    main()
