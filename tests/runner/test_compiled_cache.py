"""Compiled loops on disk. Each run is a process of its own, as a user's would be."""

import os
import subprocess
import sys

PROGRAM = """
import sys
import sunspan

diagram = sunspan.Diagram(stop="1 yr", step=sys.argv[1], report="1 yr")
diagram.add("level", "Integrator", signal="rate.value", initial=1)
diagram.add("rate", "Expression", formula="-x", x="level.value")
print(sunspan.run(diagram.output(x="level.value")).signals["x"].values[0, -1].round(3))
"""


def start(folder, step="1 min", then=""):
    environment = os.environ | {"SUNSPAN_CACHE_DIR": str(folder), "NUMBA_DEBUG_CACHE": "1"}
    environment.pop("NUMBA_CACHE_DIR", None)
    command = [sys.executable, "-c", PROGRAM + then, step]
    return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True)


def finish(process):
    printed = process.communicate()[0]
    assert (process.returncode, printed.splitlines()[-1]) == (0, "0.368")  # 1 / e
    return printed


def test_processes_share_one_entry_and_survive_its_damage(tmp_path):
    for process in [start(tmp_path), start(tmp_path)]:
        finish(process)
    printed = finish(start(tmp_path, step="2 min"))
    assert "data loaded" in printed
    assert "data saved" not in printed

    (entry,) = tmp_path.rglob("*.nbc")
    code = bytearray(entry.read_bytes())
    at = len(code) // 8
    code[at : at + 64] = bytes(64)  # the file still unpickles
    entry.write_bytes(code)
    printed = finish(start(tmp_path))
    assert ("data loaded" in printed, "data saved" in printed) == (False, True)


def test_a_loop_compiles_where_the_cache_cannot_be_written(write):
    finish(start(write("file", "") / "cache", then="assert 'numba' in sys.modules"))


def test_a_short_loop_and_a_diagram_without_one_do_not_import_numba(tmp_path):
    then = "sunspan.run(sunspan.load('example:real-weather')); assert 'numba' not in sys.modules"
    finish(start(tmp_path, step="1 h", then=then))
