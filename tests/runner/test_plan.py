import copy
from dataclasses import FrozenInstanceError

import numpy as np
import pytest

import sunspan
from sunspan.runner import plan
from sunspan.runner.execution import simulate
from support.toy_blocks import Mix, RandomRecord, Tank

WEIGHTS = {"mix.weight": np.linspace(0.1, 1, 12).tolist()}


@pytest.fixture
def diagram():
    """Users' blocks, a folded integral and a loop, which are all that a worker keeps notes on."""
    diagram = sunspan.Diagram(stop="400 h", step="1 h", report="100 h").add(
        "noise", RandomRecord, rows=50, hours=1
    )
    diagram.add("mix", Mix, a="noise.value", b=1, weight=0.5).add("folded", Tank, flow="mix.value")
    diagram.add("back", Mix, a="looped.value", b="mix.value").add("looped", Tank, flow="back.value")
    return diagram.output(folded="folded.value", looped="looped.value")


def test_workers_leave_the_plan_as_it_was_made(diagram, monkeypatch):
    made = []

    def contents(of):
        return {key: copy.copy(value) for key, value in vars(of).items() if key not in ("model", "clock")}

    def recording(*arguments):
        new = plan.make_plan(*arguments)
        made.append((new, contents(new)))
        return new

    monkeypatch.setattr(simulate, "make_plan", recording)
    monkeypatch.setattr(plan, "BATCH_ROWS", 2)
    sunspan.run(diagram, sweep=WEIGHTS, workers=3)

    ((shared, before),) = made
    assert shared.folded and shared.loops
    assert contents(shared) == before
    with pytest.raises(FrozenInstanceError):
        shared.window = 1


def test_the_numbers_do_not_depend_on_which_batches_share_a_job(diagram, monkeypatch):
    monkeypatch.setattr(plan, "BATCH_ROWS", 1)  # a job then has 3 batches with one worker, and 1 with three
    alone, together = (sunspan.run(diagram, sweep=WEIGHTS, workers=count).signals for count in (1, 3))
    assert alone.equals(together)
