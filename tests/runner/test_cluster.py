import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import sunspan
from sunspan import InputError
from sunspan.blocks.core.registry import load_plugin
from sunspan.graphs.study.build import make_study
from sunspan.graphs.study.request import Options
from sunspan.inputs.weather.source import locate
from sunspan.runner.execution import cluster as cluster_module
from sunspan.runner.execution.simulate import simulate

distributed = pytest.importorskip("distributed")

QUIET = {
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    "silence_logs": 50,
}
PLUGIN = """
from sunspan.blocks import Block, Input, output

def rise(irradiance):
    return irradiance / 32

class Roof(Block):
    irradiance = Input("W/m^2")
    temp_air = Input("degC")
    limit = Input("degC", default=100)

    @output("degC")
    def temp_module(self):
        if self.limit.max() < 100 and self.temp_air.size > 1000:
            raise LookupError("too hot")
        return self.temp_air + rise(self.irradiance)
"""


@pytest.fixture(scope="module")
def client():
    options = {"threads_per_worker": 1, **QUIET}
    with distributed.LocalCluster(n_workers=2, **options) as cluster, distributed.Client(cluster) as client:
        yield client


def test_a_cluster_without_the_users_files_survives_a_killed_worker_and_gives_the_same_numbers(client, write):
    plugin = write("roof.py", PLUGIN)
    weather = shutil.copy(locate("sample:greensboro"), plugin.parent)
    load_plugin(plugin)
    options = Options({"climate.file": weather, "uncertainty.samples": 6000}, {"thermal": "Roof"})
    study = make_study(sunspan.load("example:uncertainty")._document, options)
    shutil.rmtree(plugin.parent)
    victims = list(client.run(os.getpid).values())[:1]

    def kill_one(done, total):
        if victims and done < total:
            os.kill(victims.pop(), signal.SIGKILL)

    far, near = (
        simulate(study, scheduler=client.scheduler.address, progress=kill_one),
        simulate(study, workers=1),
    )
    assert not victims
    assert np.array_equal(far.samples["mean_life"], near.samples["mean_life"])
    assert np.array_equal(far.bands["reliability"]["p5"], near.bands["reliability"]["p5"])


def test_a_fault_on_a_worker_names_the_users_line(client, write):
    load_plugin(write("roof.py", PLUGIN))
    with pytest.raises(InputError, match=r"roof\.py:14: thermal\.temp_module \(Roof\): LookupError"):
        sunspan.run(
            "example:real-weather", swap={"thermal": "Roof"}, set={"thermal.limit": 50}, scheduler=client
        )


def test_local_starts_a_cluster(cli):
    command = ["run", "example:four-block", "--sweep", "climate.temp_air=25,40", "--json"]
    assert cli(*command, "--scheduler", "local", "--workers", 1).json == cli(*command).json


def test_a_scheduler_that_is_no_address_is_bad_input(cli):
    ran = cli("run", "example:four-block", "--scheduler", "nonsense://")
    assert (ran.code, "cannot reach" in ran.err) == (2, True)


SCALED = """\
from sunspan.blocks import Block, Input, output
{top}

class Scaled(Block):
    x = Input("")

    @output("")
    def y(self):
        {body}
"""
HELPERS = {
    "heat.py": "import threading\nlock = threading.Lock()\ndef k():\n    with lock:\n        return 3\n",
    "kit/__init__.py": "from . import ring\n",
    "kit/ring.py": "import kit\ndef k():\n    from .deep import K\n    return K\n",
    "kit/deep.py": "with open('mine/k.txt') as file:\n    K = int(file.read())\n",
    "bare/part.py": "K = 3\n",
    "k.txt": "3",
}
USES = {
    "cache": (
        "from functools import cache\n@cache\ndef k(n):\n    return n and 1 + k(n - 1)",
        "return k(3) * self.x",
    ),
    "cached property": (
        "import functools\nclass K:\n    @functools.cached_property\n    def k(self):\n"
        "        return self.f()\n    @functools.lru_cache(4)\n    def f(self):\n        return 3",
        "return K().k * self.x",
    ),
    "dispatch": (
        "import functools\nk = functools.singledispatch(lambda x: 0)\nk.register(int, lambda x: 3)",
        "return k(1) * self.x",
    ),
    "lock and logger": (
        "import logging, threading\nlock, log = threading.RLock(), logging.getLogger(__name__)",
        "with lock: return log.debug('called') or 3 * self.x",
    ),
    "table": (
        "from pathlib import Path\nK = int(Path(__file__).with_name('k.txt').read_text())",
        "return K * self.x",
    ),
    "sibling": ("from heat import k", "return k() * self.x"),
    "package": ("import kit", "return kit.ring.k() * self.x"),
    "lazy sibling": ("", "import heat; return heat.k() * self.x"),
    "lazy package": ("", "from bare import part; return part.K * self.x"),
    "lazy by name": ("import importlib", "return importlib.import_module('heat').k() * self.x"),
}


