// A subject's mean of each measure at each electrode. A recording is weighted by its number of epochs.
MATCH (network)-[:HAS_NODE]->(vertex)
UNWIND $metrics AS metric
WITH band, metric, vertex.electrode AS site, unit, level, n_epochs, vertex[metric] AS measured
WHERE measured IS NOT NULL
WITH band, metric, site, unit, level, sum(measured * n_epochs) / sum(n_epochs) AS value
