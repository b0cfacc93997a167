import os
import struct
import zlib
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import zstandard
from hypothesis import given, settings
from hypothesis import strategies as st

from epochgraph.graphstore.format.packing import Coding, pack, unpack
from epochgraph.ingest import EpochgraphError, Network, visibility_graph
from epochgraph.ingest.networks.thresholds import node_pairs
from support.fuzzing import ends_cleanly, mutate


def network(edges, n_nodes, **more):
    return Network(
        "visibility", "natural", "sample", n_nodes, np.array(edges, np.int32).reshape(-1, 2), **more
    )


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.sets(st.tuples(st.integers(0, 40_000), st.integers(0, 40_000))), st.booleans())
def test_any_edges_come_back(pairs, directed):
    edges = sorted(pairs if directed else {(min(pair), max(pair)) for pair in pairs if pair[0] != pair[1]})
    weights = np.linspace(-1, 1, len(edges))
    found = unpack(pack(network(edges, 40_001, weights=weights, directed=directed)), len(edges), directed)
    assert list(map(tuple, found.edges)) == edges
    np.testing.assert_array_equal(found.weights, weights)
    assert found.layers is None


def assert_comes_back(given):
    found = unpack(pack(given), len(given.edges), given.directed, given.n_nodes)
    np.testing.assert_array_equal(found.edges, given.edges, strict=True)
    for own, expected in (found.weights, given.weights), (found.layers, given.layers):
        assert (own is None and expected is None) or (own.shape, own.tobytes()) == (
            expected.shape,
            expected.tobytes(),
        )
    assert {name: own.tobytes() for name, own in found.node_measures.items()} == {
        name: own.tobytes() for name, own in given.node_measures.items()
    }


def coding_of(given):
    return Coding(pack(given)[8])


def multiplex(graphs, n_nodes):
    held = [set(map(tuple, graph.tolist())) for graph in graphs]
    edges = sorted(set().union(*held))
    bits = np.packbits([[edge in layer for layer in held] for edge in edges], axis=1, bitorder="little")
    return network(edges, n_nodes, layers=bits, weights=np.unpackbits(bits, axis=1).sum(axis=1, dtype=float))


@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    st.lists(st.integers(-4, 4), min_size=2, max_size=90),
    st.sampled_from(["natural", "horizontal"]),
    st.integers(0, 2),
    st.integers(1, 17),
    st.integers(0, 99),
)
def test_visibility_graphs_come_back_whole_with_an_edge_less_and_as_layers(
    series, kind, penetrable, n_layers, drop
):
    n = len(series)
    graphs = [visibility_graph(np.roll(series, k), kind, penetrable).edges for k in range(n_layers)]
    assert_comes_back(network(graphs[0], n))
    assert_comes_back(network(np.delete(graphs[0], drop % len(graphs[0]), 0), n))
    assert_comes_back(multiplex(graphs, n))


@settings(derandomize=True, deadline=None, max_examples=100)
@given(st.integers(2, 70), st.integers(0, 16), st.floats(0, 1), st.booleans(), st.integers(0, 2**32))
def test_any_layers_come_back_also_an_edge_of_none(n_nodes, width, density, directed, seed):
    rng, pairs = np.random.default_rng(seed), node_pairs(n_nodes, directed)
    edges = pairs[rng.random(len(pairs)) < 0.3]
    bits = np.packbits(rng.random((len(edges), 8 * width)) < density**3, axis=1)
    for weights in None, rng.random(len(edges)):
        assert_comes_back(network(edges, n_nodes, layers=bits, weights=weights, directed=directed))


@pytest.mark.parametrize(
    ("kind", "penetrable", "coding", "bits"),
    [
        ("natural", 0, Coding.SIGHTLINES, 1.7),
        ("horizontal", 1, Coding.DEGREES, 1.7),
        ("natural", 1, Coding.STEPS, 4),
    ],
)
def test_a_visibility_graph_takes_a_few_bits_an_edge(kind, penetrable, coding, bits):
    edges = visibility_graph(np.random.default_rng(0).standard_normal(3000).cumsum(), kind, penetrable).edges
    assert coding_of(network(edges, 3000)) == coding
    assert 8 * len(pack(network(edges, 3000))) < bits * len(edges)


@pytest.mark.parametrize("peak", [False, True])
@pytest.mark.parametrize("kind", ["natural", "horizontal"])
def test_nodes_with_hundreds_of_edges_come_back(kind, peak):
    series = np.r_[np.linspace(-1, 1, 300) ** 2, 1e9 * peak, np.linspace(0, 1, 200) ** 2]
    for penetrable in 0, 1:
        for own in series, series[::-1]:
            assert_comes_back(network(visibility_graph(own, kind, penetrable).edges, len(own)))


