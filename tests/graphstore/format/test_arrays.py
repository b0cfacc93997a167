import os
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.signal import butter, sosfilt

from epochgraph.graphstore import unpack_array
from epochgraph.graphstore.format.arrays import array_properties
from epochgraph.graphstore.format.codings import samples
from epochgraph.graphstore.format.codings.sections import signed
from epochgraph.ingest import EpochgraphError
from support.fuzzing import ends_cleanly, mutate

RNG = np.random.default_rng(0)
SIGNAL = (30 * sosfilt(butter(8, 0.6, output="sos"), RNG.standard_normal((5, 640)))).astype(np.float32)
SQUARE = RNG.random((3, 6, 6), np.float32).astype(float)


@pytest.mark.parametrize(
    ("array", "most"),
    [
        (SIGNAL, 0.8),
        (SIGNAL[::2, ::-1] * np.float32(1e-6), 0.8),
        (np.r_[SIGNAL[:4], np.zeros((1, 640), np.float32)], 0.9),
        (np.where(SIGNAL > 50, np.float32("nan"), SIGNAL), 1),
        (np.zeros((2, 100), np.float32), 1),
        (SIGNAL[:, :10], 1),
        (SQUARE + SQUARE.mT, 0.6),
        (np.maximum(SQUARE, SQUARE.mT), 0.3),
        (SQUARE, 0.51),
        (SQUARE / 3, 1),
        (np.array(0.5), 1),
        (np.empty((0, 3)), 1),
        (np.arange(6, dtype=">i2").reshape(2, 3), 1),
    ],
)
def test_an_array_comes_back_bit_for_bit(array, most):
    properties = array_properties("x", array, compact=True)
    found = unpack_array(properties)
    assert (found.shape, found.dtype.name, found.flags.writeable) == (array.shape, array.dtype.name, True)
    assert found.astype(array.dtype).tobytes() == array.tobytes()
    assert len(properties.get("packed") or properties["data"]) <= most * array.nbytes


@settings(derandomize=True, deadline=None, max_examples=150)
@given(arrays(np.float32, (2, 70), elements=st.floats(allow_nan=False, allow_infinity=False, width=32)))
def test_any_finite_samples_come_back(rows):
    rows[0, 0] = rows[0, 0] if abs(rows[0, 0]) > 1e-19 else 1e-19
    assert samples.decode(samples.encode(rows), 2, 70).tobytes() == rows.tobytes()


def test_without_compact_storage_an_array_is_plain_bytes():
    assert array_properties("signal", SIGNAL)["data"] == SIGNAL.tobytes()


@pytest.mark.parametrize("array", [SIGNAL[:2, :200], np.maximum(SQUARE, SQUARE.mT)])
def test_damage_is_an_error_or_leaves_the_shape(array):
    properties = array_properties("x", array, compact=True)
    packed = properties["packed"]
    for wrong in {"packed": packed[:-1]}, {"packed": "text"}, {"shape": [2**40, 2**40]}, {"shape": [3]}:
        with pytest.raises(EpochgraphError, match="damaged"):
            unpack_array(properties | wrong)

    def check(body):
        assert unpack_array(properties | {"packed": signed(body)}).shape == array.shape

    seeds = range(max(300, int(os.environ.get("EPOCHGRAPH_FUZZ", 0))))
    assert {ends_cleanly(partial(check, mutate(packed[4:], seed, 200))) for seed in seeds} == {True, False}
