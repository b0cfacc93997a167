// One row of short lists, from one visit to each network: the driver spends far more on a row or a map than on a value.
CALL {
  UNWIND range(0, size($keys) - 1) AS at
  MATCH (:Epoch {epochgraph_key: $keys[at]})-[:HAS_NETWORK]->(network)
  WITH at, network, network.kind AS kind
  RETURN collect(CASE WHEN kind IN $kinds AND ($band IS NULL OR network.band = $band)
           THEN [at, kind, network.band, network.n_nodes, network.n_edges, network.packed] END) AS networks,
         collect(CASE WHEN kind IN $measured
           THEN [at, kind, network.band, network.channel, [name IN $measures | network[name]]] END) AS measures
}
// An epoch that is still found now had all its networks above.
CALL {
  UNWIND range(0, size($keys) - 1) AS at
  MATCH (epoch:Epoch {epochgraph_key: $keys[at]})
  RETURN collect([at, [
    (epoch)-[:HAS_ARRAY]->(array) WHERE array.name = $array | [array.dtype, array.shape, array.data, array.packed]
  ]]) AS epochs
}
RETURN networks, measures, epochs
