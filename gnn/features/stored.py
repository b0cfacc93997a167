"""The stored data of each epoch, as arrays aligned by electrode name. An absent electrode gives NaN."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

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


@per_epoch
def channel_measures(source: Source, rows: range, kind: str) -> np.ndarray:
    """(n_epochs, n_channels, n_bands × n_measures) of a kind that has a graph for each channel."""
    columns = measure_columns([stored for stored in source.kinds if stored.kind == kind])
    names = list(dict.fromkeys(name for _, _, name in columns))
    # A spare last column takes the measures that a band does not have.
    table = np.full((len(rows), len(source.electrodes), len(columns) + 1), np.nan, np.float32)
    if names and (found := source.measures(rows, kind, names)):
        epochs, _, bands, channels, values = zip(*found, strict=True)
        place = {name: k for k, name in enumerate(source.electrodes)}
        own = {band: [columns.get((kind, band, name), -1) for name in names] for band in set(bands)}
        cells = np.array(epochs)[:, None], [[place[name]] for name in channels], [own[band] for band in bands]
        table[cells] = np.array(values, np.float32)
    return table[..., :-1]


def edge_weights(examples: Examples, kind: str, also: Sequence[str] = ()) -> np.ndarray:
    """(n_epochs, n_layers, n_pairs) of a kind whose nodes are electrodes. Pairs follow `np.triu_indices`.

    Each band is one layer, or two in a directed kind: one for each direction. A removed edge has weight 0.
    The kinds in `also` are cached from the same read.
    """
    return _edge_weights(examples, kind, also=also)


@per_epoch_forms
def _edge_weights(source: Source, rows: range, kinds: Sequence[str]) -> Iterator[np.ndarray]:
    found, size = source.couplings(rows, kinds), len(source.electrodes)
    # The electrode of each node of each epoch, and the pairs that the epoch has.
    electrodes, present = np.zeros((len(rows), size), int), np.zeros((len(rows), size), bool)
    for at, places in enumerate(map(source.places, rows)):
        electrodes[at, : len(places)], present[at, places] = places, True
    first, second = np.triu_indices(size, 1)
    unlinked = np.where(present[:, first] & present[:, second], 0, np.nan).astype(np.float32)
    # A spare last pair takes the self-loops.
    pair_of = np.full((size, size), len(first))
    pair_of[first, second] = pair_of[second, first] = np.arange(len(first))
    for kind in kinds:
        stored = [entry for entry in source.kinds if entry.kind == kind]
        layer, directed = {entry.band: k for k, entry in enumerate(stored)}, stored[0].directed
        weights = np.full((len(rows), len(layer), 1 + directed, len(first) + 1), np.nan, np.float32)
        for band, stack in ((band, stack) for name, band, stack in found if name == kind):
            own, epochs = weights[:, layer[band]], stack.members
            own[epochs, :, :-1] = unlinked[epochs, None]
            starts, ends = (electrodes[epochs][:, nodes] for nodes in stack.edges.T)
            back = (starts > ends).astype(int) if directed else 0
            own[epochs[:, None], back, pair_of[starts, ends]] = stack.weights if stack.weights.size else 1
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
        aligned[np.ix_(np.array(alike), np.arange(stacks.shape[1]), places, places)] = stacks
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
