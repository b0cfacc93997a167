// For one network of each recording and kind: the kept links that are exactly as strong as one that is left out.
MATCH (:Cohort {epochgraph_key: $cohort})-[:HAS_SUBJECT]->(:Subject)-[:HAS_RECORDING]->(recording:Recording {recipe_id: $recipe})
UNWIND $kinds AS kind
CALL {
  WITH recording, kind
  WITH recording, kind WHERE NOT $of_epochs
  MATCH (recording)-[:HAS_MEAN]->(network)
  WHERE network.kind = kind AND (network.band IS NULL OR network.band IN $bands)
  RETURN network ORDER BY network.label, network.band LIMIT 1
  UNION ALL
  WITH recording, kind
  WITH recording, kind WHERE $of_epochs
  MATCH (recording)-[:HAS_EPOCH]->(epoch) WHERE epoch.number < coalesce($epochs, epoch.number + 1)
  MATCH (epoch)-[:HAS_NETWORK]->(network)
  WHERE network.kind = kind AND (network.band IS NULL OR network.band IN $bands) AND network.expanded
  RETURN network ORDER BY epoch.number LIMIT 1
}
CALL {
  WITH network
  MATCH (network)-[:HAS_NODE]->(a)-[link:LINK]->(b) WHERE a <> b AND link.weight <> 0
  WITH abs(link.weight) AS weight ORDER BY weight DESC
  RETURN collect(weight) AS weights
}
WITH kind, weights, size(recording.channels) AS n, CASE WHEN network.directed THEN 1 ELSE 2 END AS ways
WITH kind, weights, toInteger($density * n * (n - 1) / ways + $rounding) AS kept
RETURN kind, size(weights[..kept]) AS kept, size([weight IN weights[..kept] WHERE weight = weights[kept]]) AS tied
