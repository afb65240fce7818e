"""How many threads a run takes when it is not told."""

import pytest

from sunspan.graphs.document.document import read_document
from sunspan.graphs.study.build import make_study
from sunspan.graphs.study.request import Options
from sunspan.runner.execution import simulate


def threads(example, workers=None):
    study = make_study(read_document(f"example:{example}"), Options())
    with simulate.worker_pool(simulate.threads_that_pay(study, 1000), 1000, workers, None) as pool:
        return pool.size


@pytest.fixture(autouse=True)
def many_cores(monkeypatch):
    monkeypatch.setattr(simulate, "cores", lambda: 64)


def test_a_long_stepped_run_takes_only_the_threads_that_fit_in_memory():
    assert 2 <= threads("letid-cost") <= 8  # each needs about 60 MB
    assert threads("letid-cost", workers=32) == 32


def test_a_run_that_keeps_no_histories_takes_every_core():
    assert threads("uncertainty") == 64
