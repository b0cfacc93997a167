import numpy as np

from epochgraph.graphstore import verify
from epochgraph.graphstore.format import schema
from epochgraph.graphstore.read.cohorts import open_cohort
from epochgraph.graphstore.read.networks import read_arrays, read_networks
from epochgraph.graphstore.read.selection import select_epochs
from epochgraph.ingest import simulate_cohort
from epochgraph.workflow import ingest_cohort

ARRAYS = ["signal", "band_power", "covariance", "band_covariance"]
FORMAT = "MATCH (marker:Epochgraph {epochgraph_key: 'store'}) "


def test_compact_storage_is_full_storage_rounded_and_raises_the_format(store, name, tmp_path):
    manifest = simulate_cohort(tmp_path, subjects=1, seconds=10)
    (tmp_path / "full.toml").write_text('storage = "full"')

    def stored(recipe):
        result = ingest_cohort(manifest, name, store=store, recipe=recipe, expand="none")
        key = select_epochs(store, open_cohort(store, name, result.recipe_id))[0].key
        return read_networks(store, [key])[0], read_arrays(store, [key], ARRAYS)[0]

    def rounded(values):
        return values.astype(np.float32).astype(values.dtype)

    full, full_arrays = stored(tmp_path / "full.toml")
    store.write(FORMAT + "SET marker.format = 1")
    schema.check(store)
    assert store.rows(FORMAT + "RETURN marker.format AS format") == [{"format": 1}]
    compact, compact_arrays = stored("default")
    assert store.rows(FORMAT + "RETURN marker.format AS format") == [{"format": 2}]

    assert not np.array_equal(full[-1].weights, compact[-1].weights)
    for exact, short in zip(full, compact, strict=True):
        np.testing.assert_array_equal(short.edges, exact.edges)
        assert short.measures == exact.measures
        if exact.weights is not None:
            np.testing.assert_array_equal(short.weights, rounded(exact.weights), strict=True)
        for measure, values in exact.node_measures.items():
            np.testing.assert_array_equal(short.node_measures[measure], rounded(values))
    for array in ARRAYS:
        np.testing.assert_array_equal(compact_arrays[array], rounded(full_arrays[array]), strict=True)
    assert verify(store, name).faults == ()
