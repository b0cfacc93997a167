"""A selection of epochs. Datasets and models read all their data through it, from the database or memory."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NoReturn, Protocol

import numpy as np

from ...graphstore.format.stacks import Stack, stack_of
from ...graphstore.read.cohorts import Cohort, NetworkKind, network_kinds
from ...graphstore.read.electrodes import read_electrodes
from ...graphstore.read.networks import array_names, read_arrays, read_networks
from ...graphstore.read.quality import read_epoch_quality
from ...graphstore.read.selection import StoredEpoch, Where, select_epochs
from ...graphstore.store import Store
from ...ingest.networks.network import BuiltEpoch, Network
from ...ingest.preprocessing.block import clip_bands
from ...runtime.errors import EpochgraphError
from ...runtime.wording import text
from .overlap import Timeline

EPOCHS_A_READ = 128
# With many electrodes a read takes fewer epochs, so that a matrix of each has this many values in all.
_VALUES_A_READ = 2**18

Couplings = list[tuple[str, str | None, Stack]]
"""Networks of electrodes with their kind and band. A member of a stack is an epoch's place in the read."""
Measures = list[tuple[int, str, str | None, str, list[float | None]]]
"""For each graph of one channel: its epoch's place in the read, its kind, band and channel, and its values."""


class Reader(Protocol):
    """Reads the networks, arrays and quality of epochs by key. Networks are sorted by kind, band and channel."""

    def networks(
        self, keys: Sequence[str], kinds: Sequence[str], band: str | None, channel: str | None, edges: bool
    ) -> list[list[Network]]: ...

    def couplings(self, keys: Sequence[str], kinds: Sequence[NetworkKind]) -> Couplings: ...

    def measures(self, keys: Sequence[str], kind: str, names: Sequence[str]) -> Measures: ...

    def arrays(self, keys: Sequence[str], names: Sequence[str]) -> list[dict[str, np.ndarray]]: ...

    def quality(self, keys: Sequence[str], names: Sequence[str]) -> list[dict[str, float]]: ...


@dataclass(frozen=True)
class StoreReader:
    store: Store

    def networks(
        self, keys: Sequence[str], kinds: Sequence[str], band: str | None, channel: str | None, edges: bool
    ) -> list[list[Network]]:
        return read_networks(self.store, keys, kinds=kinds, band=band, channel=channel, edges=edges)

    def couplings(self, keys: Sequence[str], kinds: Sequence[NetworkKind]) -> Couplings:
        return read_electrodes(
            self.store, keys, kinds, band=None, measured=(), measures=(), array=None
        ).stacks

    def measures(self, keys: Sequence[str], kind: str, names: Sequence[str]) -> Measures:
        return read_electrodes(
            self.store, keys, (), band=None, measured=[kind], measures=names, array=None
        ).measures

    def arrays(self, keys: Sequence[str], names: Sequence[str]) -> list[dict[str, np.ndarray]]:
        return read_arrays(self.store, keys, names)

    def quality(self, keys: Sequence[str], names: Sequence[str]) -> list[dict[str, float]]:
        return read_epoch_quality(self.store, keys, names)


@dataclass(frozen=True)
class MemoryReader:
    """Epochs that were just built and never stored."""

    built: Mapping[str, BuiltEpoch]
    measured: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """The quality measures of each epoch."""

    def networks(
        self, keys: Sequence[str], kinds: Sequence[str], band: str | None, channel: str | None, edges: bool
    ) -> list[list[Network]]:
        def wanted(network: Network) -> bool:
            return (
                network.kind in kinds and band in (None, network.band) and channel in (None, network.channel)
            )

        return [
            sorted(
                filter(wanted, self.built[key].networks),
                key=lambda n: (n.kind, n.band or "", n.channel or ""),
            )
            for key in keys
        ]

    def couplings(self, keys: Sequence[str], kinds: Sequence[NetworkKind]) -> Couplings:
        epochs = enumerate(self.networks(keys, [kind.kind for kind in kinds], None, None, True))
        return [(n.kind, n.band, stack_of(at, n, n.n_nodes)) for at, own in epochs for n in own]

    def measures(self, keys: Sequence[str], kind: str, names: Sequence[str]) -> Measures:
        return [
            (at, kind, n.band, n.channel or "", [n.measures.get(name) for name in names])
            for at, own in enumerate(self.networks(keys, [kind], None, None, False))
            for n in own
        ]

    def arrays(self, keys: Sequence[str], names: Sequence[str]) -> list[dict[str, np.ndarray]]:
        held = (self.built[key].arrays for key in keys)
        return [{name: arrays[name].copy() for name in names if name in arrays} for arrays in held]

    def quality(self, keys: Sequence[str], names: Sequence[str]) -> list[dict[str, float]]:
        held = (self.measured[key] for key in keys)
        return [{name: measures[name] for name in names if name in measures} for measures in held]


