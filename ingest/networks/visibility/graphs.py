"""Natural, horizontal and limited-penetrable visibility graphs, one for each series."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from ....runtime.threads import spread
from ..network import Network, NodeType
from ..parts import Parts
from ..samples import Samples, as_samples, block_samples
from .channelwise import each_band
from .kernels.graphs import Allowance, Graphs, Kind, link, link_series
from .kernels.measuring import Measures, measure, measure_names

if TYPE_CHECKING:
    from ...preprocessing.block import Block

Result = TypeVar("Result")

PURPOSE = "A visibility graph"
# Large enough to make the overhead of a call small, and small enough to fit in the CPU cache.
SAMPLES_PER_CALL = 20_000
_BLANK = vars(Network("visibility", "", "sample", 0, np.empty((0, 2), np.int32)))


def visibility_graph(y: Any, kind: Kind = "natural", penetrable: int = 0) -> Any:
    """The visibility graph of each series (Lacasa et al. 2008; Luque et al. 2009).

    Samples are nodes. Two samples are linked when at most `penetrable` samples between them block the view.
    The graph does not depend on the unit or the offset of the series.

    Parameters
    ----------
    y : array-like or MNE object
        A series (n_times,), one epoch (n_channels, n_times) or epochs (n_epochs, n_channels, n_times), in any
        unit; or an MNE `Raw`, `Evoked` or `Epochs`, of which every channel is used.
    kind : {"natural", "horizontal"}, default "natural"
        In a natural graph, a sample blocks the view if it is on or above the line that joins the two samples.
        In a horizontal graph, it blocks the view if it is at least as high as the lower of the two.
    penetrable : int, default 0
        How many blocking samples an edge may pass through, at most 255. A value above 0 gives a limited
        penetrable visibility graph; published work uses 1 or 2.

    Returns
    -------
    Network, list of Network, or list of list of Network
        One network for a series, a list by channel for one epoch, and `result[epoch][channel]` for epochs.
        `edges` has shape (n_edges, 2) and is sorted, with i < j. `measures` is empty; see
        `visibility_measures`.

    References
    ----------
    Lacasa et al. (2008). From time series to complex networks: the visibility graph. PNAS 105, 4972–4975.

    Luque et al. (2009). Horizontal visibility graphs: exact results for random time series. Phys. Rev. E 80,
    046103.

    Examples
    --------
    >>> from epochgraph.ingest import visibility_graph
    >>> visibility_graph([4, 1, 0, 5]).edges.tolist()
    [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]]
    >>> visibility_graph([4, 1, 0, 5], kind="horizontal").edges.tolist()
    [[0, 1], [0, 3], [1, 2], [1, 3], [2, 3]]
    """
    if (edges := link_series(y, kind, penetrable)) is not None:
        return _of_series(kind, len(y), edges)
    samples = as_samples(y, purpose=PURPOSE)
    return samples.per_channel(channel_networks(samples, kind, penetrable))


def visibility_measures(
    y: Any, kind: Kind = "natural", penetrable: int = 0, *, measures: Measures = "all"
) -> dict[str, np.ndarray]:
    """Graph measures of the visibility graph of each series (Belhadi et al. 2025).

    Parameters
    ----------
    y : array-like or MNE object
        A series (n_times,), one epoch (n_channels, n_times) or epochs (n_epochs, n_channels, n_times), in any
        unit; or an MNE `Raw`, `Evoked` or `Epochs`, of which every channel is used.
    kind : {"natural", "horizontal"}, default "natural"
        The visibility rule, as in `visibility_graph`.
    penetrable : int, default 0
        How many blocking samples an edge may pass through, at most 255. A value above 0 gives a limited
        penetrable visibility graph; published work uses 1 or 2.
    measures : {"all", "degree"}, default "all"
        `"degree"` gives `mean_degree`, `max_degree`, `degree_sd`, `degree_entropy` (in bits), `density`,
        `assortativity` and `mean_span` (the mean length of an edge, in samples). `"all"` adds the slower
        `radius`, `diameter`, `global_efficiency`, `clustering` and `max_clique`, and accepts series of at most
        20,000 samples.

    Returns
    -------
    dict of str to ndarray
        Each measure has the shape of `y` without its time axis, and is a scalar for one series.
        `assortativity` is NaN if all degrees are equal.

    References
    ----------
    Belhadi et al. (2025). Enhanced visibility graph for EEG classification. Front. Neurosci. 19, 1541062.

    Examples
    --------
    The horizontal graph of white noise has a mean degree near 4:

    >>> import numpy as np
    >>> from epochgraph.ingest import visibility_measures
    >>> noise = np.random.default_rng(0).normal(size=(2, 2000))
    >>> visibility_measures(noise, "horizontal", measures="degree")["mean_degree"].round(1).tolist()
    [4.0, 4.0]
    >>> found = visibility_measures([3, 1, 2, 1, 3])
    >>> float(found["diameter"]), float(found["max_clique"])
    (2.0, 3.0)
    """
    samples = as_samples(y, purpose=PURPOSE)
    names = measure_names(measures, samples.signal.shape[2])
    table = channel_measures(samples, kind, penetrable, measures)
    return {name: samples.per_channel(table[..., column]) for column, name in enumerate(names)}


def build_natural(
    block: "Block", *, penetrable: int = 0, measures: Measures = "degree", per_band: bool = False
) -> list[Parts]:
    """A natural graph for each channel, or for each band of each channel."""
    return _build(block, "natural", penetrable, measures, per_band)


def build_horizontal(
    block: "Block", *, penetrable: int = 0, measures: Measures = "degree", per_band: bool = False
) -> list[Parts]:
    """A horizontal graph for each channel, or for each band of each channel."""
    return _build(block, "horizontal", penetrable, measures, per_band)


def channel_networks(
    samples: Samples,
    kind: Kind,
    penetrable: int,
    measures: Measures | None = None,
    *,
    stored_kind: str | None = None,
    node_type: NodeType = "sample",
    band: str | None = None,
) -> list[list[Network]]:
    """The network of each channel of each epoch."""
    _, n_channels, n = samples.signal.shape
    names = measure_names(measures, n) if measures else ()
    channels = samples.channels if samples.ndim > 1 else (None,)

    def wrap(graphs: Graphs, first: int, place: Callable[[int], str]) -> list[Network]:
        split = graphs.split()
        plain_natural = kind == "natural" and penetrable == 0
        table = measure(graphs, measures, plain_natural, place).tolist() if measures else [()] * len(split)
        return [
            Network(
                "visibility",
                stored_kind or kind,
                node_type,
                n,
                edges,
                band=band,
                channel=channels[row % n_channels],
                measures=dict(zip(names, values, strict=True)),
            )
            for row, (edges, values) in enumerate(zip(split, table, strict=True), first)
        ]

    allowance = Allowance(samples.signal.size)
    networks = [network for run in _each_run(samples, kind, penetrable, wrap, allowance) for network in run]
    return [networks[first : first + n_channels] for first in range(0, len(networks), n_channels)]


def channel_measures(samples: Samples, kind: Kind, penetrable: int, measures: Measures) -> np.ndarray:
    """The measures (n_epochs, n_channels, n_measures), without keeping the graphs."""

    def tabulate(graphs: Graphs, first: int, place: Callable[[int], str]) -> np.ndarray:
        return measure(graphs, measures, kind == "natural" and penetrable == 0, place)

    table = np.concatenate(_each_run(samples, kind, penetrable, tabulate, None))
    return table.reshape(*samples.signal.shape[:2], -1)


def _of_series(kind: Kind, n_nodes: int, edges: np.ndarray) -> Network:
    """A frozen class sets its fields one by one, which takes a fifth as long as finding these edges."""
    network = object.__new__(Network)
    vars(network).update(_BLANK, kind=kind, n_nodes=n_nodes, edges=edges, measures={}, node_measures={})
    return network


def _each_run(
    samples: Samples,
    kind: Kind,
    penetrable: int,
    use: Callable[[Graphs, int, Callable[[int], str]], Result],
    allowance: Allowance | None,
) -> list[Result]:
    rows = samples.signal.reshape(-1, samples.signal.shape[2])
    step = max(1, SAMPLES_PER_CALL // rows.shape[1])

    def run(first: int) -> Result:
        def place(row: int) -> str:
            return samples.place(first + row)

        return use(link(rows[first : first + step], kind, penetrable, place, allowance), first, place)

    return spread(run, range(0, len(rows), step))


def _build(block: "Block", kind: Kind, penetrable: int, measures: Measures, per_band: bool) -> list[Parts]:
    def build(samples: Samples, band: str | None) -> list[list[Network]]:
        return channel_networks(samples, kind, penetrable, measures, band=band)

    return each_band(block, block_samples(block, purpose=PURPOSE), per_band, build)
