MATCH (:Cohort {epochgraph_key: $cohort})-[:HAS_SUBJECT]->(:Subject)-[:HAS_RECORDING]->(recording:Recording {recipe_id: $recipe})
CALL {
  WITH recording
  MATCH (recording)-[:HAS_MEAN]->(network)
  WHERE network.kind IN $kinds AND (network.band IS NULL OR network.band IN $bands)
  RETURN count(*) AS means, count(network.across) AS across, max(toInteger(network.directed)) AS directed,
         count(DISTINCT network.kind) < size($kinds) AS lacks
}
CALL {
  WITH recording
  WITH recording WHERE $of_epochs
  MATCH (recording)-[:HAS_EPOCH]->(epoch) WHERE epoch.number < coalesce($epochs, epoch.number + 1)
  MATCH (epoch)-[:HAS_NETWORK]->(network)
  WHERE network.kind IN $kinds AND (network.band IS NULL OR network.band IN $bands) AND network.expanded
  RETURN count(*) AS expanded
}
RETURN sum(means) AS means, sum(across) AS across, sum(expanded) AS expanded, max(directed) = 1 AS directed,
       collect(CASE WHEN lacks THEN recording.path END) AS lacking
