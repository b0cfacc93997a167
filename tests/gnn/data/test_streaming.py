import threading

import numpy as np
import pytest
import torch

from epochgraph.gnn import NetworkDataset
from epochgraph.gnn.data import read_ahead
from epochgraph.graphstore.maintenance.delete import delete
from epochgraph.ingest.networks.network import BuiltEpoch
from epochgraph.runtime.errors import EpochgraphError
from support.cohorts import electrode_network, write_cohort


def loader(*args, **kwargs):
    from torch_geometric.loader import DataLoader

    return DataLoader(*args, **kwargs)


class Numbers:
    """Graphs that hold their position, in 800 bytes. It notes which were read, and which by the loader's thread."""

    def __init__(self, damaged=None):
        self.ahead, self.damaged, self.read, self.waited_for = read_ahead.ReadAhead(), damaged, [], []

    def __len__(self):
        self.ahead.note_random_state()
        return 103

    def __getitems__(self, positions):
        return [graph["x"][0] for graph in self.ahead.batch(positions, 103, self._read, lambda: None)]

    def _read(self, positions):
        if self.damaged in positions:
            raise EpochgraphError("damaged")
        self.read += positions
        self.waited_for += positions * (threading.current_thread() is threading.main_thread())
        return [{"x": np.full(100, position, np.int64)} for position in positions]


def passes(dataset, **options):
    torch.manual_seed(0)
    batches = torch.utils.data.DataLoader(dataset, 5, **options)
    return [batch.tolist() for _ in range(2) for batch in batches], torch.rand(1).item()


@pytest.mark.parametrize("shuffle", [False, True])
def test_only_the_first_batch_of_a_pass_is_waited_for(shuffle):
    numbers = Numbers()
    batches, _ = found = passes(numbers, shuffle=shuffle)
    assert found == passes(range(103), shuffle=shuffle)
    assert numbers.waited_for == batches[0] + batches[21]
    assert sorted(numbers.read) == sorted(2 * list(range(103)))


def test_an_order_that_leaves_the_guess_gets_its_own_graphs():
    order = [*range(12), 50, 3, 3, *range(15, 40), *range(7)]
    assert passes(Numbers(), sampler=order) == passes(range(103), sampler=order)


@pytest.mark.parametrize(("most_bytes", "most_ahead"), [(1, 5), (20 * 800, 20)])
def test_what_is_read_ahead_is_bounded(monkeypatch, most_bytes, most_ahead):
    monkeypatch.setattr(read_ahead, "MOST_BYTES", most_bytes)
    numbers = Numbers()
    for given, _ in enumerate(torch.utils.data.DataLoader(numbers, 5), 1):
        assert max(numbers.read) < 5 * given + most_ahead


def test_a_batch_may_start_with_an_empty_graph():
    graphs = [{"x": np.empty((0, 2))}]
    assert read_ahead.ReadAhead().batch([0], 1, lambda _: graphs, lambda: None) is graphs


def test_an_error_comes_with_its_own_batch():
    seen = []
    with pytest.raises(EpochgraphError, match="damaged"):
        seen.extend(
            int(position) for batch in torch.utils.data.DataLoader(Numbers(62), 5) for position in batch
        )
    assert seen == list(range(60))


@pytest.mark.parametrize("batches_before", [0, 2])
def test_a_pass_notices_a_deleted_recording(store, name, batches_before):
    epoch = BuiltEpoch(0.0, None, (electrode_network(np.ones((2, 2))),), {})
    write_cohort(store, name, [(subject, {}, [epoch] * 3) for subject in "ab"], channels=("O1", "O2"))
    batches = iter(loader(NetworkDataset(store, name), 2))
    for _ in range(batches_before):
        next(batches)
    delete(store, name, subject="b")
    with pytest.raises(EpochgraphError, match="deleted or replaced"):
        list(batches)


def test_a_subset_and_its_whole_may_be_read_in_turn(store, groups):
    whole = NetworkDataset(store, groups[0])
    keys = [graph.epoch for graph in whole]
    for at, (first, second) in enumerate(zip(loader(whole, 12), loader(whole[36:], 12), strict=False)):
        assert (first.epoch, second.epoch) == (keys[12 * at :][:12], keys[36 + 12 * at :][:12])
