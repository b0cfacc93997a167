"""What a stored cohort depends on. A change that breaks these needs a new format and a migration."""

from epochgraph.graphstore.format.packing import unpack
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


def test_keys_and_the_first_defaults_id_stay_so_that_a_repeated_ingest_finds_its_recordings():
    assert node_key("study", "sub-01") == "bf7e6cab73c7edce737d2dd9"
    assert load_recipe("default-1").id == "cb27f0f50f33"
    assert load_recipe("default-2").id == "1485ce52b264"
