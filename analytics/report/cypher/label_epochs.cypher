MATCH (:Recording {epochgraph_key: $recording})-[:HAS_EPOCH]->(epoch:Epoch)
WHERE $label IS NULL OR epoch.label = $label
RETURN epoch.epochgraph_key AS key, epoch.start AS start, epoch.outlier AS outlier
ORDER BY epoch.number
