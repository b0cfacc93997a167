"""Read the next batches of a pass while the model works on this one.

A loader tells a dataset only the batch that it needs now. So the order of the pass is guessed from its first batch,
and checked against every later one. A wrong guess costs time, and never changes a batch.
"""

import os
import threading
import weakref
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any

import numpy as np
import torch
from torch.utils.data import get_worker_info

from .layouts.base import Arrays

# What may be held beyond the present batch, unless one batch is more.
MOST_BYTES, MOST_GRAPHS = 32 * 2**20, 256
_MOST_REQUESTS = 2

Read = Callable[[Sequence[int]], list[Arrays]]

_running: weakref.WeakSet[Future[Any]] = weakref.WeakSet()


class ReadAhead:
    """The pass over one dataset. A copy or a pickle starts afresh."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._random_states: deque[torch.Tensor] = deque(maxlen=3)
        self._start(np.arange(0))

    def __reduce__(self) -> tuple[Any, ...]:
        return ReadAhead, ()

    def note_random_state(self) -> None:
        """torch's sampler asks for the length of its dataset just before it draws the seed of a shuffle."""
        self._random_states.append(torch.get_rng_state())

    def batch(self, positions: list[int], length: int, read: Read, check: Callable[[], None]) -> list[Arrays]:
        """`read(positions)`. At the end of a pass, `check` must refuse what has changed since it was read."""
        # A loader's workers already read ahead, and each sees only some of the batches.
        if not positions or get_worker_info() or not self._lock.acquire(blocking=False):
            return read(positions)
        try:
            size = len(positions)
            follows = self._order[self._given : self._given + size].tolist() == positions
            if not follows:
                self._start(self._guess(positions, length))
                self._asked = size
                self._ask(read, size, size)
            elif len(self._order) - self._given < 2 * size:
                check()
            graphs = (self._take(size) if follows else None) or read(positions)
            self._given += size
            n_bytes = sum(values.nbytes for values in graphs[0].values()) or 1
            self._ask(read, size, max(min(MOST_BYTES // n_bytes, MOST_GRAPHS), size))
            return graphs
        except BaseException:
            self._start(np.arange(0))
            raise
        finally:
            self._lock.release()

    def _start(self, order: np.ndarray) -> None:
        self._order, self._given, self._asked = order, 0, 0
        self._ready: list[Arrays] = []
        self._requests: deque[Future[list[Arrays]]] = deque()

    def _guess(self, first: list[int], length: int) -> np.ndarray:
        """The order of a pass that starts with this batch. It is empty if none is known."""
        if first == list(range(len(first))):
            return np.arange(length)
        states = list(self._random_states)
        self._random_states.clear()
        fitting = (order for order in _shuffles(states, length) if order[: len(first)].tolist() == first)
        return next(fitting, np.arange(0))

    def _ask(self, read: Read, size: int, room: int) -> None:
        """Requests grow as the pass goes on: a large one takes less work for each graph, and a small one less time."""
        step = size * max(min(self._given, room // _MOST_REQUESTS) // size, 1)
        while len(self._requests) < _MOST_REQUESTS and self._asked + step <= max(self._given, size) + room:
            if not (positions := self._order[self._asked : self._asked + step].tolist()):
                return
            thread = ThreadPoolExecutor(1, "epochgraph-read")
            self._requests.append(thread.submit(read, positions))
            thread.shutdown(wait=False)
            _running.add(self._requests[-1])
            self._asked += len(positions)

    def _take(self, size: int) -> list[Arrays] | None:
        """None if a request failed. The rest of the pass is then read as it comes, so an error has its own batch."""
        while len(self._ready) < size:
            if not self._requests or self._requests[0].exception():
                self._start(np.arange(0))
                return None
            self._ready += self._requests.popleft().result()
        graphs, self._ready = self._ready[:size], self._ready[size:]
        return graphs


def _shuffles(random_states: Sequence[torch.Tensor], length: int) -> Iterator[np.ndarray]:
    """The order that `shuffle=True` gives from each state of torch's generator, which is left as it is."""
    generator = torch.Generator()
    for state in random_states:
        seed = torch.empty((), dtype=torch.int64, device="cpu").random_(generator=generator.set_state(state))
        yield torch.randperm(length, generator=generator.manual_seed(int(seed)), device="cpu").numpy()


if hasattr(os, "register_at_fork"):
    # A lock that a reading thread holds would stay locked for ever in the child.
    os.register_at_fork(before=lambda: wait(list(_running)))
