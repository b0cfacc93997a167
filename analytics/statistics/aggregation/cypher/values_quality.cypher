// A subject's mean of each quality measure over its recordings. The epochs are counted over all of them.
MATCH (recording)-[:HAS_QUALITY]->(quality:Quality)
UNWIND $metrics AS metric
WITH metric, subject AS unit, [by IN $by | recording[by]] AS level, quality[metric] AS measured
WHERE measured IS NOT NULL
WITH '' AS band, metric, null AS site, unit, level, avg(measured) AS mean, sum(measured) AS total
WITH band, metric, site, unit, level, CASE metric WHEN 'n_epochs' THEN total ELSE mean END AS value
