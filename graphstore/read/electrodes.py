"""Read the networks of electrodes of a batch of epochs. They are small and many, so they are unpacked together."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..format.arrays import unpack_array
from ..format.stacks import Stack, unpack_stacks
from ..statements import statements
from ..store import Store
from .cohorts import NetworkKind
from .networks import no_longer_stored

_load = statements(__file__)


class ElectrodeBatch(NamedTuple):
    """An epoch is named by its position in the batch."""

    stacks: list[tuple[str, str | None, Stack]]
    """Each with its kind and band."""
    measures: list[tuple[int, str, str | None, str, list[float | None]]]
    """The epoch, kind, band and channel of each single-channel graph, and its values of the requested measures."""
    arrays: dict[int, np.ndarray]


def read_electrodes(
    store: Store,
    keys: Sequence[str],
    kinds: Sequence[NetworkKind],
    *,
    band: str | None,
    measured: Sequence[str],
    measures: Sequence[str],
    array: str | None,
) -> ElectrodeBatch:
    """Read in one request the networks of `kinds`, the `measures` of the kinds in `measured`, and one array."""
    directed = {kind.kind: kind.directed for kind in kinds}
    wanted = {"kinds": list(directed), "band": band, "measured": list(measured), "measures": list(measures)}
    (found,) = store.rows(_load("electrodes_read"), keys=list(keys), array=array, **wanted)
    if missing := set(range(len(keys))).difference(at for at, _ in found["epochs"]):
        raise no_longer_stored(keys[min(missing)])
    alike = defaultdict(list)
    for at, kind, own_band, n_nodes, n_edges, packed in found["networks"]:
        alike[kind, own_band, n_nodes, n_edges].append((at, packed))
    stacks = []
    for (kind, own_band, n_nodes, n_edges), own in alike.items():
        members, packed = zip(*own, strict=True)
        for stack in unpack_stacks(members, packed, n_edges, directed[kind], n_nodes):
            stacks.append((kind, own_band, stack))
    arrays = {
        at: unpack_array({"dtype": dtype, "shape": shape, "data": data, "packed": packed})
        for at, own in found["epochs"]
        for dtype, shape, data, packed in own
    }
    return ElectrodeBatch(stacks, found["measures"], arrays)
