"""Fit a fresh model in each fold, here or on a cluster, and collect what it says of the held-out epochs."""

import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import softmax
from threadpoolctl import threadpool_limits

from ...graphstore.format.evaluations import Prediction
from ...runtime.cluster import Cluster
from ...runtime.errors import EpochgraphError
from ...runtime.progress import progress
from ...runtime.threads import limit
from ..data.examples import Examples
from ..data.source import Source
from ..data.spill import IN_MEMORY, Table
from ..data.splits import Fold
from ..device import requested_device, using_device
from ..models.base.contract import fit_model, model_outputs
from ..models.choice import Choice
from .plan import Plan

# torch has one random generator per process, so a worker's threads run one task at a time.
_ONE_TASK = threading.Lock()
# The bytes of a worker's process once it has loaded scikit-learn, or torch's default build for Linux too.
_LIBRARIES = {False: 0.4e9, True: 1.1e9}
# The bytes of the chunks that a model works on.
_CHUNKS = 0.3e9

_log = logging.getLogger(__name__)


class _WorkerFeatures(dict[Any, Table]):
    """Features that stay in their process. Dask would copy them whole to another worker, or to the disk and back."""

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), ()


def cross_validate(
    choice: Choice, examples: Examples, plan: Plan, seed: int, cluster: Cluster | None
) -> list[np.ndarray]:
    """The outputs of `held_out` for each fold of each repeat."""
    tasks = seeded_folds(plan, seed)
    return run_tasks(held_out, choice, examples, plan, tasks, cluster, "Evaluating", "fold")


def seeded_folds(plan: Plan, seed: int) -> list[tuple[Fold, int]]:
    folds = [fold for folds in plan.repeats for fold in folds]
    return list(zip(folds, np.random.SeedSequence(seed).generate_state(len(folds)).tolist(), strict=True))


def held_out(choice: Choice, examples: Examples, plan: Plan, fold: Fold, seed: int) -> np.ndarray:
    """For each test epoch, the probability of each class of the target, or the prediction and the training mean.

    A class that is missing from the training set gets 0.
    """
    model, y = choice.model, plan.y[fold.train]
    seen, renumbered = np.unique(y, return_inverse=True)

    def fitted(y: np.ndarray) -> np.ndarray:
        found = model_outputs(model, fit_model(model, examples[fold.train], y, seed), examples[fold.test])
        if not np.isfinite(found).all():
            raise EpochgraphError(
                f"The model {choice.name} gave no finite answer in fold {fold.number}. Check its options, and "
                "check the stored features with `epochgraph verify`."
            )
        return found

    if plan.target.classes:
        outputs = np.zeros((len(fold.test), len(plan.target.classes)))
        outputs[:, seen] = softmax(fitted(renumbered), axis=1) if len(seen) > 1 else 1
    else:
        outputs = np.full((len(fold.test), 2), y.mean())
        if len(seen) > 1:
            outputs[:, :1] = fitted(y)
    return outputs


def predictions_of(source: Source, plan: Plan, outputs: Sequence[np.ndarray]) -> list[Prediction]:
    paths = {recording.key: recording.path for recording in source.cohort.recordings}
    rounds = [(repeat, fold) for repeat, folds in enumerate(plan.repeats) for fold in folds]
    kept = [plan.target.classes.index(name) for name in plan.classes]
    predictions = []
    for (repeat, fold), found in zip(rounds, outputs, strict=True):
        for row, own in zip(fold.test.tolist(), found, strict=True):
            epoch = source.epochs[row]
            if kept:
                names, baseline = plan.target.classes, None
                answer = names[plan.y[row]], names[own.argmax()], tuple(own[kept].tolist())
            else:
                answer, baseline = (float(plan.y[row]), float(own[0]), ()), float(own[1])
            place = epoch.key, epoch.subject, paths[epoch.recording], epoch.start
            predictions.append(Prediction(*place, *answer, fold.number, repeat, baseline))
    return predictions


def run_tasks(
    work: Callable[..., Any],
    choice: Choice,
    examples: Examples,
    plan: Plan,
    tasks: Sequence[tuple[Any, ...]],
    cluster: Cluster | None,
    doing: str,
    unit: str,
) -> list[Any]:
    """`work(choice, examples, plan, *task)` for each task, in order."""
    results: Iterator[tuple[int, Any]]
    if cluster:
        # Each worker reads the features from the database, once.
        shared = cluster.share((choice, replace(examples, features=_WorkerFeatures()), plan))
        names = [f"A {unit} of {choice.name}"] * len(tasks)
        arguments = [(work, shared, requested_device(), *task) for task in tasks]
        results = _telling(cluster.run(_on_worker, arguments, names, _worker_bytes(choice, examples)))
    else:
        results = enumerate(work(choice, examples, plan, *task) for task in tasks)
    # These matrix products are too small to gain from threads, and with one thread the rounding
    # does not depend on the number of cores.
    with threadpool_limits(1, user_api="blas"):
        done = dict(iter(progress(f"{doing} {choice.name}", results, total=len(tasks), unit=unit)))
    return [done[at] for at in range(len(tasks))]


def _worker_bytes(choice: Choice, examples: Examples) -> float:
    """A rough estimate: the libraries and, for a neural network, its inputs with the copies that a fold makes."""
    source = examples.source
    if not choice.model.uses_torch:
        return _LIBRARIES[False]
    channels = len(source.electrodes)
    if choice.model.in_chunks:
        # The cached features, and a fold's tables for the linear path and for the network.
        return _LIBRARIES[True] + _CHUNKS + min(len(examples) * source.features_an_epoch * 3 * 4, IN_MEMORY)
    samples = min(source.epochs[0].sfreq, 128) * source.cohort.recipe.epochs.length
    # Either the signal, or about 40 layers of every pair of electrodes; three copies in single precision.
    return _LIBRARIES[True] + len(examples) * channels * max(samples, 20 * channels) * 3 * 4


def _on_worker(
    work: Callable[..., Any], shared: tuple[Any, ...], device: str, *task: Any
) -> tuple[Any, list[str]]:
    # The cluster has its own plan for the cores.
    with _ONE_TASK, limit(1), threadpool_limits(1, user_api="blas"), using_device(device) as warnings:
        return work(*shared, *task), warnings


def _telling(results: Iterator[tuple[int, tuple[Any, list[str]]]]) -> Iterator[tuple[int, Any]]:
    """The workers' results. Each of their warnings is logged once."""
    told = set()
    for at, (result, warnings) in results:
        for warning in set(warnings) - told:
            _log.warning("On a worker: %s", warning)
        told.update(warnings)
        yield at, result
