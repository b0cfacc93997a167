// The count, mean and SD in each cell of a factorial design, over the subjects who have enough states.
WITH band, metric, site, unit, collect([level, value]) AS states
WHERE size(states) >= $least_states
UNWIND states AS state
WITH band, metric, site, state[0] AS level, count(*) AS n, avg(state[1]) AS mean, stDev(state[1]) AS sd,
     collect(unit) AS units, collect(state[1]) AS values
RETURN band, metric, site, null AS effect,
       collect({level: level, n: n, mean: mean, sd: sd, units: units, values: values}) AS groups
