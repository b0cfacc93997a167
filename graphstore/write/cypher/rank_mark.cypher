MATCH (:Recording {epochgraph_key: $key})-[:HAS_PROVENANCE]->(provenance:Provenance)
SET provenance.ranked = $ranked