def scaled(scheduler):
    diagram = sunspan.Diagram(stop=1).add("scaled", "Scaled", x=2).output(y="scaled.y")
    return sunspan.run(diagram, scheduler=scheduler).summary["y"].item()


@pytest.fixture
def plugin(write, tmp_path, monkeypatch):
    """Load a plugin with helpers by a relative path, from a folder that the workers did not start in."""
    monkeypatch.chdir(tmp_path)

    def load(top, body, **edited):
        for name, text in (HELPERS | edited).items():
            write(f"mine/{name}", text)
        write("mine/scaled.py", SCALED.format(top=top, body=body))
        load_plugin(Path("mine/scaled.py"))

    return load


@pytest.mark.parametrize("use", USES)
def test_a_plugins_helpers_work_on_workers_that_cannot_see_them(client, plugin, use):
    plugin(*USES[use])
    assert scaled(None) == 6
    shutil.rmtree("mine")
    assert scaled(client) == 6


@pytest.mark.parametrize("use", ["sibling", "lazy sibling"])
def test_a_helper_that_is_edited_between_runs_takes_effect(client, plugin, use):
    for k in (4, 5):
        plugin(*USES[use], **{"heat.py": f"def k():\n    return {k}\n"})
        assert scaled(client) == scaled(None) == 2 * k


def test_a_relative_path_in_a_method_starts_where_the_run_was_started(client, plugin):
    plugin("from pathlib import Path", "return int(Path('mine/k.txt').read_text()) * self.x")
    assert scaled(client) == 6


def test_a_scripts_blocks_see_the_constants_that_it_set_in_its_modules(client, write):
    write("knobs.py", "import functools\nK = 1\n@functools.cache\ndef k():\n    return K\n")
    script = SCALED.format(top="import sys, sunspan, knobs", body="import knobs; return knobs.k() * self.x")
    script += """
knobs.K = 7
diagram = sunspan.Diagram(stop=1).add("scaled", Scaled, x=2).output(y="scaled.y")
print(sunspan.run(diagram, scheduler=sys.argv[1]).summary["y"].item())
"""
    command = [sys.executable, write("script.py", script), client.scheduler.address]
    assert float(subprocess.check_output(command)) == 14


def test_a_scheduler_with_no_workers_says_so(cli, monkeypatch):
    monkeypatch.setattr(cluster_module, "_WORKER_SECONDS", 0.1)
    with distributed.LocalCluster(n_workers=0, **QUIET) as empty:
        ran = cli("run", "example:four-block", "--scheduler", empty.scheduler_address)
    assert (ran.code, "no workers" in ran.err) == (2, True)


def test_a_scheduler_that_stops_in_mid_run_says_so(cli, monkeypatch):
    program = f"""
import distributed
cluster = distributed.LocalCluster(n_workers=0, **{QUIET})
print(cluster.scheduler_address, flush=True)
input()
"""
    with subprocess.Popen(
        [sys.executable, "-c", program], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as scheduler:
        # The run waits here once it has sent its jobs.
        monkeypatch.setattr(cluster_module, "_wait_for_a_worker", lambda _: scheduler.kill())
        ran = cli("run", "example:four-block", "--scheduler", scheduler.stdout.readline().strip())
    assert (ran.code, "scheduler stopped" in ran.err, "Traceback" in ran.err) == (2, True, False)


def test_an_object_that_cannot_be_sent_is_named(client, plugin):
    plugin("import kit.deep", "return kit.deep.file.closed * self.x")
    with pytest.raises(InputError, match=r"kit\.deep\.file cannot be sent"):
        scaled(client)


def test_workers_inside_this_process_leave_the_users_types_whole(plugin):
    plugin(*USES["cache"])
    with distributed.LocalCluster(n_workers=1, processes=False, **QUIET) as inside:
        assert [scaled(inside.scheduler_address) for _ in range(2)] == [6, 6]
