UNWIND $keys AS key
WITH key WHERE NOT EXISTS { (:Epoch {epochgraph_key: key}) }
RETURN key LIMIT 1
