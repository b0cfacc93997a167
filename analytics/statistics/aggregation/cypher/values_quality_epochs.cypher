// A subject's quality over the chosen epochs. A measure that epochs do not have is that of their recording.
MATCH (recording)-[:HAS_QUALITY]->(quality:Quality), (recording)-[:HAS_EPOCH]->(epoch:Epoch)
WHERE ($labels IS NULL OR epoch.label IN $labels) AND ($outlier IS NULL OR epoch.outlier = $outlier)
UNWIND $metrics AS metric
WITH metric, CASE WHEN $each_epoch THEN epoch.epochgraph_key ELSE subject END AS unit,
     [by IN $by | CASE by WHEN 'label' THEN epoch.label ELSE recording[by] END] AS level,
     CASE metric WHEN 'flagged_epochs' THEN toInteger(epoch.outlier) ELSE coalesce(epoch[metric], quality[metric]) END
       AS measured
WHERE measured IS NOT NULL
WITH '' AS band, metric, null AS site, unit, level, avg(measured) AS mean, count(*) AS total
WITH band, metric, site, unit, level,
     CASE metric WHEN 'n_epochs' THEN toFloat(total) ELSE mean END AS value
