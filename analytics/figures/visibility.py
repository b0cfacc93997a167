"""A stored visibility graph over the signal that it was built from."""

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ...graphstore.read.cohorts import Cohort, NetworkKind, network_kinds, open_cohort
from ...graphstore.read.networks import read_arrays, read_networks
from ...graphstore.statements import statements
from ...graphstore.store import Store
from ...runtime.errors import EpochgraphError, check_option
from . import style

_load = statements(__file__)


def plot_visibility(
    store: Store,
    cohort: str,
    *,
    recipe: str | None = None,
    subject: str | None = None,
    channel: str | None = None,
    samples: int = 48,
) -> Figure:
    """Draw the start of a typical epoch with its stored visibility graph (Lacasa et al. 2008).

    The epoch is the one nearest to the middle of the subject's first recording that is not an outlier. The
    recipe must store both the `signal` array and a visibility graph of it.

    Parameters
    ----------
    store : Store
        The database.
    cohort : str
        The name of a stored cohort.
    recipe : str, optional
        The name, id or TOML file of a recipe. Needed only if the cohort holds several recipes.
    subject : str, optional
        The subject's id. By default, the first in alphabetical order.
    channel : str, optional
        The channel. By default, the last one of the recording, which is the most posterior.
    samples : int, default 48
        The number of samples to show.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure that is not registered with pyplot. Save it with `savefig`.

    References
    ----------
    Lacasa, L., Luque, B., Ballesteros, F., Luque, J. and Nuño, J. C. (2008). From time series to complex
    networks: the visibility graph. Proceedings of the National Academy of Sciences, 105(13), 4972–4975.

    Examples
    --------
    >>> from epochgraph.analytics import plot_visibility
    >>> from epochgraph.graphstore import Store
    >>> store = Store.open()
    >>> plot_visibility(store, "study", subject="sim-02", channel="O1").get_suptitle()
    '...: sim-02, O1'
    """
    stored = open_cohort(store, cohort, recipe)
    return draw_visibility(store, stored, subject, channel, samples)


def draw_visibility(
    store: Store, cohort: Cohort, subject: str | None = None, channel: str | None = None, samples: int = 48
) -> Figure:
    if not isinstance(samples, int | np.integer) or samples < 2:
        raise EpochgraphError(f"samples is {samples!r}. Give a whole number of 2 or more.")
    recordings = {recording.subject: recording for recording in cohort.recordings[::-1] if recording.n_epochs}
    subject = min(recordings) if subject is None else subject
    check_option("subject", subject, sorted(recordings))
    recording = recordings[subject]
    channel = recording.channels[-1] if channel is None else channel
    check_option("channel", channel, recording.channels)
    layer = recording.channels.index(channel)

    (epoch,) = store.rows(_load("typical_epoch"), recording=recording.key, number=recording.n_epochs // 2)
    (arrays,) = read_arrays(store, [epoch["key"]], ["signal"])
    kind = _graph_of_samples(network_kinds(store, cohort))
    if kind is None or "signal" not in arrays:
        raise EpochgraphError(
            f"The recipe {cohort.recipe_name!r} does not store both the signal and a visibility graph of it. "
            "Ingest with one that does, such as the default."
        )
    ((network,),) = read_networks(
        store, [epoch["key"]], kinds=[kind.kind], channel=channel if kind.per_channel else None
    )
    edges = network.edges
    if network.layers is not None:
        edges = edges[np.unpackbits(network.layers, axis=1, bitorder="little")[:, layer] == 1]

    y = arrays["signal"][layer, :samples]
    points = np.column_stack([1000 * np.arange(len(y)) / recording.sfreq, y])
    edges = edges[edges[:, 1] < len(y)]
    lines = points[edges[edges[:, 1] - edges[:, 0] > 1]]
    if not kind.per_channel or "horizontal" in kind.kind:
        lines[..., 1] = lines[..., 1].min(axis=1, keepdims=True)
    name = f"{kind.kind} visibility graph" if kind.per_channel else f"One layer of the {kind.kind}"
    figure, axes = style.panel(f"{name[0].upper()}{name[1:]}: {subject}, {channel}", 6.0, 2.7)
    axes.vlines(points[:, 0], y.min() - 0.05 * np.ptp(y), y, color=style.RULE, linewidth=0.7)
    axes.add_collection(LineCollection(list(lines), color=style.colour(0), linewidth=0.6, alpha=0.6))
    axes.plot(*points.T, "o-", color=style.INK, linewidth=1.2, markersize=3)
    axes.set(xlabel=f"milliseconds from {epoch['start']:g} s", ylabel="µV")
    axes.margins(x=0.01)
    return figure


def _graph_of_samples(kinds: list[NetworkKind]) -> NetworkKind | None:
    """A graph of the unfiltered epoch: a single-channel graph if there is one, otherwise a multiplex."""
    suited = [kind for kind in kinds if kind.node_type == "sample" and kind.band is None]
    return max(suited, key=lambda kind: (kind.kind == "natural", kind.per_channel), default=None)
