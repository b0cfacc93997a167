"""The training loops that all torch models share."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Annotated, Any

import numpy as np
import torch
from pydantic import Field

from ....runtime.errors import EpochgraphError
from ...data.targets import is_regression
from ...device import current_device
from ...state import State

Batches = Callable[[torch.Tensor], Sequence[Any]]
"""Maps row indices to a network's arguments: tensors, or a PyG `Batch`."""

BatchSize = Annotated[int, Field(ge=4)]
"""Large enough that no batch is a single epoch, which batch norm cannot take."""
SHARE_SET_ASIDE = 0.2
_NORMS = (torch.nn.BatchNorm1d, torch.nn.BatchNorm2d)
EPOCHS_FOR_NORMS = 256


@dataclass(frozen=True)
class Schedule:
    """AdamW with a one-cycle schedule: the learning rate rises and then falls along a cosine."""

    steps: int
    batch_size: int
    rate: float
    weight_decay: float
    label_smoothing: float = 0.0


@dataclass(frozen=True)
class Adam:
    """Plain Adam, as the papers ran it in Keras: the learning rate is `rate / (1 + decay × step)`."""

    passes: int
    batch_size: int
    rate: float
    momentum: float = 0.9
    decay: float = 0.0


@dataclass(frozen=True, eq=False)
class EarlyStop:
    """Early stopping: keep the pass with the best validation score, and stop `patience` passes after it."""

    aside: np.ndarray
    """A mask of the training rows that are held out for validation. If there are none, all passes are run."""
    patience: int


def train(
    build: Callable[[], torch.nn.Module], batches: Batches, y: np.ndarray, schedule: Schedule, seed: int
) -> State:
    """Train a network on cross-entropy with balanced class weights, or on squared error, and return its weights."""
    targets, shares = _targets(y), balancing_shares(y)
    with _on_device() as device, seeded(seed, device):
        network = build().to(device).train()
        optimiser, rates = one_cycle(network.parameters(), schedule, device)
        for rows in islice(shuffled(len(y), schedule.batch_size), schedule.steps):
            logits = network(*(argument.to(device) for argument in batches(rows)))
            losses = _losses(logits, targets[rows].to(device), schedule.label_smoothing)
            optimiser.zero_grad()
            (losses * shares[rows].to(device)).mean().backward()
            optimiser.step()
            rates.step()
    return weights_of(network)


def one_cycle(
    parameters: Iterable[torch.Tensor], schedule: Schedule, device: str
) -> tuple[torch.optim.Optimizer, torch.optim.lr_scheduler.LRScheduler]:
    optimiser = torch.optim.AdamW(parameters, weight_decay=schedule.weight_decay, fused=True)
    _keep_to(device, optimiser)
    return optimiser, torch.optim.lr_scheduler.OneCycleLR(
        optimiser, schedule.rate, total_steps=schedule.steps
    )


