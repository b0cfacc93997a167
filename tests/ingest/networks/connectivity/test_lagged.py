"""The measures that volume conduction does not raise: ciPLV, orthogonalised AEC and debiased wPLI."""

import gc
import weakref
from itertools import combinations

import numpy as np
import pytest
from mne_connectivity import envelope_correlation, spectral_connectivity_epochs
from mne_connectivity.spectral.time import _ciplv

from epochgraph.ingest.networks.connectivity import ciplv, dwpli, oaec, phase_pairs, plv
from epochgraph.ingest.networks.connectivity.from_arrays import KINDS, functional_connectivity
from epochgraph.ingest.networks.registry import METHODS
from epochgraph.ingest.preprocessing.block import Block
from epochgraph.runtime.errors import EpochgraphError

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning:epochgraph")

SFREQ = 128
ALPHA = {"alpha": (8, 12)}
PAIRS = list(combinations(range(5), 2))
MARKED = [kind for kind in KINDS if METHODS[kind].volume_conduction]


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def alpha(signal, kind, **options):
    return functional_connectivity(signal, kind, sfreq=SFREQ, bands=ALPHA, **options)[kind]["alpha"]


def slow_ciplv(a, b):
    difference = np.angle(a) - np.angle(b)
    return abs(np.sin(difference).mean()) / np.sqrt(1 - np.cos(difference).mean() ** 2)


def slow_oaec(a, b):
    return np.mean(
        [np.corrcoef(abs((u * v.conj() / abs(v)).imag), abs(v))[0, 1] for u, v in [(a, b), (b, a)]]
    )


