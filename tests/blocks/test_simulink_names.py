import re

import pytest

from sunspan.blocks.core.registry import library
from sunspan.blocks.core.simulink_names import _ADVICE


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("Saturation", "Use Clip"),
        ("scope1", "--probe block.port"),
        ("TransferFcn", "Use TransferFunction"),
        ("PID Controller", "Use PidController"),
        ("ZeroOrderHold", "Use SampleHold"),
        ("Rate Limiter2", "Use RateLimit"),
        ("Pulse Generator", "Use Pulse"),
        ("Band-Limited White Noise", "Use Noise"),
        ("Integrator Limited", "low and high"),
        ("Algebraic Constraint", "solved at each time"),
        ("from_workspace", "Use Table"),
        ("UNIT DELAY", "Use Delay"),
        ("2D lookup table", "Lookup with two"),
    ],
)
def test_a_simulink_name_leads_to_ours(cli, write, name, words):
    model = write("model.yaml", f"blocks: {{a: {{type: {name}}}}}\noutputs: {{y: a.value}}\n")
    for ran in (cli("check", model), cli("blocks", name)):
        assert (ran.code, words in ran.err) == (2, True)


@pytest.mark.parametrize("block", re.findall(r"\{type: .*?\}", " ".join(_ADVICE["Expression"].values())))
def test_a_block_that_the_advice_spells_out_runs(cli, write, block):
    model = f"time: {{stop: 2}}\nblocks: {{e: {block.replace('block.port', '2')}}}\noutputs: {{y: e.value}}\n"
    ran = cli("run", write("model.yaml", model))
    assert ran.code == 0, ran.err


def test_simulinks_names_lead_only_to_types_that_exist():
    assert _ADVICE.keys() - library().keys() == {"Subsystem", None}
