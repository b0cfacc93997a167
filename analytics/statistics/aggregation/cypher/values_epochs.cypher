// A subject's mean over the networks of its epochs. They are first sorted within each recording, so that little is
// done for each epoch.
CALL {
  WITH recording
  MATCH (recording)-[:HAS_EPOCH]->(epoch)
  WHERE ($labels IS NULL OR epoch.label IN $labels) AND ($outlier IS NULL OR epoch.outlier = $outlier)
  MATCH (epoch)-[:HAS_NETWORK]->(network)
  WHERE network.kind = $kind
  RETURN network.band AS own_band, collect(network) AS networks,
         CASE WHEN $each_epoch OR $each_channel OR $labels IS NOT NULL THEN [
           CASE WHEN $each_epoch THEN epoch.epochgraph_key END, CASE WHEN $each_channel THEN network.channel END,
           epoch.label
         ] END AS apart
}
WITH coalesce(own_band, '') AS band, coalesce(apart[0], subject) AS unit, apart[1] AS site, networks,
     [by IN $by | CASE by WHEN 'label' THEN apart[2] ELSE recording[by] END] AS level
WHERE band IN $bands
UNWIND $metrics AS metric
WITH band, metric, site, unit, level, [network IN networks | network[metric]] AS measured
CALL {
  WITH measured
  UNWIND measured AS one
  RETURN sum(one) AS total, count(one) AS n_graphs
}
WITH * WHERE n_graphs > 0
WITH band, metric, site, unit, level, toFloat(sum(total)) / sum(n_graphs) AS value