def train_passes(
    build: Callable[[], torch.nn.Module],
    batches: Batches,
    y: np.ndarray,
    adam: Adam,
    seed: int,
    stop: EarlyStop | None = None,
) -> State:
    """Like `train`, but with plain Adam in whole passes over the data, and optional early stopping."""
    targets = _targets(y)
    aside = torch.from_numpy(stop.aside if stop else np.zeros(len(y), bool))
    learning, judging = torch.where(~aside)[0], torch.where(aside)[0]
    shares = torch.zeros(len(y))
    shares[learning] = _shares(targets[learning])
    best, best_score, best_pass = None, (-np.inf, 0.0), 0
    with _on_device() as device, seeded(seed, device):
        network = build().to(device)
        optimiser = torch.optim.Adam(network.parameters(), adam.rate, (adam.momentum, 0.999), fused=True)
        _keep_to(device, optimiser)
        rates = torch.optim.lr_scheduler.LambdaLR(optimiser, lambda step: 1 / (1 + adam.decay * step))
        order = (learning[places] for places in shuffled(len(learning), adam.batch_size))
        for done in range(adam.passes):
            network.train()
            for rows in islice(order, -(-len(learning) // adam.batch_size)):
                logits = network(*(argument.to(device) for argument in batches(rows)))
                losses = _losses(logits, targets[rows].to(device))
                optimiser.zero_grad()
                (losses * shares[rows].to(device)).mean().backward()
                optimiser.step()
                rates.step()
            if len(judging) or done == adam.passes - 1:
                _settle_norms(network, batches, learning, adam.batch_size, device)
            if stop and len(judging):
                score = _merit(_logits(network, batches, judging, adam.batch_size, device), targets[judging])
                if score > best_score:
                    best, best_score, best_pass = weights_of(network), score, done
                elif done - best_pass >= stop.patience:
                    break
    return best or weights_of(network)


def set_aside(subjects: np.ndarray, y: np.ndarray, seed: int) -> np.ndarray:
    """The validation mask for `EarlyStop`: a fifth of the subjects, but never more than half of a class's epochs.

    If no subject can be held out, as in a within-subject model, it is the last fifth of each class.
    """
    names, aside = np.unique(subjects), np.zeros(len(y), bool)
    wanted = max(1, round(SHARE_SET_ASIDE * len(names)))
    if is_regression(y):
        if len(names) > 2:
            return np.isin(subjects, np.random.default_rng(seed).permutation(names)[:wanted])
        return np.arange(len(y)) >= len(y) - int(SHARE_SET_ASIDE * len(y))
    counts = np.bincount(y)
    for name in np.random.default_rng(seed).permutation(names):
        wider = aside | (subjects == name)
        # With one class in the validation set, a network would score best by always predicting it.
        enough = len(np.unique(subjects[aside])) >= wanted and len(np.unique(y[aside])) > 1
        if not enough and (2 * np.bincount(y[wider], minlength=len(counts)) <= counts).all():
            aside = wider
    if len(np.unique(y[aside])) < 2:
        aside = np.zeros(len(y), bool)
        for k, count in enumerate(counts):
            aside[np.flatnonzero(y == k)[count - int(SHARE_SET_ASIDE * count) :]] = True
    return aside if len(np.unique(y[aside])) > 1 else np.zeros(len(y), bool)


def infer(
    build: Callable[[], torch.nn.Module], weights: State, batches: Batches, n: int, batch_size: int
) -> np.ndarray:
    """The logits (n, n_classes) of a trained network for rows 0 to n - 1."""
    # Building draws initial weights, which must not advance the caller's random generator.
    with seeded(0):
        network = build()
    network.load_state_dict({name: torch.tensor(values) for name, values in weights.items()})
    with _on_device() as device:
        return _logits(network.to(device), batches, torch.arange(n), batch_size, device).numpy()


@contextmanager
def one_thread() -> Iterator[None]:
    """Run torch on one thread. In small networks, an operation takes less time than waking a second thread."""
    before = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(before)


def _targets(y: np.ndarray) -> torch.Tensor:
    return torch.from_numpy(y.astype(np.float32) if is_regression(y) else y)


def _losses(outputs: torch.Tensor, targets: torch.Tensor, label_smoothing: float = 0.0) -> torch.Tensor:
    if targets.is_floating_point():
        return (outputs[:, 0] - targets) ** 2
    return torch.nn.functional.cross_entropy(
        outputs, targets, reduction="none", label_smoothing=label_smoothing
    )


def balancing_shares(y: np.ndarray) -> torch.Tensor:
    return _shares(_targets(y))


def _shares(targets: torch.Tensor) -> torch.Tensor:
    """A weight for each epoch, with a mean of 1, that balances the classes that are present."""
    if targets.is_floating_point():
        return torch.ones(len(targets))
    counts = torch.bincount(targets)
    return (len(targets) / (counts.count_nonzero() * counts))[targets]


def is_frozen(layer: torch.nn.Module) -> bool:
    """Whether it is a batch norm whose weights do not learn. Its statistics are then kept too."""
    return isinstance(layer, _NORMS) and layer.affine and not layer.weight.requires_grad


def _settle_norms(
    network: torch.nn.Module, batches: Batches, rows: torch.Tensor, batch_size: int, device: str
) -> None:
    """Recompute the batch norm statistics on a sample of the training rows, without dropout.

    The running statistics lag behind the weights. With a constant learning rate they never catch up, and a
    network that fits its training epochs can then score at chance level on those same epochs.
    """
    norms = [each for each in network.modules() if isinstance(each, _NORMS) and not is_frozen(each)]
    if not norms:
        return
    network.eval()
    for norm in norms:
        norm.reset_running_stats()
        norm.train().momentum = None
    sample = rows[torch.randperm(len(rows))[:EPOCHS_FOR_NORMS]]
    with torch.no_grad():
        for run in sample.tensor_split(-(-len(sample) // batch_size)):
            network(*(argument.to(device) for argument in batches(run)))


def _merit(logits: torch.Tensor, targets: torch.Tensor) -> tuple[float, float]:
    """The validation score: balanced accuracy, then the negative loss to break ties. A number has only the loss."""
    shares, losses = _shares(targets), _losses(logits, targets)
    if targets.is_floating_point():
        return 0.0, -float(losses.mean())
    return round(float((shares * (logits.argmax(dim=1) == targets)).mean()), 5), -float(
        (shares * losses).mean()
    )


def _logits(
    network: torch.nn.Module, batches: Batches, rows: torch.Tensor, batch_size: int, device: str
) -> torch.Tensor:
    network.eval()
    with torch.no_grad():
        runs = rows.split(batch_size)
        return torch.cat([network(*(argument.to(device) for argument in batches(run))).cpu() for run in runs])


def weights_of(network: torch.nn.Module) -> State:
    return {name: tensor.cpu().numpy().copy() for name, tensor in network.state_dict().items()}


def shuffled(n: int, batch_size: int, generator: torch.Generator | None = None) -> Iterator[torch.Tensor]:
    """Shuffled batches of nearly equal size, repeated without end."""
    while True:
        yield from torch.randperm(n, generator=generator).tensor_split(-(-n // batch_size))


def _keep_to(device: str, optimiser: torch.optim.Optimizer) -> None:
    """At each step torch asks any GPU whether it records a graph. That starts CUDA, and fails on a broken GPU."""
    for name in ("_cuda_graph_capture_health_check", "_accelerator_graph_capture_health_check"):
        if device == "cpu" and hasattr(optimiser, name):
            setattr(optimiser, name, lambda: None)


@contextmanager
def _on_device() -> Iterator[str]:
    try:
        yield current_device()
    except torch.cuda.OutOfMemoryError:
        raise EpochgraphError(
            "The GPU ran out of memory. Close other programs that use it, or use --device cpu."
        ) from None


@contextmanager
def seeded(seed: int, device: str = "cpu") -> Iterator[None]:
    gpus = [torch.cuda.current_device()] if device == "cuda" else []
    with torch.random.fork_rng(gpus):
        torch.default_generator.manual_seed(seed)
        if gpus:
            torch.cuda.manual_seed(seed)
        yield
