// A list of the few properties that are needed costs far less to send and to parse than a map of them all.
UNWIND $keys AS key
MATCH (epoch:Epoch {epochgraph_key: key})
RETURN key, {
  networks: [
    (epoch)-[:HAS_NETWORK]->(network)
    WHERE network.kind IN $kinds AND ($band IS NULL OR network.band = $band)
      AND ($channel IS NULL OR network.channel = $channel)
    | [network.kind, network.band, network.channel, network.n_nodes, network.n_edges, network.packed]
  ],
  arrays: [
    (epoch)-[:HAS_ARRAY]->(array) WHERE array.name IN $arrays
    | array {.name, .dtype, .shape, .data, .packed}
  ]
} AS found
