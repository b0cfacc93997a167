// A subject's mean over its time-series graphs. The ingest stored the means of each recording, so no epoch has
// to be read.
MATCH (recording)-[:HAS_SUMMARY]->(summary:Summary {kind: $kind})
WHERE coalesce(summary.band, '') IN $bands AND ($labels IS NULL OR summary.label IN $labels)
UNWIND $metrics AS metric
WITH coalesce(summary.band, '') AS band, metric, CASE WHEN $each_channel THEN summary.channel END AS site,
     subject AS unit, [by IN $by | CASE by WHEN 'label' THEN summary.label ELSE recording[by] END] AS level,
     summary[metric] AS measured, summary['n_' + metric] AS n_graphs
WHERE measured IS NOT NULL
WITH band, metric, site, unit, level, sum(measured * n_graphs) / sum(n_graphs) AS value
