// The first release can also expand networks of a recording that is marked as ranked, so a few links of each are read.
// It cannot open a store that has a recording with a `format`.
// A weight of 1 in a graph of a series may mean that it is unweighted, and those have no top.
MATCH (cohort:Cohort) WHERE cohort.epochgraph_key = coalesce($cohort, cohort.epochgraph_key)
MATCH (cohort)-[:HAS_SUBJECT]->(:Subject)-[:HAS_RECORDING]->(recording:Recording)-[:HAS_PROVENANCE]->(provenance:Provenance)
CALL {
  WITH recording, provenance
  WITH recording WHERE provenance.ranked AND provenance.format IS NULL AND NOT $every
  MATCH (recording)-[:HAS_EPOCH]->()-[:HAS_NETWORK]->(network) WHERE network.expanded
  CALL {
    WITH network
    MATCH (network)-[:HAS_NODE]->(source)-[link:LINK]->(target) WHERE source <> target AND abs(link.weight) > 0
    RETURN link LIMIT 4
  }
  WITH network, link
  WHERE link.top IS NULL AND (network.node_type = 'electrode' OR link.layers IS NULL AND link.weight <> 1)
  RETURN count(*) AS unranked
}
WITH cohort, recording, provenance WHERE $every OR provenance.ranked IS NULL OR unranked > 0
RETURN cohort.name AS cohort, recording.epochgraph_key AS key, provenance.fingerprint AS fingerprint
ORDER BY cohort
