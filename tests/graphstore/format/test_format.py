"""What a stored cohort depends on. A change that breaks these needs a new format and a migration."""

import numpy as np
import pytest

from epochgraph.graphstore import unpack_array
from epochgraph.graphstore.format.packing import Coding, unpack
from epochgraph.graphstore.format.schema import node_key
from epochgraph.ingest import load_recipe

FORMAT_1 = bytes.fromhex(
    "cc0129dd0f0000000c000000180000000000000028b52ffd200631000001aa0200000128b52ffd20"
    "03190000010203000000000000e03f000000000000f0bf0000000000000040"
)


def test_a_network_packed_in_format_1_reads():
    edges, weights, layers, _ = unpack(FORMAT_1, 3, directed=False)
    assert edges.tolist() == [[0, 1], [0, 299], [2, 3]]
    assert (weights.tolist(), layers.tolist()) == ([0.5, -1, 2], [[1], [2], [3]])


def in_format_2(coding, digits, *counts):
    packed = bytes.fromhex(digits)
    assert packed[8] == coding
    return unpack(packed, *counts)


def test_steps_with_double_weights_read():
    digits = (
        "96cc42fcffffffff000800000000002c010000030000000f0000000000000028b52ffd200631000002aa0200"
        "00019a9999999999b93f000000000000f0bf0000000000000040"
    )
    found = in_format_2(Coding.STEPS, digits, 3, True, 300)
    assert (found.edges.tolist(), found.weights.tolist()) == ([[0, 1], [0, 299], [2, 0]], [0.1, -1, 2])


def test_a_complete_network_with_single_weights_and_node_measures_reads():
    digits = (
        "acbad51affffffff0104080000000003000000030000000000000003000000610a620000003f000080bf0000"
        "0040000000000000f03f000000000000004000000000000008409a9999999999b93f00000000000000000000"
        "0000000010c0"
    )
    found = in_format_2(Coding.COMPLETE, digits, 3, False, 3)
    assert (found.edges.tolist(), found.weights.tolist()) == ([[0, 1], [0, 2], [1, 2]], [0.5, -1, 2])
    assert {name: own.tolist() for name, own in found.node_measures.items()} == {
        "a": [1, 2, 3],
        "b": [0.1, 0, -4],
    }


@pytest.mark.parametrize(
    ("coding", "targets", "digits"),
    [
        (
            Coding.SIGHTLINES,
            [[1, 2, 4, 5, 7], [2, 7], [3, 4, 5, 7], [4, 5, 7], [5], [6, 7], [7], []],
            "4cca43b8ffffffff0200000000000008000000120000000300000000000000128501",
        ),
        (
            Coding.DEGREES,
            [[1, 2, 5, 6], [2, 3, 4], [3, 4, 5, 6], [4, 5], [5, 6], [6], []],
            "fde00df6ffffffff030000000000000700000010000000100000000000000028b52ffd200739000040314222231404",
        ),
        (
            Coding.DEGREES,
            [range(1, 17), *[[]] * 16],
            "3e2e0fe0ffffffff030000000000001100000010000000150000000000000028b52ffd201565000030f00110"
            "00000001001dc002",
        ),
    ],
    ids=["sightlines", "degrees", "a large degree"],
)
def test_a_visibility_graph_reads(coding, targets, digits):
    edges = [[source, target] for source, own in enumerate(targets) for target in own]
    found = in_format_2(coding, digits, len(edges), False, len(targets))
    assert (found.edges.tolist(), found.weights, found.layers) == (edges, None, None)


def test_a_multiplex_reads_and_its_weights_count_its_layers():
    digits = (
        "d1e7fac7ffffffff03ff00020001000400000009000000110000000000000028b52ffd20084100003011120210211102"
    )
    found = in_format_2(Coding.DEGREES, digits, 6, False, 4)
    assert found.edges.tolist() == [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]]
    assert found.layers.tolist() == [[3], [1], [1], [3], [2], [3]]
    assert found.weights.tolist() == [2, 1, 1, 2, 1, 2]


def curve_with_a_zero_a_tiny_sample_and_a_jump():
    rows = ((np.arange(64) - 20) ** 2 / 7 - 30).astype(np.float32)[None]
    rows[0, [3, 40, 63]] = 0, 1e-9, -250
    return rows


@pytest.mark.parametrize(
    ("array", "digits"),
    [
        (
            np.array([[0.1, 2], [3, -4]]),
            "947a0f4400089a9999999999b93f0000000000000040000000000000084000000000000010c0",
        ),
        (
            np.array([[[1.0, 2, 3], [2, 4, 5], [3, 5, 6]]]),
            "5a7db40901040000803f0000004000004040000080400000a0400000c040",
        ),
        (
            curve_with_a_zero_a_tiny_sample_and_a_jump(),
            "02705fa90204f9ff9186ffff458dffffb090ffffd390ffff2b0b00008f1900002a250000fc2d000005340000"
            "46370000bd3700006b350000503000006d280000c11d00004b1000000c928d9294ac98242488250900080000"
            "009034589248044a9200fe0000137db7add29edb2ecdbb6d2578b74dd9eeb627ebdc16900e0026e7dc5659ee"
            "b685d66d53b8b64d6ab8ed08ecb64d1a00caa4db16acdb6e21dbf621b6edfbdcf64473dbdf0800dbd56ddff2"
            "6ddff1db36ef6f9b71e0b62d89dbd6ca0000d81b92243fa324b12792a49550924b3f4958995f7089307b1600"
            "233049d7a924974392a14292c948927257523d05a05e97a41d48a2da2429972519c425d16324a98000046749"
            "94fc24a85a2511814b425649022d5312480c0000000000060000",
        ),
    ],
    ids=["whole", "triangles", "samples"],
)
def test_a_packed_array_reads(array, digits):
    found = unpack_array({"dtype": array.dtype.name, "shape": array.shape, "packed": bytes.fromhex(digits)})
    np.testing.assert_array_equal(found, array, strict=True)


def test_keys_and_the_first_defaults_id_stay_so_that_a_repeated_ingest_finds_its_recordings():
    assert node_key("study", "sub-01") == "bf7e6cab73c7edce737d2dd9"
    assert load_recipe("default-1").id == "cb27f0f50f33"
    assert load_recipe("default-2").id == "1485ce52b264"
