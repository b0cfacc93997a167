"""The stored data of each epoch, as arrays aligned by electrode name. An absent electrode gives NaN."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ...ingest.networks.network import Network
from ..data.examples import Examples, per_epoch, per_epoch_forms
from ..data.node_features import measure_columns
from ..data.source import Source
from .covariances import log_correlation, of_eigenvalues, shrink

_BY_BAND = ("band_power", "band_covariance", "recurrence_rate")
_MATRIX_FORMS = {
    "covariance": shrink,
    "log_covariance": lambda stack: of_eigenvalues(shrink(stack), np.log),
    "log_correlation": log_correlation,
}


def measure_table(
    networks: Sequence[Network], channels: Sequence[str], columns: dict[tuple[str, str | None, str], int]
) -> np.ndarray:
    """(n_channels, n_columns) from one epoch's graphs."""
    table = np.full((len(channels), len(columns)), np.nan, np.float32)
    place = {name: k for k, name in enumerate(channels)}
    for network in networks:
        for name, value in network.measures.items():
            column = columns.get((network.kind, network.band, name))
            if column is not None:
                table[place[network.channel or ""], column] = value
    return table


@per_epoch
def channel_measures(source: Source, rows: range, kind: str) -> np.ndarray:
    """(n_epochs, n_channels, n_bands × n_measures) of a kind that has a graph for each channel."""
    columns = measure_columns([stored for stored in source.kinds if stored.kind == kind])
    epochs = source.networks(rows, [kind], edges=False)
    return np.stack([measure_table(networks, source.electrodes, columns) for networks in epochs])


def edge_weights(examples: Examples, kind: str, also: Sequence[str] = ()) -> np.ndarray:
    """(n_epochs, n_layers, n_pairs) of a kind whose nodes are electrodes. Pairs follow `np.triu_indices`.

    Each band is one layer, or two in a directed kind: one for each direction. A removed edge has weight 0.
    The kinds in `also` are cached from the same read.
    """
    return _edge_weights(examples, kind, also=also)


@per_epoch_forms
def _edge_weights(source: Source, rows: range, kinds: Sequence[str]) -> Iterator[np.ndarray]:
    epochs, size = source.couplings(rows, kinds), len(source.electrodes)
    first, second = np.triu_indices(size, 1)
    for kind in kinds:
        stored = [entry for entry in source.kinds if entry.kind == kind]
        layer, directed = {entry.band: k for k, entry in enumerate(stored)}, stored[0].directed
        # The place of each edge among the pairs of one band. A spare place at the end takes the self-loops.
        length = (1 + directed) * len(first)
        slots = np.full((size, size), length)
        slots[first, second] = np.arange(len(first))
        slots[second, first] = np.arange(len(first)) + directed * len(first)
        weights = np.full((len(rows), len(layer), length + 1), np.nan, np.float32)
        for alike in source.alike(rows):
            places = source.places(rows[alike[0]])
            own, empty = slots[np.ix_(places, places)], np.full(length + 1, np.nan, np.float32)
            empty[own] = 0
            for at in alike:
                for network in (each for each in epochs[at] if each.kind == kind):
                    values, edges = weights[at, layer[network.band]], network.edges
                    values[:] = empty
                    values[own[edges[:, 0], edges[:, 1]]] = 1 if network.weights is None else network.weights
        yield weights[..., :-1].reshape(len(rows), len(layer) * (1 + directed), len(first))


@per_epoch
def channel_array(source: Source, rows: range, name: str) -> np.ndarray:
    """(n_epochs, n_channels, ...) of a stored array whose first axis is the channels, such as `band_power`."""
    found = _stored(source, rows, name, band_axis=1 if name in _BY_BAND else None)
    aligned = np.full((len(rows), len(source.electrodes), *found[0].shape[1:]), np.nan, np.float32)
    for epoch, row, values in zip(aligned, rows, found, strict=True):
        epoch[source.places(row)] = values
    return aligned


@per_epoch
def covariances(source: Source, rows: range) -> np.ndarray:
    """Positive definite covariances, (n_epochs, n_channels, n_channels)."""
    return _matrices(source, rows, _stored(source, rows, "covariance", band_axis=None), shrink)[:, 0]


def log_covariances(examples: Examples, name: str) -> np.ndarray:
    """(n_epochs, n_bands, n_channels + n_pairs): each matrix logarithm's diagonal, then its upper triangle."""
    return _matrix_forms(examples, "log_covariance", name)


def band_covariances(examples: Examples) -> np.ndarray:
    """Positive definite covariances, (n_epochs, n_bands, n_channels, n_channels)."""
    # The default model, which calls this first, needs all three forms.
    return _matrix_forms(examples, "covariance", "band_covariance", also=list(_MATRIX_FORMS))


def log_correlations(examples: Examples) -> np.ndarray:
    """(n_epochs, n_bands, n_channels, n_channels): matrix logarithms of correlations, unaffected by channel gain."""
    return _matrix_forms(examples, "log_correlation", "band_covariance")


@per_epoch_forms
def _matrix_forms(source: Source, rows: range, forms: Sequence[str], name: str) -> Iterator[np.ndarray]:
    found = _stored(source, rows, name, band_axis=0 if name in _BY_BAND else None)
    first, second = np.triu_indices(len(source.electrodes), 1)
    for form in forms:
        values = _matrices(source, rows, found, _MATRIX_FORMS[form]).astype(np.float32)
        if form == "log_covariance":
            values = np.concatenate([np.diagonal(values, 0, 2, 3), values[..., first, second]], axis=2)
        yield values


def _matrices(
    source: Source, rows: range, found: list[np.ndarray], convert: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    found = [matrices.reshape(-1, *matrices.shape[-2:]) for matrices in found]
    size = len(source.electrodes)
    aligned = np.full((len(rows), len(found[0]), size, size), np.nan)
    for alike in source.alike(rows):
        stacks, places = np.array([found[at] for at in alike], np.float64), source.places(rows[alike[0]])
        held = ~np.isnan(stacks[..., 0, 0])
        stacks[held], stacks[~held] = convert(stacks[held]), np.nan
        aligned[np.ix_(alike, range(stacks.shape[1]), places, places)] = stacks
    return aligned


def _stored(source: Source, rows: range, name: str, band_axis: int | None) -> list[np.ndarray]:
    """Each epoch's array, with NaN for the bands above its Nyquist frequency."""
    found = [arrays[name] for arrays in source.arrays(rows, [name])]
    for k, row in enumerate(rows):
        held = source.band_places(row)
        if band_axis is not None and found[k].shape[band_axis] == len(held) < len(source.bands):
            own = np.moveaxis(found[k], band_axis, 0)
            whole = np.full((len(source.bands), *own.shape[1:]), np.nan)
            whole[held] = own
            found[k] = np.moveaxis(whole, 0, band_axis)
    return found
