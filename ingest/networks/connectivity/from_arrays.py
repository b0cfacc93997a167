"""Connectivity of plain arrays and MNE objects, with no recipe or database."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np

from ....runtime.errors import EpochgraphError, check_option
from ....runtime.threads import allowed, spread
from ...preprocessing.block import Block, clip_bands
from ..registry import METHODS, method, method_entry
from ..samples import as_samples
from .method import band_matrices, own_options

logger = logging.getLogger(__name__)

BANDS = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 12), "beta": (12, 30), "gamma": (30, 45)}
KINDS = tuple(kind for kind in METHODS if method_entry(kind).builder.startswith("connectivity."))

# Filtering this many samples at a time bounds the memory that the bands take.
_SAMPLES_AT_ONCE = 2**17


def functional_connectivity(
    data: Any,
    kinds: str | Sequence[str] = ("plv", "wpli", "aec"),
    *,
    sfreq: float | None = None,
    bands: Mapping[str, tuple[float, float]] = BANDS,
    filters: Literal["mne", "sharp"] = "mne",
    **options: Any,
) -> dict[str, dict[str, np.ndarray]]:
    """Functional connectivity within each epoch and band (reviewed by Bastos and Schoffelen 2016).

    Connectivity is estimated over time within an epoch, not across trials. Each epoch is filtered separately,
    once for all kinds.

    Parameters
    ----------
    data : array-like or MNE object
        Epochs of shape (n_epochs, n_channels, n_times) or `mne.Epochs`; or one epoch of shape
        (n_channels, n_times), `Raw` or `Evoked`. The unit does not matter. Every channel of an MNE object is
        used, so pick the EEG channels first.
    kinds : str or sequence of str, default ("plv", "wpli", "aec")
        The connectivity measures. Undirected: `pearson`, `coherence`, `imaginary_coherence`, `plv`, `ciplv`,
        `pli`, `wpli`, `dwpli`, `aec`, `oaec`, `mutual_information`, `synchronization_likelihood`,
        `motif_synchronization`, `nonlinear_interdependence` and `wavelet_multilayer`. Directed: `granger` and
        `dtf`.
    sfreq : float, optional
        The sampling rate in Hz. Required for an array; an MNE object has its own.
    bands : mapping of str to (float, float), optional
        The lower and upper edge of each band, in Hz. The default is delta 1-4, theta 4-8, alpha 8-12,
        beta 12-30 and gamma 30-45. A band is clipped at the Nyquist frequency, or left out if it lies above
        it, with a warning.
    filters : {"mne", "sharp"}, default "mne"
        The design of the band filters. `mne` is MNE's default, which passes much of a rhythm just outside a
        band. `sharp` is that of the default recipe: a rhythm 1 Hz outside is 40 dB down. Its filters are 3.3 s
        long, so they suit epochs of several seconds that are not locked to an event.
    **options : Any
        Each option is passed to the kinds that accept it, such as `orthogonalize=True` to `aec`, `bins` to
        `mutual_information` or `order` to `granger`. An option that none of `kinds` accepts is an error.

    Returns
    -------
    dict of str to dict of str to ndarray
        `result[kind][band]` has shape (n_epochs, n_channels, n_channels), or (n_channels, n_channels) for one
        epoch. It is 0 on the diagonal and for flat channels. In a directed kind, `[i, j]` is the influence of
        channel i on channel j.

    References
    ----------
    Bastos and Schoffelen (2016). A tutorial review of functional connectivity analysis methods and their
    interpretational pitfalls. Front. Syst. Neurosci. 9, 175.

    Examples
    --------
    Two 10 Hz rhythms with a constant phase lag:

    >>> import numpy as np
    >>> from epochgraph.ingest import functional_connectivity
    >>> phase = 2 * np.pi * 10 * np.arange(1280) / 128
    >>> result = functional_connectivity([np.sin(phase), np.sin(phase - 1)], ["plv", "wpli"], sfreq=128)
    >>> result["wpli"]["alpha"].round(1).tolist()
    [[0.0, 1.0], [1.0, 0.0]]
    """
    check_option("filters", filters, ("mne", "sharp"))
    estimators = {}
    for kind in [kinds] if isinstance(kinds, str) else kinds:
        check_option("kind", kind, KINDS)
        estimators[kind] = vars(method(kind))["estimate"]
    accepted = {kind: own_options(estimate) for kind, estimate in estimators.items()}
    for option in options:
        check_option("option", option, [name for names in accepted.values() for name in names])
    samples = as_samples(data, sfreq, min_samples=3, purpose="Connectivity")
    usable = _usable_bands(bands, samples.rate(), samples.signal.shape[2])

    def connect(epochs: np.ndarray) -> dict[str, np.ndarray]:
        block = Block.from_epochs(epochs, samples.rate(), usable, sharp=filters == "sharp")
        return {
            kind: band_matrices(
                estimate,
                block,
                list(usable),
                {name: options[name] for name in options.keys() & accepted[kind]},
            )
            for kind, estimate in estimators.items()
        }

    # Each thread gets the same number of pieces, and few: between two kernels it holds the interpreter lock.
    n_pieces = allowed() * -(-samples.signal.size // (_SAMPLES_AT_ONCE * allowed()))
    pieces = spread(connect, np.array_split(samples.signal, min(n_pieces, len(samples.signal))))
    return {
        kind: {
            band: samples.per_epoch(np.concatenate([piece[kind][:, k] for piece in pieces]))
            for k, band in enumerate(usable)
        }
        for kind in estimators
    }


def _usable_bands(
    bands: Mapping[str, tuple[float, float]], sfreq: float, n_samples: int
) -> dict[str, tuple[float, float]]:
    try:
        limits = {name: (float(low), float(high)) for name, (low, high) in bands.items()}
    except (AttributeError, TypeError, ValueError) as error:
        raise EpochgraphError(
            f"bands must map names to (low, high) in Hz, such as {{'alpha': (8, 12)}}; got {bands!r}."
        ) from error
    usable, notices = clip_bands(limits, sfreq)
    if not usable:
        raise EpochgraphError(f"No band lies below {sfreq / 2:g} Hz, half the sampling rate. Check both.")
    seconds = n_samples / sfreq
    notices += [
        f"An epoch of {seconds:g} s holds under three cycles of band {name} ({low:g}-{high:g} Hz), "
        "so its connectivity is high by chance. Use longer epochs or leave the band out."
        for name, (low, high) in usable.items()
        if seconds * (low + high) / 2 < 3
    ]
    for notice in notices:
        logger.warning(notice)
    return usable
