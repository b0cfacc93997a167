"""The arrays that models read beside the networks."""

import numpy as np

from ...runtime.errors import EpochgraphError
from ..preprocessing.block import Block
from ..preprocessing.spectra import band_widths
from .connectivity.epochs import each_epoch
from .connectivity.method import choose_bands
from .connectivity.products import covariances
from .parts import Parts


def signal(block: Block) -> list[Parts]:
    """`signal` (n_channels, n_times): the cleaned epoch in µV, as float32."""
    return [Parts(arrays={"signal": epoch}) for epoch in block.signal.astype(np.float32)]


def band_power(block: Block, *, segment: float = 2.0) -> list[Parts]:
    """`band_power` (n_channels, n_bands) in µV², from half-overlapping Hann windows of `segment` s (Welch 1967)."""
    if not 2 <= segment * block.sfreq < np.inf:
        raise EpochgraphError(
            f"A segment of {segment:g} s does not hold two samples at {block.sfreq:g} Hz. Try segment = 2."
        )
    length = min(round(segment * block.sfreq), block.signal.shape[2])
    widths = band_widths((block.bands[name] for name in choose_bands(block, None)), length, block.sfreq)
    return [Parts(arrays={"band_power": power}) for power in block.density(length) @ widths]


def covariance(block: Block) -> list[Parts]:
    """Sample covariances in µV², without shrinkage.

    `covariance` is (n_channels, n_channels) and `band_covariance` is (n_bands, n_channels, n_channels).
    """
    whole = each_epoch(covariances, block.signal)
    by_band = np.empty((len(whole), len(block.bands), *whole.shape[1:]))
    for k, name in enumerate(block.bands):
        by_band[:, k] = each_epoch(covariances, block.band(name))
    return [
        Parts(arrays={"covariance": broadband, "band_covariance": bands})
        for broadband, bands in zip(whole, by_band, strict=True)
    ]
