import threading

import numpy as np

from epochgraph.ingest import load_recipe, rehearsal


def test_a_wait_runs_the_steps_and_no_wait_runs_none(monkeypatch):
    built, finished = [], threading.Event()

    def note(epoch):
        built.append(epoch)
        if "signal" in epoch.arrays:
            finished.set()

    with rehearsal.rehearsing(None, note):
        pass
    assert not built

    monkeypatch.setattr(rehearsal, "_PATIENCE_SECONDS", 0)
    with rehearsal.rehearsing(None, note):
        assert finished.wait(300)
    assert len(built) == len(load_recipe().steps)
    assert np.isfinite(built[-1].arrays["signal"]).all()
