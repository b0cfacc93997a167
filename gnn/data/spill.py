"""Tables with a row for each epoch. They stay in memory up to a budget, and beyond it lie in temporary files."""

import math
import os
import tempfile
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import DTypeLike

from ...runtime.errors import EpochgraphError

IN_MEMORY = 2**30
"""The bytes that all tables of a process may take together."""
VALUES_A_CHUNK = 2**19

# The size of each living table in memory, by its id.
_held: dict[int, int] = {}
_allotting = threading.Lock()


class FileTable:
    """An array in a temporary file, indexed along its first axis. It is read by slices or rows, and written by slices.

    The system removes the file however the process ends. It is not mapped, since that would count as memory.
    """

    def __init__(self, shape: tuple[int, ...], dtype: DTypeLike) -> None:
        self.shape, self.dtype = shape, np.dtype(dtype)
        self._row_bytes = math.prod(shape[1:]) * self.dtype.itemsize
        self._folder, self._moving = _folder(), threading.Lock()
        with self._explaining():
            self._file = tempfile.TemporaryFile(dir=self._folder, prefix="epochgraph-")  # noqa: SIM115
        # Closing the raw file drops what a full disk left in the buffer.
        weakref.finalize(self, self._file.raw.close)

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, rows: slice | np.ndarray) -> np.ndarray:
        rows = np.arange(*rows.indices(len(self))) if isinstance(rows, slice) else rows
        values = np.empty((len(rows), *self.shape[1:]), self.dtype)
        starts = np.flatnonzero(np.diff(rows, prepend=-2) != 1).tolist()
        with self._moving, self._explaining():
            for start, stop in zip(starts, [*starts[1:], len(rows)], strict=False):
                self._file.seek(int(rows[start]) * self._row_bytes)
                if self._file.readinto(values[start:stop].data) != (stop - start) * self._row_bytes:
                    raise IndexError(f"The rows from {rows[start]} were never written.")
        return values

    def __setitem__(self, rows: slice, values: np.ndarray) -> None:
        with self._moving, self._explaining():
            self._file.seek(rows.indices(len(self))[0] * self._row_bytes)
            self._file.write(np.ascontiguousarray(values, self.dtype).data)
            self._file.flush()

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise EpochgraphError(
                f"Cannot keep the features of {len(self):,} epochs in a temporary file in {self._folder}: "
                f"{error.strerror or error}. Free some space, name a folder on a larger disk in the environment "
                "variable TMPDIR, or choose fewer epochs with --where."
            ) from error


Table = np.ndarray | FileTable


def new_table(n_rows: int, like: np.ndarray) -> Table:
    """An unfilled table whose rows have the shape and type of those of `like`."""
    shape = (n_rows, *like.shape[1:])
    size = math.prod(shape) * like.itemsize
    with _allotting:
        # A file would hold only the addresses of objects, which are then freed.
        if size and not like.dtype.hasobject and size + sum(_held.copy().values()) > IN_MEMORY:
            return FileTable(shape, like.dtype)
        table = np.empty(shape, like.dtype)
        _held[id(table)] = size
        weakref.finalize(table, _held.pop, id(table))
    return table


def chunks(n_rows: int, width: int, scale: int = 1) -> list[slice]:
    """Runs of rows that hold about `scale` times `VALUES_A_CHUNK` values each.

    They depend on neither the cores nor the place of a table, so neither changes the rounding of a sum.
    """
    step = max(1, scale * VALUES_A_CHUNK // max(width, 1))
    return [slice(first, min(first + step, n_rows)) for first in range(0, n_rows, step)]


def pieces(table: Table, scale: int = 1) -> Iterator[tuple[slice, np.ndarray]]:
    """Each chunk of a table, with its values."""
    return ((rows, table[rows]) for rows in chunks(len(table), math.prod(table.shape[1:]), scale))


def _folder() -> str:
    # Many systems keep /tmp in memory, and /var/tmp on a disk.
    if not any(map(os.environ.get, ("TMPDIR", "TEMP", "TMP"))) and os.access("/var/tmp", os.W_OK):
        return "/var/tmp"
    return tempfile.gettempdir()