@dataclass(frozen=True, eq=False)
class Source:
    reader: Reader
    cohort: Cohort
    epochs: Sequence[StoredEpoch]
    electrodes: tuple[str, ...]
    """The electrodes of the whole cohort. A recording may lack some."""
    kinds: tuple[NetworkKind, ...]
    array_names: tuple[str, ...]

    def networks(
        self,
        rows: Sequence[int],
        kinds: Sequence[str],
        *,
        band: str | None = None,
        channel: str | None = None,
        edges: bool = True,
    ) -> list[list[Network]]:
        if not kinds:
            return [[] for _ in rows]
        return self.reader.networks(self._keys(rows), kinds, band, channel, edges)

    def couplings(self, rows: Sequence[int], kinds: Sequence[str]) -> Couplings:
        return self.reader.couplings(self._keys(rows), [kind for kind in self.kinds if kind.kind in kinds])

    def measures(self, rows: Sequence[int], kind: str, names: Sequence[str]) -> Measures:
        return self.reader.measures(self._keys(rows), kind, names)

    def arrays(self, rows: Sequence[int], names: Sequence[str]) -> list[dict[str, np.ndarray]]:
        return self.reader.arrays(self._keys(rows), names) if names else [{} for _ in rows]

    def quality(self, rows: Sequence[int], names: Sequence[str]) -> list[dict[str, float]]:
        return self.reader.quality(self._keys(rows), names)

    @property
    def store(self) -> Store:
        """The database, for data that only stored epochs have. Models use `networks` and `arrays`."""
        assert isinstance(self.reader, StoreReader)
        return self.reader.store

    @property
    def as_stored(self) -> bool:
        """Whether the database may be read directly. Another reader has its own epochs, or other names for channels."""
        return type(self.reader) is StoreReader

    def runs(self) -> Iterator[range]:
        """All rows, in chunks that are small enough to read at once."""
        rows = range(len(self.epochs))
        step = max(1, min(EPOCHS_A_READ, _VALUES_A_READ // len(self.electrodes) ** 2))
        return (rows[first : first + step] for first in rows[::step])

    def alike(self, rows: Sequence[int]) -> Iterator[list[int]]:
        """The places in `rows` of each set of epochs that share their channels and their sampling rate."""
        sets = defaultdict(list)
        for place, row in enumerate(rows):
            sets[self.epochs[row].channels, self.epochs[row].sfreq].append(place)
        return iter(sets.values())

    @property
    def features_an_epoch(self) -> int:
        """About how many features the default model has."""
        return 30 * len(self.electrodes) ** 2 + 100 * len(self.electrodes)

    def places(self, row: int) -> np.ndarray:
        """The index in `electrodes` of each of an epoch's channels."""
        return self._places[self.epochs[row].channels]

    def band_places(self, row: int) -> list[int]:
        """The index in `bands` of each of an epoch's bands. It has none above its Nyquist frequency."""
        return [self.bands.index(name) for name in self._bands_at[self.epochs[row].sfreq]]

    @cached_property
    def bands(self) -> list[str]:
        """The recipe's bands that are available at the cohort's highest sampling rate."""
        return self._bands_at[max(self._bands_at)]

    def need_array(self, name: str, build: str, model: str) -> None:
        if name not in self.array_names:
            self.refuse(model, name, build)

    def refuse(self, model: str, what: str, build: str) -> NoReturn:
        """Say that a model reads what is not stored, and which method of a recipe builds it."""
        self.need_signal(model, what)
        raise EpochgraphError(
            f"The model {model} reads {what}, which the recipe {self.cohort.recipe_name!r} of cohort "
            f'{self.cohort.name!r} does not store. Add a [[build]] with kind = "{build}" to the recipe '
            "and ingest again, or choose another model."
        )

    def need_signal(self, model: str, what: str) -> None:
        if self.cohort.imported:
            raise EpochgraphError(
                f"The model {model} reads {what}, but cohort {self.cohort.name!r} holds imported matrices and no "
                "signal. Choose a model that reads networks, such as linear or gcn."
            )

    @cached_property
    def classes(self) -> tuple[str, ...]:
        """The values of the chosen column as text, sorted numerically if all are numbers."""
        names = {text(epoch.value) for epoch in self.epochs if epoch.value is not None}
        numeric = all(re.fullmatch(r"-?\d+(\.\d+)?", name) for name in names)
        return tuple(sorted(sorted(names), key=float) if numeric else sorted(names))

    @cached_property
    def y(self) -> np.ndarray:
        """Each epoch's index in `classes`."""
        number = {name: k for k, name in enumerate(self.classes)}
        return np.array([number[text(epoch.value)] for epoch in self.epochs], np.int64)

    @cached_property
    def subjects(self) -> np.ndarray:
        """Each epoch's subject, numbered from 0 in the order of their ids."""
        return np.unique([epoch.subject for epoch in self.epochs], return_inverse=True)[1]

    @cached_property
    def recordings(self) -> np.ndarray:
        """Each epoch's recording, numbered from 0."""
        return np.unique([epoch.recording for epoch in self.epochs], return_inverse=True)[1]

    @cached_property
    def timeline(self) -> Timeline:
        return Timeline.of(self.epochs, self.cohort.recipe.epochs.length)

    @cached_property
    def _bands_at(self) -> dict[float, list[str]]:
        rates = {each.sfreq for each in (*self.cohort.recordings, *self.epochs)}
        return {rate: list(clip_bands(self.cohort.recipe.bands, rate)[0]) for rate in rates}

    @cached_property
    def _places(self) -> dict[tuple[str, ...], np.ndarray]:
        place = {name: k for k, name in enumerate(self.electrodes)}
        montages = {epoch.channels for epoch in self.epochs}
        return {channels: np.array([place[name] for name in channels]) for channels in montages}

    def _keys(self, rows: Sequence[int]) -> list[str]:
        return [self.epochs[row].key for row in rows]


def open_source(
    store: Store, cohort: Cohort, by: str | None, where: Where | None, cypher: str | None
) -> Source:
    epochs = select_epochs(store, cohort, by=by, where=where, cypher=cypher)
    # The whole cohort sets the order, so that two selections number their electrodes alike.
    montages = sorted((recording.channels for recording in cohort.recordings), key=len, reverse=True)
    electrodes = tuple(dict.fromkeys(name for channels in montages for name in channels))
    kinds = tuple(network_kinds(store, cohort))
    arrays = tuple(array_names(store, epochs[0].key))
    return Source(StoreReader(store), cohort, epochs, electrodes, kinds, arrays)
