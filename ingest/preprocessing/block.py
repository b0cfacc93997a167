"""Consecutive cleaned epochs of one recording: the input of every method."""

import logging
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from ...runtime.errors import EpochgraphError, check_option
from .continuation import continued
from .filters import analytic_kernel, extend, fast_length
from .spectra import mean_spectra

Bands = Mapping[str, tuple[float, float]]
Result = TypeVar("Result")

# The transforms of so many samples stay in the CPU cache.
_SAMPLES_AT_ONCE = 2**17

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Block:
    """Epochs, with the continuous signal around them. Its arrays are shared: do not write to them.

    >>> time = np.arange(512) / 128
    >>> block = Block.from_epochs(np.sin(2 * np.pi * 10 * time)[None, None], 128, {"alpha": (8, 12)})
    >>> round(float(abs(block.analytic("alpha")[0, 0, 256])), 1)
    1.0
    """

    signal: np.ndarray
    """(n_epochs, n_channels, n_times) float64 in µV, C-contiguous."""
    sfreq: float
    channels: tuple[str, ...]
    starts: np.ndarray
    """(n_epochs,) seconds from the start of the file."""
    labels: tuple[str | None, ...]
    bands: Bands
    """Name to (low, high) in Hz, clipped at Nyquist."""
    surroundings: tuple[np.ndarray, np.ndarray] | None = None
    """Continuous (n_channels, n_samples) signal with `band_reach` samples around each epoch, and their offsets."""
    sharp: bool = False
    """Whether the band filters have the sharp design."""
    sharp_lowpass: float | None = None
    """The edge of a sharp low-pass filter in Hz, above which the signal is empty."""
    _cache: dict[tuple[str, str], Any] = field(default_factory=dict, init=False, repr=False)
    _lock: Any = field(default_factory=threading.RLock, init=False, repr=False)

    @classmethod
    def from_epochs(
        cls,
        signal: np.ndarray,
        sfreq: float,
        bands: Bands,
        channels: Sequence[str] | None = None,
        sharp: bool = False,
    ) -> "Block":
        """A block of epochs (n_epochs, n_channels, n_times) with no signal around them. Each is filtered alone."""
        signal = np.require(signal, np.float64, ["C", "W"])
        if signal.ndim != 3:
            raise EpochgraphError(f"The epochs have shape {signal.shape}. Give epochs × channels × time.")
        n_epochs, n_channels, n_samples = signal.shape
        names = tuple(map(str, range(n_channels) if channels is None else channels))
        if len(names) != n_channels:
            raise EpochgraphError(f"There are {len(names)} channel names for {n_channels} channels.")
        clipped, notices = clip_bands(bands, sfreq)
        for notice in notices:
            logger.warning(notice)
        starts = np.arange(n_epochs) * n_samples / sfreq
        return cls(signal, float(sfreq), names, starts, (None,) * n_epochs, clipped, sharp=sharp)

    def band(self, name: str) -> np.ndarray:
        """(n_epochs, n_channels, n_times) epochs of the band-passed continuous signal."""

        def compute() -> np.ndarray:
            return self._filtered(np.real(self._kernel(name)), np.empty(self.signal.shape))

        return self.shared("band", name, compute)

    def analytic(self, name: str) -> np.ndarray:
        """The complex128 analytic signal of a band, in the shape of `signal`. Its real part is `band(name)`."""

        def compute() -> np.ndarray:
            analytic = np.empty(self.signal.shape, np.complex128)
            analytic.real = self.band(name)
            self._filtered(np.imag(self._kernel(name)), analytic.imag)
            return analytic

        return self.shared("analytic", name, compute)

    def density(self, length: int) -> np.ndarray:
        """(n_epochs, n_channels, n_bins) power density, from half-overlapping segments of `length` samples."""
        return self.shared("density", str(length), lambda: mean_spectra(self.signal, length, self.sfreq))

    def shared(self, kind: str, name: str, compute: Callable[[], Result]) -> Result:
        """What `compute` gave when it was first asked for under this kind and name."""
        with self._lock:
            if (kind, name) not in self._cache:
                self._cache[kind, name] = compute()
            return self._cache[kind, name]

    def __reduce__(self) -> tuple[Any, ...]:
        fields = self.signal, self.sfreq, self.channels, self.starts, self.labels, dict(self.bands)
        return Block, (*fields, self.surroundings, self.sharp, self.sharp_lowpass)

    def _kernel(self, name: str) -> np.ndarray:
        check_option("band", name, self.bands)
        return analytic_kernel(self.sfreq, *self.bands[name], self.sharp)

    def _filtered(self, kernel: np.ndarray, out: np.ndarray) -> np.ndarray:
        # One forward transform serves every band.
        spectrum, size, offsets = self.shared("spectrum", "", self._spectrum)
        response, n = fft.rfft(kernel, size), self.signal.shape[2]
        cuts = out.reshape(len(offsets), len(spectrum), n)
        # The transform takes up to eight rows at once.
        step = 8 * max(1, _SAMPLES_AT_ONCE // (8 * size))
        for first in range(0, len(spectrum), step):
            filtered = np.asarray(
                fft.irfft(spectrum[first : first + step] * response, size, overwrite_x=True)
            )
            view = sliding_window_view(filtered, n, axis=1).swapaxes(0, 1)
            cuts[:, first : first + step] = view[_as_slice(offsets + len(kernel) // 2)]
        return out

    def _spectrum(self) -> tuple[np.ndarray, int, np.ndarray]:
        if self.surroundings is None:
            reach = band_reach(self.bands, self.sfreq, self.sharp)
            rows, offsets = self.signal.reshape(-1, self.signal.shape[2]), np.array([reach])
            continuous = continued(rows, reach, self.sfreq) if self.sharp else extend(rows, reach, reach)
        else:
            continuous, offsets = self.surroundings
        size = fast_length(continuous.shape[1])
        return np.asarray(fft.rfft(continuous, size)), size, offsets


def windows(continuous: np.ndarray, offsets: np.ndarray, length: int) -> np.ndarray:
    """Cut (n_epochs, n_channels, length) from a signal (n_channels, n_samples), one copy from each offset."""
    view = sliding_window_view(continuous, length, axis=1).transpose(1, 0, 2)
    return np.ascontiguousarray(view[offsets])


def _as_slice(offsets: np.ndarray) -> np.ndarray | slice:
    """Evenly spaced offsets as a slice, which selects without a copy."""
    steps = set(np.diff(offsets).tolist()) or {1}
    return slice(offsets[0], offsets[-1] + 1, min(steps)) if len(steps) == 1 and min(steps) > 0 else offsets


def band_reach(bands: Bands, sfreq: float, sharp: bool) -> int:
    """How many samples the longest band filter needs on each side of an epoch."""
    return max((len(analytic_kernel(sfreq, *edges, sharp)) // 2 for edges in bands.values()), default=0)


def clip_bands(bands: Bands, sfreq: float) -> tuple[dict[str, tuple[float, float]], list[str]]:
    """The bands clipped at the Nyquist frequency, and a warning for each that was clipped or left out."""
    clipped, notices = {}, []
    nyquist = sfreq / 2
    for name, (low, high) in bands.items():
        if not 0 <= low < high:
            raise EpochgraphError(f"Band {name} is {low:g} to {high:g} Hz. Give 0 <= low < high.")
        if low < nyquist:
            clipped[name] = (float(low), float(min(high, nyquist)))
        if high > nyquist:
            fate = f"clipped at {nyquist:g} Hz" if low < nyquist else "left out"
            notices.append(
                f"Band {name} ({low:g}-{high:g} Hz) is {fate}: the signal has {sfreq:g} samples a second."
            )
    return clipped, notices
