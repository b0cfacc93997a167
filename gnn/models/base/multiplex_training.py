"""Train the default model's networks side by side. The steps are those of `train`, with a faster gradient."""

import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import islice

import numpy as np
import torch
from torch.nn.utils import parameters_to_vector, vector_to_parameters

from ...data.examples import in_threads
from ...data.spill import Table, chunks
from ...data.targets import is_regression
from ...device import current_device
from ...state import State
from .multiplex_network import MultiplexNetwork, gradient
from .training import (
    Batches,
    Schedule,
    balancing_shares,
    one_cycle,
    one_thread,
    seeded,
    shuffled,
    train,
    weights_of,
)

Inputs = Mapping[str, Table]
"""The arguments of `MultiplexNetwork.forward` for all epochs, in its order."""


def batches_of(inputs: Inputs) -> Batches:
    return lambda rows: [torch.from_numpy(table[rows.numpy()]) for table in inputs.values()]


def parts_of(inputs: Inputs, batch_size: int) -> list[slice]:
    """The parts of a batch whose adjacency matrices are held at once. There are several only with many electrodes."""
    return chunks(batch_size, inputs["nodes"].shape[1] ** 2 * inputs["pairs"].shape[2], scale=4)


def train_members(
    build: Callable[[], MultiplexNetwork],
    inputs: Inputs,
    y: np.ndarray,
    schedule: Schedule,
    seeds: Sequence[int],
) -> list[State]:
    """The weights that `train` gives for each seed."""
    if current_device() != "cpu":
        return [train(build, batches_of(inputs), y, schedule, seed) for seed in seeds]
    members, stopped = [], threading.Event()
    for seed in seeds:
        # All threads share torch's global generator, so each member goes on with a copy of it.
        with seeded(seed):
            members.append((build(), torch.Generator().set_state(torch.get_rng_state())))

    def trained(member: tuple[MultiplexNetwork, torch.Generator]) -> State:
        try:
            with one_thread():
                for _ in _steps(*member, inputs, y, schedule):
                    if stopped.is_set():
                        break
        except BaseException:
            # After a failure or Ctrl-C, nobody should wait for the other members.
            stopped.set()
            raise
        return weights_of(member[0])

    with one_thread():
        return in_threads(trained, members)


def _steps(
    network: MultiplexNetwork, generator: torch.Generator, inputs: Inputs, y: np.ndarray, schedule: Schedule
) -> Iterator[None]:
    """Change the network's weights in place, by one step at each iteration."""
    # The parameters become views of one vector, which the optimiser updates in one operation.
    vector = parameters_to_vector(network.parameters()).detach()
    vector_to_parameters(vector, network.parameters())
    vector.grad = torch.zeros_like(vector)
    weights = {name: parameter.detach().numpy() for name, parameter in network.named_parameters()}
    total, pair_of = vector.grad.numpy(), network.pair_of.numpy()
    optimiser, rates = one_cycle([vector], schedule, "cpu")
    shares, targets = (
        balancing_shares(y).numpy()[:, None],
        _targets(y, network.read_out.out_features, schedule),
    )

    def errors_of(rows: np.ndarray, batch_size: int, outputs: np.ndarray) -> np.ndarray:
        if is_regression(y):
            return (outputs - targets[rows]) * (2 / batch_size)
        odds = np.exp(outputs - outputs.max(axis=1, keepdims=True))
        return (odds / odds.sum(axis=1, keepdims=True) - targets[rows]) * (shares[rows] / batch_size)

    for batch in islice(shuffled(len(y), schedule.batch_size, generator), schedule.steps):
        rows = batch.numpy()
        nodes, present = inputs["nodes"][rows], inputs["present"][rows]
        nodes *= _dropout(nodes.shape, network.dropout.p, generator)
        kept = _dropout((len(rows), network.read_out.in_features), network.dropout.p, generator)
        total[:] = 0
        for some in parts_of(inputs, len(rows)):
            own = nodes[some], inputs["pairs"][rows[some]], present[some], kept[some]
            found = gradient(weights, pair_of, *own, partial(errors_of, rows[some], len(rows)))
            total += np.concatenate([found[name].ravel() for name, values in weights.items() if values.size])
        optimiser.step()
        rates.step()
        yield


def _targets(y: np.ndarray, n_classes: int, schedule: Schedule) -> np.ndarray:
    """The number, or the smoothed probability of each class."""
    smoothing = schedule.label_smoothing
    targets = (
        y[:, None] if is_regression(y) else (1 - smoothing) * np.eye(n_classes)[y] + smoothing / n_classes
    )
    return targets.astype(np.float32)


def _dropout(shape: Sequence[int], p: float, generator: torch.Generator) -> np.ndarray:
    """The factors of dropout. These are the draws of torch's own, which takes three times as long over them."""
    if not p:
        return np.ones(shape, np.float32)
    kept = torch.rand(shape, dtype=torch.float64, generator=generator).numpy() < 1 - p
    return kept * np.float32(1 / (1 - p))
