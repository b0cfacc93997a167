// The ingest stored the mean electrode networks of each recording, so no epoch has to be read.
MATCH (recording)-[:HAS_MEAN]->(network:MeanNetwork {kind: $kind})
WHERE coalesce(network.band, '') IN $bands AND ($labels IS NULL OR network.label IN $labels)
WITH subject AS unit, network, coalesce(network.band, '') AS band, network.n_epochs AS n_epochs,
     recording.channels AS channels,
     [by IN $by | CASE by WHEN 'label' THEN network.label ELSE recording[by] END] AS level
