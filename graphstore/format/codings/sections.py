"""What all packed values share: a checksum, compression, numbers in their shortest exact type, and damage."""

import struct
import threading
import zlib

import numpy as np
import zstandard

from ....runtime.errors import EpochgraphError
from ....runtime.kernels import kernel

CHECKSUM = struct.Struct("<I")
FLOATS = {4: np.dtype("<f4"), 8: np.dtype("<f8")}
# A Zstandard block takes at least 4 bytes and holds at most 128 KiB.
_BEST_RATIO = 2**15


class _Codecs(threading.local):
    """Zstandard contexts are costly to make and may not be shared between threads."""

    def __init__(self) -> None:
        self.compress = zstandard.ZstdCompressor(level=1).compress
        self.decompress = zstandard.ZstdDecompressor().decompress


_codecs = _Codecs()


def damaged(cause: str) -> EpochgraphError:
    return EpochgraphError(
        f"A stored network or array is damaged: {cause}. `epochgraph verify` names the recording; "
        "delete its subject and ingest it again, or restore a backup."
    )


def signed(*sections: bytes) -> bytes:
    body = b"".join(sections)
    return CHECKSUM.pack(zlib.crc32(body)) + body


def check_signed(packed: bytes, least: int) -> None:
    """`least` bytes must follow the checksum."""
    body = memoryview(packed)[CHECKSUM.size :]
    if len(body) < least or CHECKSUM.unpack_from(packed)[0] != zlib.crc32(body):
        raise damaged("its checksum is wrong")


def compressed(values: np.ndarray) -> bytes:
    return _codecs.compress(values.data)


def expanded(section: bytes, least: int, most: int) -> np.ndarray:
    """The bytes of a section. Zstandard allocates the size that the section declares, so that is checked first."""
    try:
        if least <= zstandard.frame_content_size(section) <= min(most, _BEST_RATIO * len(section)):
            return np.frombuffer(bytearray(_codecs.decompress(section)), np.uint8)
    except zstandard.ZstdError:
        raise damaged("it cannot be decompressed") from None
    raise damaged("its size does not fit the number of edges that is recorded for it")


def shortest(values: np.ndarray) -> np.ndarray:
    """As float32 if that changes no value, and otherwise as float64."""
    values = np.array(values, FLOATS[8], order="C")
    single = np.empty(values.shape, FLOATS[4])
    return single if _narrow(values.ravel(), single.ravel()) else values


@kernel(nogil=False)
def _narrow(values: np.ndarray, single: np.ndarray) -> bool:
    exact = True
    for k in range(len(values)):
        single[k] = values[k]
        exact &= (single[k] == values[k]) | (values[k] != values[k])
    return exact


def floats(section: bytes, count: int, size: int) -> np.ndarray:
    """`count` numbers of `size` bytes each, as float64."""
    if size not in FLOATS or len(section) != count * size:
        raise damaged("its values do not fit its shape")
    return np.frombuffer(section, FLOATS[size]).astype(np.float64)
