"""An epoch's arrays as node properties: plain bytes in `data`, or a lossless shorter form in `packed`."""

import math
from collections.abc import Mapping
from enum import IntEnum
from functools import lru_cache
from typing import Any

import numpy as np

from ...runtime.errors import EpochgraphError
from .codings import samples
from .codings.sections import CHECKSUM, check_signed, damaged, floats, shortest, signed


class Coding(IntEnum):
    """The byte after the checksum. The next gives the size of a number."""

    WHOLE = 0
    TRIANGLES = 1
    SAMPLES = 2


def array_properties(name: str, array: np.ndarray, compact: bool = False) -> dict[str, Any]:
    properties = {"name": name, "dtype": array.dtype.name, "shape": list(array.shape)}
    if compact and array.size and (packed := _packed(array)) and len(packed) < array.nbytes:
        return properties | {"packed": packed}
    return properties | {"data": array.astype(array.dtype.newbyteorder("<"), copy=False).tobytes()}


def _packed(array: np.ndarray) -> bytes | None:
    if array.dtype == np.float32 and array.ndim == 2:
        coded = samples.encode(array)
        return coded and signed(bytes([Coding.SAMPLES, 4]), coded)
    if array.dtype != np.float64:
        return None
    coding, values = Coding.WHOLE, shortest(array)
    if array.ndim > 1 and array.shape[-1] == array.shape[-2] and values.tobytes() == values.mT.tobytes():
        coding, values = Coding.TRIANGLES, values[..., *_triangle(array.shape[-1])[0]]
    return signed(bytes([coding, values.itemsize]), values.tobytes())


def unpack_array(properties: Mapping[str, Any]) -> np.ndarray:
    """Turn the properties of an `Array` node, from your own Cypher, into the array.

    Parameters
    ----------
    properties : mapping
        The node's `dtype` and `shape`, and its `data` or `packed`.

    Returns
    -------
    numpy.ndarray
        The array exactly as it was built.

    Examples
    --------
    >>> from epochgraph.graphstore import Store, unpack_array
    >>> store = Store.open()
    >>> (row,) = store.rows(
    ...     "MATCH (:Cohort {name: 'study'})-->()-->()-[:HAS_EPOCH]->()-[:HAS_ARRAY]->(array {name: 'signal'}) "
    ...     "RETURN properties(array) AS array LIMIT 1"
    ... )
    >>> signal = unpack_array(row["array"])
    >>> signal.dtype, signal.ndim
    (dtype('float32'), 2)
    """
    if not isinstance(properties, Mapping) or not {"dtype", "shape"} <= properties.keys():
        raise EpochgraphError(
            "These are not the properties of an Array node. Return properties(array) in Cypher."
        )
    try:
        dtype, shape = np.dtype(properties["dtype"]).newbyteorder("<"), tuple(properties["shape"])
        if (packed := properties.get("packed")) is None:
            return np.frombuffer(properties["data"], dtype).reshape(shape).copy()
        return _unpacked(packed, shape)
    except (KeyError, TypeError, ValueError):
        raise damaged("its values do not fit its shape") from None


def _unpacked(packed: bytes, shape: tuple[int, ...]) -> np.ndarray:
    check_signed(packed, 2)
    (coding, size), section = packed[CHECKSUM.size : CHECKSUM.size + 2], packed[CHECKSUM.size + 2 :]
    if Coding(coding) == Coding.SAMPLES:
        return samples.decode(section, *shape)
    if coding == Coding.WHOLE:
        return floats(section, math.prod(shape), size).reshape(shape)
    *stack, side, other = shape
    values = floats(section, math.prod(stack) * side * (other + 1) // 2, size)
    return values.reshape(*stack, -1).take(_triangle(side)[1], axis=-1).reshape(shape)


@lru_cache(maxsize=8)
def _triangle(side: int) -> tuple[tuple[np.ndarray, ...], np.ndarray]:
    """The rows and columns of the upper triangle, and the place in it of each entry of the matrix."""
    upper, places = np.triu_indices(side), np.empty((side, side), np.intp)
    places[upper] = places.T[upper] = np.arange(len(upper[0]))
    return upper, places
