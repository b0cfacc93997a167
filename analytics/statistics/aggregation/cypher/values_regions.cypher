// A subject's mean weight within a region or between two, over the pairs of electrodes that the subject has.
// Electrodes that lie in the same regions share a zone, so most edges are added up before any region is looked up.
WITH band, unit, level, $zones[site / $n_places] * $n_zones + $zones[site % $n_places] AS zones,
     sum(value) AS total, count(*) AS n_edges
UNWIND $region_pairs[zones] AS site
WITH band, 'weight' AS metric, site, unit, level, sum(total) / sum(n_edges) AS value
