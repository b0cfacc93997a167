"""A seeded, simulated cohort with a known group difference."""

import csv
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import numpy as np
from edfio import Edf, EdfSignal

CHANNELS = ("Fp1", "Fp2", "F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2")
COUPLED = ("F3", "F4", "P3", "P4")
"""The electrodes whose alpha rhythms are more strongly coupled in patients."""

_SFREQ = 128


def simulate_cohort(
    folder: str | PathLike[str], *, subjects: int = 24, seconds: int = 60, effect: float = 1.0, seed: int = 0
) -> Path:
    """Write a simulated resting-state cohort with a known group difference in alpha connectivity.

    In the group `patient`, the alpha rhythms of F3, F4, P3 and P4 are more strongly driven by a common source,
    which reaches the frontal electrodes three samples later. The coupling does not change alpha power, so the
    effect is in the networks and not in the spectrum. As in real data, subjects also differ in channel gains,
    alpha frequency and the mixing of channels. Each recording has ten channels at 128 Hz, in µV.

    Parameters
    ----------
    folder : str or path-like
        Where to write one EDF file for each subject, and the manifest. The folder is created if necessary, and
        files with the same names are overwritten.
    subjects : int, default 24
        The number of subjects. They alternate between the groups `control` and `patient`.
    seconds : int, default 60
        The length of each recording, in seconds.
    effect : float, default 1.0
        The size of the group difference. The common source explains 5% to 30% of the alpha variance in a
        control, and `35 * effect` percentage points more in a patient, up to 100%. With 0 the groups do not
        differ.
    seed : int, default 0
        The random seed. The same seed gives the same cohort.

    Returns
    -------
    Path
        The file `manifest.csv`, with the columns `path`, `subject`, `group`, `age` and `sex`.

    Examples
    --------
    >>> from epochgraph.ingest import simulate_cohort
    >>> manifest = simulate_cohort("cohort", subjects=2, seconds=10)
    >>> print(manifest.read_text())
    path,subject,group,age,sex
    sim-01.edf,sim-01,control,...,F
    sim-02.edf,sim-02,patient,...,F
    """
    return write_cohort(Path(folder), CHANNELS, subjects, seconds, effect, seed)


def write_cohort(
    folder: Path, channels: Sequence[str], subjects: int, seconds: int, effect: float, seed: int
) -> Path:
    """`channels` must include those in `COUPLED`."""
    folder.mkdir(parents=True, exist_ok=True)
    rows = [("path", "subject", "group", "age", "sex")]
    for number in range(subjects):
        rng = np.random.default_rng([seed, number])
        subject, patient = f"sim-{number + 1:02d}", number % 2 == 1
        coupling = min(rng.uniform(0.05, 0.3) + 0.35 * effect * patient, 1.0)
        signals = [
            EdfSignal(samples, _SFREQ, label=name, physical_dimension="uV")
            for name, samples in zip(
                channels, _recording(rng, channels, seconds * _SFREQ, coupling), strict=True
            )
        ]
        Edf(signals).write(folder / f"{subject}.edf")
        group, sex = "patient" if patient else "control", "FM"[number // 2 % 2]
        rows.append((f"{subject}.edf", subject, group, str(rng.integers(20, 70)), sex))
    manifest = folder / "manifest.csv"
    with manifest.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return manifest


def _recording(
    rng: np.random.Generator, channels: Sequence[str], n_samples: int, coupling: float
) -> np.ndarray:
    n_channels = len(channels)
    frequencies = np.fft.rfftfreq(n_samples, 1 / _SFREQ)
    pink = np.maximum(frequencies, 1.0) ** -rng.uniform(0.6, 0.8)
    peak = np.exp(-0.5 * (frequencies - rng.uniform(9.3, 10.7)) ** 2)
    mixing = np.eye(n_channels) + rng.uniform(0, 0.15, (n_channels, n_channels))
    background = mixing @ shaped_noise(rng, pink, n_channels, n_samples)
    alpha = shaped_noise(rng, peak, n_channels, n_samples)
    (source,) = shaped_noise(rng, peak, 1, n_samples)
    for name in COUPLED:
        at, lag = channels.index(name), 3 if name.startswith("F") else 0
        alpha[at] = np.sqrt(1 - coupling) * alpha[at] + np.sqrt(coupling) * np.roll(source, lag)
    towards_occiput = np.linspace(8, 14, n_channels)[:, None]
    return rng.uniform(0.8, 1.25, (n_channels, 1)) * (10 * background + towards_occiput * alpha)


def shaped_noise(
    rng: np.random.Generator, amplitude: np.ndarray, n_series: int, n_samples: int
) -> np.ndarray:
    """Gaussian noise of unit variance with the given amplitude spectrum."""
    noise = np.fft.irfft(np.fft.rfft(rng.standard_normal((n_series, n_samples))) * amplitude, n_samples)
    return noise / noise.std(axis=1, keepdims=True)
