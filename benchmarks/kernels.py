"""Each kernel beside its peer on the same real EEG: do they agree, and how much faster is ours?

Name rows to run only those, as in `python benchmarks/kernels.py natural recurrence`.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
import peers
from harness import data_folder, machine, print_table, seconds
from mne_connectivity import spectral_connectivity_time
from pyunicorn.timeseries import RecurrencePlot
from scipy.signal import welch
from threadpoolctl import threadpool_limits

from epochgraph import ingest
from epochgraph.runtime.threads import limit

SFREQ = 250
ROUNDS = 5
FEATURES = ("clustering", "global_efficiency", "path_length", "edge_overlap")
COUPLINGS = {"plv": "plv", "pli": "pli", "wpli": "wpli", "coherence": "coh"}


@dataclass(frozen=True)
class Row:
    work: str
    peer_name: str
    inputs: np.ndarray
    """Different stretches of EEG, so that no processor can learn the branches of one."""
    peer: Callable[[np.ndarray], Any]
    ours: Callable[[np.ndarray], Any]
    """Takes one input, or a stack of them."""
    check: Callable[[Any, Any], None]
    peer_inputs: int = 0
    """Times a slow peer, and ours beside it, on only so many."""


def scalp(n_channels: int, low: float = 1, high: float = 50, sfreq: float = SFREQ) -> np.ndarray:
    """Two minutes of 64-channel EEG in µV, cleaned as in Cai et al. 2019."""
    raw = mne.io.read_raw_edf(data_folder() / "motor" / "S001R04.edf", preload=True)
    return raw.pick(range(n_channels)).resample(sfreq).filter(low, high).get_data(units="uV")


def cut(signal: np.ndarray, length: int, most: int) -> np.ndarray:
    starts = range(0, signal.shape[-1] - length + 1, length)[:most]
    return np.stack([signal[..., start : start + length] for start in starts])


def same_edges(peer: Any, ours: Any) -> None:
    for theirs, own in zip(peer, ours, strict=True) if isinstance(peer, list) else [(peer, ours)]:
        np.testing.assert_array_equal(sorted(map(sorted, theirs.edges)), own.edges)


def visibility_row(work: str, inputs: np.ndarray, kind: str, penetrable: int) -> Row:
    def peer(y: np.ndarray) -> Any:
        return peers.visibility(y, kind, penetrable) if y.ndim == 1 else [peer(row) for row in y]

    return Row(
        work, "ts2vg", inputs, peer, lambda y: ingest.visibility_graph(y, kind, penetrable), same_edges
    )


def natural() -> Row:
    inputs = cut(scalp(8), 3000, 8).reshape(-1, 3000)
    return visibility_row("natural graph edges, 3,000 samples", inputs, "natural", 0)


def horizontal() -> Row:
    return visibility_row("horizontal, L = 1, 30 × 1,250", cut(scalp(30), 1250, 12), "horizontal", 1)


def single() -> Row:
    inputs = cut(scalp(30), 1250, 12).reshape(-1, 1250)
    return visibility_row("horizontal, L = 1, one series of 1,250 a call", inputs, "horizontal", 1)


def penetrable() -> Row:
    inputs = cut(scalp(8), 1250, 12).reshape(-1, 1250)
    return visibility_row("natural, L = 1, 1,250 samples", inputs, "natural", 1)


def multiplex() -> Row:
    def check(peer: list[float], ours: Any) -> None:
        np.testing.assert_allclose([ours.interlayer.measures[name] for name in FEATURES], peer, rtol=1e-9)

    work, inputs = "multiplex epoch, 30 × 1,250, to its four features", cut(scalp(30), 1250, 24)
    peer_name = "ts2vg, scikit-learn, bctpy (Floyd)"
    return Row(work, peer_name, inputs, peers.multiplex_features, ingest.multiplex_networks, check, 3)


def spectrum() -> Row:
    bands = [(0.5, 4), (4, 8), (8, 12), (12, 30), (30, 60)]
    signals = np.concatenate([scalp(19, low, high, 128) for low, high in bands])
    spectra = welch(cut(signals, 30 * 128, 4), 128, nperseg=256)[1]
    # ts2vg has a fixed tolerance, and is right only for values that are large beside it.
    spectra /= spectra.min(axis=2, keepdims=True)

    def check(peer: list[dict[str, float]], ours: dict[str, np.ndarray]) -> None:
        for name in peer[0]:
            np.testing.assert_allclose(ours[name], [each[name] for each in peer], rtol=1e-9, err_msg=name)

    def peer(rows: np.ndarray) -> list[dict[str, float]]:
        return [peers.graph_measures(y) for y in rows]

    work = "spectrum graphs with all measures, 19 channels × 5 bands"
    return Row(work, "ts2vg, igraph", spectra, peer, ingest.visibility_measures, check, 1)


def recurrence() -> Row:
    bands = [(1, 3), (4, 7), (8, 13), (14, 30)]
    inputs = cut(np.concatenate([scalp(30, low, high, 200) for low, high in bands]), 200, 24)

    def peer(rows: np.ndarray) -> list[float]:
        options = {"dim": 3, "tau": 2, "metric": "euclidean", "silence_level": 10}
        return [RecurrencePlot(y, threshold=0.15 * y.std(), **options).recurrence_rate() for y in rows]

    def check(peer: list[float], ours: np.ndarray) -> None:
        # pyunicorn rounds the samples to float32, which can move a pair across the radius.
        np.testing.assert_allclose(ours, peer, atol=2.5 / 196**2)

    return Row("recurrence rate, 120 × 200", "pyunicorn", inputs, peer, ingest.recurrence_rate, check, 6)


def connectivity() -> Row:
    inputs = cut(scalp(30), 1250, 24)
    # Channels 0 and 29 are made to share an alpha rhythm, a quarter of a cycle apart.
    rhythm = mne.filter.filter_data(np.random.default_rng(0).standard_normal((24, 1256)), SFREQ, 9, 11)
    rhythm *= 2 * inputs.std() / rhythm.std()
    inputs[:, 0] += rhythm[:, 6:]
    inputs[:, 29] += rhythm[:, :-6]

    def peer(epoch: np.ndarray) -> list[np.ndarray]:
        options = {
            "sfreq": SFREQ,
            "fmin": 8,
            "fmax": 12,
            "faverage": True,
            "n_cycles": 5,
            "mode": "cwt_morlet",
        }
        found = spectral_connectivity_time(
            epoch[None], np.arange(8.0, 13), list(COUPLINGS.values()), **options
        )
        return [each.get_data("dense")[0, :, :, 0] for each in found]

    def ours(epochs: np.ndarray) -> Any:
        return ingest.functional_connectivity(epochs, list(COUPLINGS), sfreq=SFREQ, bands={"alpha": (8, 12)})

    def check(peer: list[np.ndarray], own: Any) -> None:
        for kind, theirs in zip(COUPLINGS, peer, strict=True):
            both = own[kind]["alpha"][29, 0], theirs[29, 0]
            if min(both) < 0.75 or abs(both[0] - both[1]) > 0.2:
                raise AssertionError(
                    f"{kind} of the planted pair: ours {both[0]:.2f}, the peer's {both[1]:.2f}"
                )

    work = "PLV, PLI, wPLI and coherence in alpha, 30 × 1,250"
    return Row(work, "mne-connectivity", inputs, peer, ours, check, 3)


def measure(row: Row) -> list[str]:
    some = row.inputs[: row.peer_inputs or None]
    with limit(1):
        for one in some:
            row.check(row.peer(one), row.ours(one))

    def each(work: Callable[[np.ndarray], Any]) -> None:
        for one in some:
            work(one)

    rounds = []
    for _ in range(ROUNDS):
        times = [seconds(lambda: each(row.peer))]
        for threads, work in (
            (1, lambda: each(row.ours)),
            *((n, lambda: row.ours(row.inputs)) for n in (1, 2)),
        ):
            with limit(threads):
                # The first pass wakes the caches and the second core after the peer's turn.
                work()
                times.append(seconds(work))
        rounds.append(times)
    peer, ours, on_one, on_two = np.median(rounds, axis=0)
    milliseconds = [f"{float(f'{1000 * took / len(some):.3g}'):,g}" for took in (peer, ours)]
    return [row.work, row.peer_name, *milliseconds, f"{peer / ours:.0f}×", f"{on_one / on_two:.1f}×"]


def main() -> None:
    mne.set_log_level("error")
    rows = [natural, horizontal, single, penetrable, multiplex, spectrum, recurrence, connectivity]
    with threadpool_limits(1):
        table = [measure(row()) for row in rows if row.__name__ in sys.argv[1:] or len(sys.argv) == 1]
    print(f"{machine()}. All outputs agree.")
    print_table(["work", "peer", "peer, ms", "ours, ms", "ratio on one core", "our gain on two"], table)


if __name__ == "__main__":
    main()
