import struct
from dataclasses import replace

import numpy as np
import pytest

from epochgraph.graphstore.format.codings import steps
from epochgraph.graphstore.format.codings.sections import signed
from epochgraph.graphstore.format.packing import pack, unpack_all
from epochgraph.graphstore.format.stacks import unpack_stacks
from epochgraph.ingest.networks.network import Network
from epochgraph.ingest.networks.visibility.graphs import visibility_graph
from epochgraph.runtime.errors import EpochgraphError
from support.cohorts import electrode_network


def first_form(network):
    stream, names = steps.encode(network.edges, 4, False), "\n".join(network.node_measures).encode()
    weights = b"" if network.weights is None else network.weights.tobytes()
    lengths = struct.pack("<4I", len(stream), 2**32 - 1, len(weights) or 2**32 - 1, len(names))
    return signed(
        lengths, stream, weights, names, *(each.tobytes() for each in network.node_measures.values())
    )


def networks(dtype=np.float32, names=("strength", "clustering")):
    values = np.random.default_rng(0).random((3, 6, 4)).astype(dtype).astype(float)
    return [
        electrode_network(own[:4], node_measures=dict(zip(names, own[4:], strict=False))) for own in values
    ]


def thresholded(network, first):
    return replace(
        network, edges=network.edges[first : first + 3], weights=network.weights[first : first + 3]
    )


CASES = {
    "single precision": (networks(), 1),
    "double precision": (networks(np.float64), 1),
    "no measures": (networks(names=()), 1),
    "no weights": ([replace(each, weights=None) for each in networks()], 1),
    "other edges": ([thresholded(each, first) for first, each in enumerate(networks())], 3),
    "other names": ([*networks()[:2], networks(names=("clustering", "strength"))[2]], 3),
}


@pytest.mark.parametrize("form", [pack, first_form])
@pytest.mark.parametrize("case", CASES)
def test_stacks_hold_each_network(form, case):
    given, n_stacks = CASES[case]
    stacks = list(unpack_stacks([0, 1, 2], list(map(form, given)), len(given[0].edges), False, 4))
    assert len(stacks) == n_stacks
    assert [member for stack in stacks for member in stack.members] == [0, 1, 2]
    for stack in stacks:
        for member, weights, values in zip(stack.members, stack.weights, stack.node_measures, strict=True):
            network = given[member]
            assert (stack.edges.tolist(), stack.names) == (
                network.edges.tolist(),
                tuple(network.node_measures),
            )
            assert weights.tolist() == np.float32([] if network.weights is None else network.weights).tolist()
            assert values.tolist() == np.float32([*network.node_measures.values()]).tolist()


@pytest.mark.parametrize("form", [pack, first_form])
@pytest.mark.parametrize("member", [0, 2])
def test_damage_to_any_byte_of_any_member_is_an_error(form, member):
    packed = list(map(form, networks()))
    whole = packed[member]
    for at in range(len(whole)):
        for harmed in (whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]):
            packed[member] = harmed
            with pytest.raises(EpochgraphError, match="damaged"):
                list(unpack_stacks([0, 1, 2], packed, 6, False, 4))


def test_natural_graphs_that_are_unpacked_together_are_right_or_refused():
    rng = np.random.default_rng(0)
    graphs = [(n, visibility_graph(rng.normal(size=n)).edges) for n in (40, 150, 64)]
    given = [
        (pack(Network("visibility", "natural", "sample", n, edges)), len(edges), False, n)
        for n, edges in graphs
    ]
    unpacked = unpack_all(given)
    assert [each.edges.tolist() for each in unpacked] == [edges.tolist() for _, edges in graphs]
    assert unpacked[0].edges.base is unpacked[2].edges.base is not None
    packed, n_edges, _, n_nodes = given[1]
    for harmed in (
        (packed[:-1] + bytes([packed[-1] ^ 1]), n_edges, False, n_nodes),
        (signed(packed[4:-20], bytes(20)), n_edges, False, n_nodes),
        (packed, n_edges + 1, False, n_nodes),
        (packed, n_edges, False, n_nodes - 1),
    ):
        with pytest.raises(EpochgraphError, match="damaged"):
            unpack_all([given[0], harmed, given[2]])