def slow_dwpli(a, b):
    def coefficient(series, second, hertz):
        segment = series.real[second * SFREQ : (second + 1) * SFREQ]
        wave = np.exp(-2j * np.pi * hertz * np.arange(SFREQ) / SFREQ)
        return ((segment - segment.mean()) * np.hanning(SFREQ) * wave).sum()

    weights = []
    for hertz in (9, 10, 11):
        cross = [coefficient(a, k, hertz) * coefficient(b, k, hertz).conj() for k in range(len(a) // SFREQ)]
        pairs = np.array([first.imag * second.imag for first, second in combinations(cross, 2)])
        weights.append(pairs.sum() / abs(pairs).sum())
    return np.mean(weights)


@pytest.fixture(scope="module")
def block():
    return Block.from_epochs(noise(5, 5) @ noise(3, 5, 701), SFREQ, ALPHA)


@pytest.mark.parametrize(("module", "slow"), [(ciplv, slow_ciplv), (oaec, slow_oaec), (dwpli, slow_dwpli)])
def test_weights_equal_the_definition(block, module, slow):
    for z, weights in zip(block.analytic("alpha"), module.estimate(block, "alpha"), strict=True):
        np.testing.assert_array_equal(weights, weights.T)
        expected = [slow(z[i], z[j]) for i, j in PAIRS]
        np.testing.assert_allclose([weights[pair] for pair in PAIRS], expected, atol=1e-12, rtol=0)


def test_ciplv_agrees_with_mne_connectivity(block):
    # Its public function takes no analytic signal, so call the estimator behind it.
    for z, weights in zip(block.analytic("alpha"), ciplv.estimate(block, "alpha"), strict=True):
        expected = [_ciplv(z[i] * z[j].conj()).item() for i, j in PAIRS]
        np.testing.assert_allclose([weights[pair] for pair in PAIRS], expected, atol=1e-12, rtol=0)


def test_oaec_agrees_with_mne_connectivity_and_with_the_option_of_aec(block):
    peer = envelope_correlation(block.analytic("alpha"), orthogonalize="pairwise", absolute=False)
    ours = alpha(block.signal, "oaec")
    np.testing.assert_allclose(ours, peer.get_data("dense")[..., 0] * (1 - np.eye(5)), atol=1e-12, rtol=0)
    np.testing.assert_array_equal(ours, alpha(block.signal, "aec", orthogonalize=True))


@pytest.mark.parametrize("segment", [0.5, 1, 1.5])
def test_dwpli_agrees_with_mne_connectivity_on_the_segments(block, segment):
    length = round(segment * SFREQ)
    ours = dwpli.estimate(block, "alpha", segment=segment)
    for signal, weights in zip(block.band("alpha"), ours, strict=True):
        segments = np.stack([signal[:, k : k + length] for k in range(0, 701 - length + 1, length)])
        peer = spectral_connectivity_epochs(
            segments,
            method="wpli2_debiased",
            mode="fourier",
            sfreq=SFREQ,
            fmin=8.01,
            fmax=11.99,
            faverage=True,
            verbose="error",
        )
        assert not isinstance(peer, list)
        np.testing.assert_allclose(np.tril(weights), peer.get_data("dense")[..., 0], atol=1e-10, rtol=0)


@pytest.mark.parametrize("depth", [0.1, 0.03, 1e-4, 1e-7])
def test_oaec_keeps_its_precision_when_envelopes_are_nearly_constant(depth):
    z = (1 + depth * noise(2, 640)) * np.exp(1j * (np.arange(640) / 2 + np.array([[0], [1]])))
    assert phase_pairs.compare_phases(z[None]).oaec[0, 0, 1] == pytest.approx(slow_oaec(*z), abs=1e-8)


def test_copies_in_single_precision_have_no_ciplv():
    assert not alpha((noise(640) * np.array([[1], [0.7], [-0.3]])).astype(np.float32), "ciplv").any()


def test_plv_and_ciplv_share_one_pass_and_do_not_keep_the_block_alive(monkeypatch):
    block = Block.from_epochs(noise(2, 3, 640), SFREQ, ALPHA)
    plv.estimate(block, "alpha")
    monkeypatch.delattr(phase_pairs, "compare_phases")
    assert ciplv.estimate(block, "alpha").any()
    alive = weakref.ref(block)
    del block
    gc.collect()
    assert alive() is None


@pytest.mark.parametrize("kind", MARKED)
def test_zero_lag_mixing_raises_the_kinds_that_the_registry_says(kind):
    sources = noise(60, 2, 1280)
    apart, mixed = (alpha(np.array([[1, m], [m, 1]]) @ sources, kind)[:, 0, 1].mean() for m in (0, 0.6))
    if METHODS[kind].volume_conduction == "raised":
        assert mixed > apart + 0.1
    else:
        assert mixed < apart + 0.03


@pytest.mark.parametrize("kind", ["ciplv", "oaec", "dwpli"])
def test_lagged_coupling_is_found(kind):
    rhythms = Block.from_epochs(noise(12, 2, 1280), SFREQ, ALPHA).analytic("alpha")
    signal = np.stack([rhythms[:, 0], rhythms[:, 0] * np.exp(-1j), rhythms[:, 1]], axis=1).real
    mean = alpha(signal + 0.2 * noise(*signal.shape, seed=1), kind).mean(axis=0)
    assert mean[0, 1] > 0.7
    assert abs(mean[0, 2]) < 0.15


@pytest.mark.parametrize("seconds", [3, 5, 10, 30])
def test_dwpli_of_independent_noise_is_signed_and_has_mean_0_at_any_epoch_length(seconds):
    result = functional_connectivity(noise(40, 19, seconds * SFREQ), "dwpli", sfreq=SFREQ)["dwpli"]
    for matrices in result.values():
        weights = matrices[:, *np.triu_indices(19, 1)]
        assert weights.min() < 0 < weights.max()
        assert abs(weights.mean()) < 0.015


@pytest.mark.parametrize(
    ("segment", "message"),
    [
        (2, "at least 3 segments of 2 s, but an epoch of 5 s holds 2"),
        (0.25, r"no frequency bin inside band alpha \(8-12 Hz\).* every 4 Hz"),
        (1e-9, "no frequency bin"),
        *[(bad, "positive number of seconds") for bad in (0, -1, np.nan, np.inf)],
    ],
)
def test_segments_that_cannot_give_an_estimate_are_refused(segment, message):
    with pytest.raises(EpochgraphError, match=message):
        alpha(noise(2, 640), "dwpli", segment=segment)
