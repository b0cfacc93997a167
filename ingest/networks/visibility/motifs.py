"""Sequences of four-node visibility motifs, and their entropy across layers."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ....runtime.errors import EpochgraphError
from ....runtime.kernels import kernel
from ....runtime.threads import batches, spread
from ..network import Network
from ..parts import Parts
from ..samples import Samples, as_samples, block_samples
from .kernels.horizons import rescale, slope_range

if TYPE_CHECKING:
    from ...preprocessing.block import Block

PURPOSE = "A motif"
N_CODES = 8
# Three bits per layer in a signed 64-bit integer.
MAX_JOINT_LAYERS = 21


def motif_sequence(data: Any) -> np.ndarray:
    """The natural visibility motif of every window of four samples (Iacovacci and Lacasa 2016).

    Parameters
    ----------
    data : array-like or MNE object
        A series (n_times,), one epoch (n_channels, n_times) or epochs (n_epochs, n_channels, n_times), in any
        unit; or an MNE `Raw`, `Evoked` or `Epochs`, of which every channel is used. A series needs at least
        four samples.

    Returns
    -------
    ndarray of uint8, shape (..., n_times - 3)
        One code for each window. It is the sum of 1 if samples 0 and 2 of the window are linked, 2 for samples
        1 and 3, and 4 for samples 0 and 3. The codes 3 and 4 cannot occur.

    References
    ----------
    Iacovacci and Lacasa (2016). Sequential visibility-graph motifs. Phys. Rev. E 93, 042309.

    Examples
    --------
    >>> from epochgraph.ingest import motif_sequence
    >>> motif_sequence([3, 1, 2, 1, 3]).tolist()
    [1, 2]
    """
    samples = as_samples(data, min_samples=4, purpose=PURPOSE)
    return samples.per_channel(_sequences(samples))


def joint_motifs(codes: np.ndarray) -> np.ndarray:
    """Combine the motif codes of all layers into one multiplex motif for each window (Cai et al. 2020).

    Parameters
    ----------
    codes : ndarray of int, shape (..., n_layers, n_windows)
        Codes from 0 to 7, as `motif_sequence` returns them. Each channel is a layer; at most 21 are allowed.

    Returns
    -------
    ndarray of int64, shape (..., n_windows)
        The sum over layers m of the layer's code times `8 ** m`. Two layers give codes from 0 to 63.

    References
    ----------
    Cai et al. (2020). A multiplex visibility graph motif-based convolutional neural network for
    characterizing sleep stages using EEG signals. Brain Sci. Adv. 6, 355–363.

    Examples
    --------
    >>> from epochgraph.ingest import joint_motifs, motif_sequence
    >>> codes = motif_sequence([[3, 1, 2, 1, 3], [9, 4, 1, 0, 1]])
    >>> codes.tolist(), joint_motifs(codes).tolist()
    ([[1, 2], [7, 7]], [57, 58])
    """
    codes = np.atleast_2d(codes)
    if codes.dtype.kind not in "iu" or ((codes < 0) | (codes >= N_CODES)).any():
        raise EpochgraphError("Motif codes are whole numbers from 0 to 7. Make them with motif_sequence.")
    if codes.shape[-2] > MAX_JOINT_LAYERS:
        raise EpochgraphError(
            f"One number holds the motifs of at most {MAX_JOINT_LAYERS} layers, not {codes.shape[-2]}. "
            "Use each layer's own codes."
        )
    return (codes.astype(np.int64) << 3 * np.arange(codes.shape[-2])[:, None]).sum(axis=-2)


def motif_entropy(data: Any) -> Any:
    """Shannon entropy of the joint visibility motifs of all channels (Cai et al. 2020).

    Parameters
    ----------
    data : array-like or MNE object
        A series (n_times,), one epoch (n_channels, n_times) or epochs (n_epochs, n_channels, n_times), in any
        unit; or an MNE `Raw`, `Evoked` or `Epochs`, of which every channel is used. A series needs at least
        four samples.

    Returns
    -------
    float or ndarray of shape (n_epochs,)
        The entropy in nats: one value for a series or an epoch, or one for each epoch. With many channels
        nearly every window has a different joint motif, so the value approaches log(n_times - 3).

    References
    ----------
    Cai et al. (2020). A multiplex visibility graph motif-based convolutional neural network for
    characterizing sleep stages using EEG signals. Brain Sci. Adv. 6, 355–363.

    Examples
    --------
    Two windows with different motifs give log 2. A straight line has only one motif.

    >>> from epochgraph.ingest import motif_entropy
    >>> round(motif_entropy([3, 1, 2, 1, 3]), 3), motif_entropy([1, 2, 3, 4, 5])
    (0.693, 0.0)
    """
    samples = as_samples(data, min_samples=4, purpose=PURPOSE)
    entropies = spread(_entropy, _sequences(samples))
    return np.array(entropies) if samples.ndim == 3 else entropies[0]


def build(block: "Block") -> list[Parts]:
    """The motif codes `motifs` (n_channels, n_times - 3), and a network without edges that stores their entropy."""
    sequences = _sequences(block_samples(block, min_samples=4, purpose=PURPOSE))
    no_edges = np.empty((0, 2), np.int32)
    return [
        Parts(
            (Network("multiplex", "motifs", "pattern", N_CODES, no_edges, measures={"motif_entropy": nats}),),
            {"motifs": codes},
        )
        for codes, nats in zip(sequences, spread(_entropy, sequences), strict=True)
    ]


def _sequences(samples: Samples) -> np.ndarray:
    rows = samples.signal.reshape(-1, samples.signal.shape[2])
    codes = np.empty((len(rows), rows.shape[1] - 3), np.uint8)
    spread(lambda run: _encode(rows[run], codes[run]), batches(len(rows), smallest=32))
    return codes.reshape(*samples.signal.shape[:2], -1)


def _entropy(codes: np.ndarray) -> float:
    # A window's codes as one string of bytes, so that any number of layers is possible.
    windows = joint_motifs(codes) if len(codes) <= MAX_JOINT_LAYERS else codes.T.copy().view(f"V{len(codes)}")
    shares = np.unique(windows, return_counts=True)[1] / codes.shape[1]
    return float(shares @ np.log(1 / shares))


@kernel(error_model="numpy")
def _encode(rows: np.ndarray, codes: np.ndarray) -> None:
    # The arithmetic is that of the natural graph, so the two agree on every tie.
    scaled = np.empty((1, rows.shape[1]))
    y = scaled[0]
    for row in range(len(rows)):
        rescale(rows[row : row + 1], scaled)
        for t in range(codes.shape[1]):
            a, b, c, d = y[t], y[t + 1], y[t + 2], y[t + 3]
            over_b, over_c = slope_range(a, b, 1)[1], slope_range(a, c, 2)[1]
            to_c, to_d = slope_range(a, c, 2)[0], slope_range(a, d, 3)[0]
            b_sees_d = slope_range(b, d, 2)[0] > slope_range(b, c, 1)[1]
            codes[row, t] = (to_c > over_b) + 2 * b_sees_d + 4 * ((to_d > over_b) & (to_d > over_c))
