"""Stored networks as a PyTorch Geometric dataset."""

import copy
from collections.abc import Callable, Iterator, Sequence
from os import PathLike
from typing import Any, Self

import numpy as np
import torch
from torch_geometric.data import Data, Dataset

from ...graphstore.read.cohorts import Cohort, open_cohort
from ...graphstore.read.networks import check_still_stored
from ...graphstore.read.selection import Where
from ...graphstore.store import Store
from ...ingest.recipes.recipe import Recipe
from ...runtime.errors import EpochgraphError
from ...runtime.progress import progress
from .layouts import choose_layout
from .layouts.base import Arrays, as_data
from .read_ahead import ReadAhead
from .source import open_source

# Keeps memory low for graphs of samples, which take megabytes per epoch.
GRAPHS_A_READ = 32


class NetworkDataset(Dataset):
    """Stored networks as a PyTorch Geometric dataset, with one graph for each epoch (Fey and Lenssen 2019).

    Each graph is a `Data` object with these attributes:

    - `x`, (n_nodes, n_features): the node features, not standardised.
    - `edge_index`, (2, n_edges): an undirected edge appears in both directions.
    - `edge_weight` and `edge_type`, (n_edges,): each edge's weight and layer.
    - `y`, (1,): the class. It is present only if `by` is given.
    - `subject` and `epoch`: the subject's id and the epoch's key.
    - `electrode`, (n_nodes,), if the nodes are electrodes: each node's index in `electrodes`.
    - `layer`, (n_nodes,), if each channel has its own graph: each node's index in `layers`.

    Parameters
    ----------
    store : Store
        The open database.
    cohort : str or Cohort
        The name of a stored cohort, or a cohort that is already open.
    by : str, optional
        The column that gives `y`: a metadata column, or `label` for the labels of epochs. Epochs without a
        value are left out.
    network : str or sequence of str, optional
        One stored kind of network, such as `"plv"`, or several. By default every kind whose nodes are
        electrodes or, if there is none, the recipe's first kind.
    band : str, optional
        Keep only the networks of this frequency band.
    channel : str, optional
        Keep only this channel's graph. It applies to kinds with a graph for each channel, such as `"natural"`.
    recipe : str, path-like or Recipe, optional
        The recipe whose networks are read: a name, an id, a TOML file or a `Recipe`. It is needed only if the
        cohort was ingested with several, and is ignored if `cohort` is already open.
    where : mapping, optional
        Keep only the epochs that match. A key is a metadata column, `subject`, `label` or `outlier`, with one
        allowed value or a list of them: `{"sex": "F", "outlier": False}`.
    cypher : str, optional
        Keep only the epochs that this query returns in its first column, as `Epoch` nodes or their keys. The
        query may use `$cohort` and `$recipe`.
    in_memory : bool, default False
        Read all graphs now. Otherwise they are read shortly before the loader asks for them, and the store
        must stay open.
    transform : callable, optional
        A PyG transform from `Data` to `Data`, applied each time a graph is fetched.

    Attributes
    ----------
    classes : tuple of str
        The name of each value of `y`. Empty without `by`.
    electrodes : tuple of str
        The electrodes of the whole cohort. A recording may lack some.
    layers : tuple of str
        The name of each value of `edge_type`.
    features : tuple of str
        The name of each column of `x`.

    Examples
    --------
    >>> from torch_geometric.loader import DataLoader
    >>> from epochgraph.graphstore import Store
    >>> store = Store.open()
    >>> dataset = NetworkDataset(store, "study", by="group", network="plv", band="alpha")
    >>> dataset.classes, dataset.layers
    (('control', 'patient'), ('plv:alpha',))
    >>> batch = next(iter(DataLoader(dataset, batch_size=4)))
    >>> batch.num_graphs
    4
    >>> store.close()
    """

    def __init__(
        self,
        store: Store,
        cohort: str | Cohort,
        by: str | None = None,
        network: str | Sequence[str] | None = None,
        *,
        band: str | None = None,
        channel: str | None = None,
        recipe: str | PathLike[str] | Recipe | None = None,
        where: Where | None = None,
        cypher: str | None = None,
        in_memory: bool = False,
        transform: Callable[[Data], Data] | None = None,
    ) -> None:
        super().__init__(transform=transform, log=False)
        cohort = open_cohort(store, cohort, recipe) if isinstance(cohort, str) else cohort
        self._source = open_source(store, cohort, by, where, cypher)
        self._layout = choose_layout(self._source, network, band, channel)
        self.classes = self._source.classes
        self.electrodes = self._source.electrodes
        self.layers = self._layout.layers
        self.features = self._layout.features
        self._graphs: list[Data] | None = None
        self._ahead = ReadAhead()
        if in_memory:
            self._graphs = _Graphs(progress("Reading graphs", self._stream(), total=self.len(), unit="epoch"))
        else:
            _keep_freed_pages()

    @property
    def y(self) -> torch.Tensor:
        """The class index of each graph, (n_graphs,). It needs `by`, and reads no graph."""
        if not self.classes:
            raise EpochgraphError("This dataset has no classes. Name a column with by=.")
        return torch.from_numpy(self._source.y[list(self.indices())])

    @property
    def subjects(self) -> np.ndarray:
        """The subject of each graph, (n_graphs,). Pass it as `groups` to split by subject."""
        return np.array([self._source.epochs[row].subject for row in self.indices()])

    @property
    def num_classes(self) -> int:
        """The number of classes, or 0 without `by`."""
        return len(self.classes)

    def len(self) -> int:
        """Count the selected epochs. PyG calls this; for the size of a subset, use `len(dataset)`.

        Returns
        -------
        int
            The number of graphs in the whole dataset.
        """
        return len(self._source.epochs)

    def get(self, idx: int) -> Data:
        """Read one graph. PyG calls this; `dataset[idx]` also applies the subset and `transform`.

        Parameters
        ----------
        idx : int
            The index in the whole dataset. A negative one counts from the end.

        Returns
        -------
        torch_geometric.data.Data
            The graph of that epoch, without `transform`.
        """
        return self._read([range(self.len())[idx]])[0]

    def __getitems__(self, positions: Sequence[int]) -> list[Data]:
        """torch's loader calls this with a whole batch, which avoids one database request per graph."""
        indices = self.indices()

        def rows(positions: Sequence[int]) -> list[int]:
            return [int(indices[position]) for position in positions]

        def read(positions: Sequence[int]) -> list[Arrays]:
            return self._layout.arrays(rows(positions))

        if self._graphs is None:
            found = self._ahead.batch(list(map(int, positions)), len(indices), read, self._check_stored)
            graphs = self._labelled(rows(positions), found)
        else:
            graphs = self._read(rows(positions))
        return graphs if self.transform is None else [self.transform(graph) for graph in graphs]

    def __len__(self) -> int:
        self._ahead.note_random_state()
        return super().__len__()

    def __copy__(self) -> Self:
        """PyG makes a subset from a copy, which has passes of its own."""
        other = type(self).__new__(type(self))
        other.__dict__.update(self.__dict__, _ahead=ReadAhead())
        return other

    def __iter__(self) -> Iterator[Data]:
        for first in range(0, len(self), GRAPHS_A_READ):
            yield from self.__getitems__(range(len(self))[first : first + GRAPHS_A_READ])

    def _stream(self) -> Iterator[Data]:
        for first in range(0, self.len(), GRAPHS_A_READ):
            yield from self._read(range(self.len())[first : first + GRAPHS_A_READ])

    def _read(self, rows: Sequence[int]) -> list[Data]:
        if self._graphs is not None:
            # A transform may set attributes, which must not change the cached graph.
            return [copy.copy(self._graphs[row]) for row in rows]
        return self._labelled(rows, self._layout.arrays(rows))

    def _labelled(self, rows: Sequence[int], found: Sequence[Arrays]) -> list[Data]:
        graphs = []
        for row, arrays in zip(rows, found, strict=True):
            epoch = self._source.epochs[row]
            target = {"y": torch.from_numpy(self._source.y[row : row + 1].copy())} if self.classes else {}
            graphs.append(as_data(arrays, subject=epoch.subject, epoch=epoch.key, **target))
        return graphs

    def _check_stored(self) -> None:
        epochs = (self._source.epochs[row] for row in self.indices())
        check_still_stored(
            self._source.store, list({epoch.recording: epoch.key for epoch in epochs}.values())
        )


def _keep_freed_pages() -> None:
    """Fresh pages for each batch can take longer than decoding it.

    glibc keeps freed memory for reuse up to twice the largest block that was ever freed, if that is under 32 MB.
    """
    np.empty(31 * 2**20, np.uint8)


class _Graphs(list[Data]):
    """Pickled as arrays for spawned workers. Each tensor would use one of the limited file descriptors."""

    def __reduce__(self) -> tuple[Any, ...]:
        plain = [
            {name: v.numpy() if torch.is_tensor(v) else v for name, v in graph.to_dict().items()}
            for graph in self
        ]
        return _from_arrays, (plain,)


def _from_arrays(plain: list[dict[str, Any]]) -> _Graphs:
    return _Graphs(
        Data.from_dict(
            {name: torch.from_numpy(v) if isinstance(v, np.ndarray) else v for name, v in graph.items()}
        )
        for graph in plain
    )
