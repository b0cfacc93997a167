"""Streams of bits in 64-bit words, from the lowest bit up. A stream has two spare words at its end."""

from typing import Any

import numpy as np

from ....runtime.kernels import kernel


def empty_stream(n_bits: int) -> np.ndarray:
    return np.zeros(n_bits // 64 + 3, np.int64)


def stream_bytes(words: np.ndarray, n_bits: int) -> bytes:
    return words.view(np.uint8)[: -(-n_bits // 8)].tobytes()


def stream_of(section: bytes) -> np.ndarray:
    return np.frombuffer(section + bytes(24 - len(section) % 8), np.int64)


@kernel(inner=True)
def put(words: np.ndarray, at: Any, value: Any) -> None:
    """Write the bits of a number that is not negative."""
    words[at >> 6] |= value << (at & 63)
    words[(at >> 6) + 1] |= value >> 1 >> (63 - (at & 63))


@kernel(inner=True)
def peek(words: np.ndarray, at: Any) -> np.int64:
    """The 64 bits from `at`."""
    low = np.int64(np.uint64(words[at >> 6]) >> np.uint64(at & 63))
    return low | words[(at >> 6) + 1] << 1 << (63 - (at & 63))
