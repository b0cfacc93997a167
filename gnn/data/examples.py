"""The input epochs of a model, and a cache of features that all folds and models share."""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, TypeVar

import numpy as np

from ...runtime.progress import progress
from ...runtime.threads import allowed, limit, spread
from .source import Source
from .spill import Table, chunks, new_table

# Each thread holds a chunk of epochs, so memory would otherwise grow with the cores.
MOST_THREADS = 4

Item = TypeVar("Item")
Name = TypeVar("Name")
Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Examples:
    """A subset of a source's epochs. Models read them through functions decorated with `per_epoch`."""

    source: Source
    rows: np.ndarray
    features: dict[Hashable, Table] = field(default_factory=dict, repr=False)

    @classmethod
    def all_of(cls, source: Source) -> Examples:
        return cls(source, np.arange(len(source.epochs)))

    @property
    def subjects(self) -> np.ndarray:
        return self.source.subjects[self.rows]

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, rows: slice | np.ndarray) -> Examples:
        return Examples(self.source, self.rows[rows], self.features)


def per_epoch(compute: Callable[..., np.ndarray]) -> Callable[..., np.ndarray]:
    """Turn `compute(source, rows, *args)` into `feature(examples, *args)`, computed once for the source.

    Training and test epochs pass through `compute` together, so each row of its result must come from that
    epoch alone. Whatever is learnt across epochs, even a mean, belongs in a model's `fit`.
    """

    @wraps(compute)
    def feature(examples: Examples, *args: Any) -> np.ndarray:
        source, key = examples.source, (compute, args)
        if key not in examples.features:
            [examples.features[key]] = _for_all_epochs(source, lambda rows: [compute(source, rows, *args)])
        return examples.features[key][examples.rows]

    return feature


def per_epoch_forms(compute: Callable[..., Iterable[np.ndarray]]) -> Callable[..., np.ndarray]:
    """Like `per_epoch`, for several forms of the same stored data, which can then share one read.

    `compute(source, rows, forms, *args)` gives an array for each name in `forms`. It becomes
    `feature(examples, form, *args, also=())`, which returns one form and caches those in `also` from the same
    read. Each form is cached as a separate feature, so a model holds only the forms that it asks for.
    """

    def compute_one(source: Source, rows: range, form: str, *args: Any) -> np.ndarray:
        [values] = compute(source, rows, [form], *args)
        return values

    @wraps(compute)
    def feature(examples: Examples, form: str, *args: Any, also: Sequence[str] = ()) -> np.ndarray:
        source, keys = examples.source, {name: (compute_one, (name, *args)) for name in (form, *also)}
        if missing := [name for name, key in keys.items() if key not in examples.features]:
            arrays = _for_all_epochs(source, lambda rows: compute(source, rows, missing, *args))
            examples.features.update(zip((keys[name] for name in missing), arrays, strict=True))
        return examples.features[keys[form]][examples.rows]

    return feature


def in_threads(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """`[work(item) for item in items]` on a few cores."""
    with limit(min(allowed(), MOST_THREADS)):
        return spread(work, items)


def by_chunk(examples: Examples, work: Callable[[Examples], Result]) -> list[Result]:
    """`work` on each chunk of the epochs."""
    # A first epoch fills the cache before the threads need it.
    work(examples[:1])
    return in_threads(lambda rows: work(examples[rows]), _chunks(examples))


def tabulate(examples: Examples, make: Callable[[Examples], Mapping[Name, np.ndarray]]) -> dict[Name, Table]:
    """The arrays of `make(examples)`, which have a row for each epoch, without holding them all in memory."""
    # A first epoch gives the shapes, and fills the cache before the threads need it.
    tables = {name: new_table(len(examples), like) for name, like in make(examples[:1]).items()}

    def fill(rows: slice) -> None:
        for name, values in make(examples[rows]).items():
            tables[name][rows] = values

    in_threads(fill, _chunks(examples))
    return tables


def answers(examples: Examples, answer: Callable[[Examples], np.ndarray]) -> np.ndarray:
    """`answer(examples)`, a few numbers for each epoch, taken a chunk at a time."""
    return tabulate(examples, lambda some: {"answer": answer(some)})["answer"][:]


def _chunks(examples: Examples) -> list[slice]:
    return chunks(len(examples), examples.source.features_an_epoch, scale=2)


def _for_all_epochs(source: Source, compute: Callable[[range], Iterable[np.ndarray]]) -> list[Table]:
    """Call `compute` on one chunk of rows at a time, and join the chunks of each array that it gives."""
    tables: dict[int, Table] = {}
    storing = threading.Lock()

    def fill(rows: range) -> None:
        arrays = list(compute(rows))
        with storing:
            for k, values in enumerate(arrays):
                if k not in tables:
                    tables[k] = new_table(len(source.epochs), values)
                tables[k][rows.start : rows.stop] = values
            bar.update(len(rows))

    with progress("Reading features", total=len(source.epochs), unit="epoch") as bar:
        bar.leave = False
        # One thread computes while another waits for the database.
        in_threads(fill, source.runs())
    return list(tables.values())