@pytest.mark.parametrize("directed", [False, True])
def test_numbers_take_four_bytes_only_if_that_changes_none(directed):
    pairs = node_pairs(19, directed)
    single = np.random.default_rng(0).random(len(pairs), np.float32).astype(float)
    single[:3] = np.nan, -0.0, np.inf
    double = np.r_[single[:-1], 0.1]
    for weights, size in (single, 4), (double, 8), (np.r_[single[:-1], 1e300], 8):
        complete = network(pairs, 19, weights=weights, directed=directed, node_measures={"k": single[:19]})
        assert_comes_back(complete)
        assert len(pack(complete)) < size * len(pairs) + 4 * 19 + 40
    assert_comes_back(network([(0, 0), (1, 1)], 2, weights=np.ones(2), directed=True))


@pytest.mark.parametrize("edges", [[(1, 2), (0, 1)], [(0, 1), (0, 1)], [(1, 0)], [(0, 3)], [(-1, 1)]])
def test_edges_out_of_order_or_range_are_refused(edges):
    with pytest.raises(ValueError, match="in range and in order"):
        pack(network(edges, 3))


def test_any_changed_byte_is_noticed():
    packed = pack(network([(0, 1), (1, 2)], 3, weights=np.ones(2)))
    for at in range(len(packed)):
        with pytest.raises(EpochgraphError, match="damaged"):
            unpack(packed[:at] + bytes([packed[at] ^ 1]) + packed[at + 1 :], 2, False)
    for wrong_count in (1, 3):
        with pytest.raises(EpochgraphError, match="damaged"):
            unpack(packed, wrong_count, False)


def signed(body):
    return struct.pack("<I", zlib.crc32(body)) + body


def forged(stream, layers=None):
    lengths = struct.pack("<4I", len(stream), len(layers) if layers else 2**32 - 1, 2**32 - 1, 0)
    return signed(lengths + stream + (layers or b""))


@pytest.mark.parametrize(
    "stream",
    [b"\x04", b"\x00\x00\x00\x01", b"\xff\xff\xff\xff\x0f", b"\x81\x80\x80\x80\x10", b"\x80" * 6 + b"\x01"],
    ids=["target", "source", "negative as int32", "small as int32", "endless number"],
)
def test_an_edge_to_a_node_that_is_not_there_is_refused(stream):
    assert unpack(forged(zstandard.compress(b"\x02")), 1, True, 3).edges.tolist() == [[0, 1]]
    with pytest.raises(EpochgraphError, match="damaged"):
        unpack(forged(zstandard.compress(stream)), 1, True, 3)


def test_a_decompression_bomb_is_not_expanded():
    writer = zstandard.ZstdCompressor(level=1).compressobj(size=2**26)
    bomb = b"".join(writer.compress(bytes(2**20)) for _ in range(64)) + writer.flush()
    one_edge = zstandard.compress(b"\x01")
    assert ends_cleanly(lambda: unpack(forged(one_edge), 1, False, 3))
    for packed, n_edges in (forged(bomb), 1), (forged(one_edge, bomb), 1), (forged(one_edge), 2**40):
        assert not ends_cleanly(partial(unpack, packed, n_edges, False, 2**21), megabytes=16)


@pytest.mark.parametrize(("kind", "penetrable"), [("natural", 0), ("horizontal", 1), ("natural", 1)])
def test_damage_under_a_right_checksum_gives_a_whole_network_or_an_error(kind, penetrable):
    rows = np.random.default_rng(0).standard_normal((2, 12))
    layered = multiplex([graph.edges for graph in visibility_graph(rows, kind, penetrable)], 12)
    n = len(layered.edges)
    body = pack(replace(layered, node_measures={"k": np.ones(12)}))[4:]

    def check(packed):
        found = unpack(packed, n, False, 12)
        assert found.edges.shape == (n, 2)
        assert 0 <= found.edges.min() <= found.edges.max() < 12
        assert all(part is None or len(part) == n for part in (found.weights, found.layers))
        assert all(len(values) == 12 for values in found.node_measures.values())

    check(signed(body))
    seeds = range(max(500, int(os.environ.get("EPOCHGRAPH_FUZZ", 0))))
    assert {ends_cleanly(partial(check, signed(mutate(body, seed, 100)))) for seed in seeds} == {True, False}
