from functools import partial

import pytest

from boilbench.live import session
from boilbench.live.analysis import analyse


@pytest.fixture
def reducing_here(monkeypatch):
    """The live reduction in this process, which saves the seconds that a new one takes to start."""

    def worker_for(bench):
        worker = partial(analyse, bench=bench)
        worker.close = lambda: None
        return worker

    monkeypatch.setattr(session, "Worker", worker_for)
