// A subject's mean band power, over all channels or at each. A recording is weighted by its number of epochs.
MATCH (recording)-[:HAS_POWER]->(power:BandPower)
WHERE power.band IN $bands AND ($labels IS NULL OR power.label IN $labels)
UNWIND $metrics AS metric
WITH metric, subject AS unit, power.band AS band, power.n_epochs AS n_epochs, power[metric] AS measured,
     recording.channels AS channels,
     [by IN $by | CASE by WHEN 'label' THEN power.label ELSE recording[by] END] AS level
UNWIND range(0, size(measured) - 1) AS at
WITH band, metric, CASE WHEN $each_channel THEN channels[at] END AS site, unit, level,
     sum(measured[at] * n_epochs) / sum(n_epochs) AS value
