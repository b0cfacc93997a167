"""Rows of float32 samples, bit for bit, in about two thirds of their size.

A sample is cut at a fixed level, 2**-15 of the peak, into a whole number and the bits of its mantissa below
that. Those bits are noise and are kept as they are. The whole number is predicted from the 16 before it, in
integers so that every machine agrees, and the error has a Rice code, as in lossless audio.

The section has the level's exponent (int16), the 16 coefficients (int32, in units of 2**-16), each row's Rice
parameter (uint8), and the bits.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....ingest.networks.visibility.kernels.bits import leading_zeros, lowest_bit
from ....runtime.kernels import kernel
from .bits import empty_stream, peek, put, stream_bytes, stream_of
from .sections import damaged

_ORDER = 16
_HEAD = 2 + 4 * _ORDER
# After so many zeros the number itself follows, in 16 bits. So do the first numbers of a row, with no zeros.
_ESCAPE = 24
_ROWS_FITTED, _SAMPLES_FITTED = 4, 400


def encode(rows: np.ndarray) -> bytes | None:
    """None if the rows are too short, or hold a value that is not finite."""
    if rows.shape[1] < 4 * _ORDER or not 1e-20 < (peak := np.abs(rows).max()) < np.inf:
        return None
    rows, exponent = np.require(rows, requirements=["C", "W"]), int(np.frexp(peak)[1]) - 15
    some = rows[:: -(-len(rows) // _ROWS_FITTED), :_SAMPLES_FITTED].astype(np.float64) / 2.0**exponent
    lagged = sliding_window_view(some, _ORDER + 1, axis=1).reshape(-1, _ORDER + 1)
    # The diagonal stands for the noise of cutting, which large coefficients would amplify.
    products = lagged.T @ lagged + len(lagged) / 12 * np.eye(_ORDER + 1)
    weights = np.clip(np.linalg.solve(products[:-1, :-1], products[:-1, -1]), -(2**14), 2**14)
    coefficients = np.round(weights * 2**16).astype(np.int32)
    words, rice = empty_stream((_ESCAPE + 16 + 32) * rows.size), np.empty(len(rows), np.uint8)
    whole, errors = np.empty(rows.shape[1], np.int32), np.empty(rows.shape[1], np.int64)
    n_bits = _encode(rows, rows.view(np.uint32), 2.0**-exponent, coefficients, whole, errors, rice, words)
    head = exponent.to_bytes(2, "little", signed=True) + coefficients.tobytes() + rice.tobytes()
    return head + stream_bytes(words, n_bits)


def decode(section: bytes, n_rows: int, n_samples: int) -> np.ndarray:
    bits = section[_HEAD + n_rows :]
    if 0 < n_rows * n_samples <= len(bits):
        exponent = int.from_bytes(section[:2], "little", signed=True)
        coefficients, rice = (
            np.frombuffer(section, np.int32, _ORDER, 2),
            np.frombuffer(section, np.uint8, n_rows, _HEAD),
        )
        rows, whole = np.empty((n_rows, n_samples), np.uint32), np.empty(n_samples, np.int32)
        if _decode(stream_of(bits), 8 * len(bits), exponent, coefficients, rice, whole, rows):
            return rows.view(np.float32)
    raise damaged("its samples do not fit its shape")


@kernel(inner=True)
def _predicted(whole: np.ndarray, t: int, coefficients: np.ndarray) -> int:
    total = 1 << 15
    for lag in range(_ORDER):
        total += np.int64(coefficients[lag]) * whole[np.uint64(t - _ORDER + lag)]
    return total >> 16


@kernel
def _encode(
    rows: np.ndarray,
    raw: np.ndarray,
    scale: float,
    coefficients: np.ndarray,
    whole: np.ndarray,
    errors: np.ndarray,
    rice: np.ndarray,
    words: np.ndarray,
) -> int:
    at, n = 0, rows.shape[1]
    for row in range(len(rows)):
        for t in range(n):
            whole[t] = int(rows[row, t] * scale)
        total = 0
        for t in range(_ORDER, n):
            error = whole[t] - _predicted(whole, t, coefficients)
            errors[t] = (error << 1) ^ (error >> 63)
            total += errors[t]
        rice[row] = low = min(63 - leading_zeros(total // (n - _ORDER) | 1), 16)
        for t in range(n):
            zeros = errors[t] >> low if t >= _ORDER else _ESCAPE
            if zeros < _ESCAPE:
                put(words, at + zeros, (errors[t] & ((1 << low) - 1)) << 1 | 1)
                at += zeros + 1 + low
            else:
                at += _ESCAPE * (t >= _ORDER)
                put(words, at, whole[t] + 2**15)
                at += 16
            # Below the level, nothing is known of a sample, and all its 32 bits follow.
            rest = leading_zeros(abs(np.int64(whole[t]))) - 40 if whole[t] else 32
            put(words, at, raw[row, t] & ((1 << rest) - 1))
            at += rest
    return at


@kernel
def _decode(
    words: np.ndarray,
    n_bits: int,
    exponent: int,
    coefficients: np.ndarray,
    rice: np.ndarray,
    whole: np.ndarray,
    raw: np.ndarray,
) -> bool:
    at = 0
    for row in range(len(raw)):
        low = min(np.int64(rice[row]), 16)
        for t in range(raw.shape[1]):
            if at > n_bits:
                return False
            bits = peek(words, at)
            zeros = lowest_bit(bits) if t >= _ORDER else _ESCAPE
            if zeros < _ESCAPE:
                error = zeros << low | (bits >> zeros + 1) & ((1 << low) - 1)
                value = _predicted(whole, t, coefficients) + ((error >> 1) ^ -(error & 1))
                at += zeros + 1 + low
            else:
                skipped = _ESCAPE * (t >= _ORDER)
                value = (bits >> skipped & 0xFFFF) - 2**15
                at += skipped + 16
            if abs(value) >= 2**15:
                return False
            whole[t] = value
            rest = leading_zeros(abs(value)) - 40 if value else 32
            known = (value < 0) << 31 | (exponent + 150 - rest) << 23 | (abs(value) << rest) & 0x7FFFFF
            raw[row, t] = (known if value else 0) | peek(words, at) & ((1 << rest) - 1)
            at += rest
    return bool(n_bits - 8 < at <= n_bits)
