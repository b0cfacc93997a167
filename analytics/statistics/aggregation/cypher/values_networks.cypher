// A subject's mean of each whole-network measure. A recording is weighted by its number of epochs.
UNWIND $metrics AS metric
WITH band, metric, unit, level, n_epochs, network[metric] AS measured
WHERE measured IS NOT NULL
WITH band, metric, null AS site, unit, level,
     sum(measured * n_epochs) / toFloat(sum(n_epochs)) AS value
