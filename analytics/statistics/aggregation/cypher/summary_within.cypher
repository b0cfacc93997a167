// Each state's count, mean and SD over the subjects who have every state;
// then Cohen's dz for two states, and partial eta squared for more.
WITH band, metric, site, unit, avg(value) AS own_mean, collect([level[0], value]) AS states
WHERE size(states) = size($levels)
UNWIND states AS state
WITH band, metric, site, state[0] AS level, count(*) AS n, avg(state[1]) AS mean,
     stDev(state[1]) AS sd, stDev(state[1] - own_mean) AS residual_sd,
     collect(unit) AS units, collect(state[1]) AS values
WITH band, metric, site, toFloat(max(n)) AS subjects, avg(mean) AS centre,
     sum((n - 1) * residual_sd ^ 2) AS error,
     collect({level: level, n: n, mean: mean, sd: sd, units: units, values: values}) AS groups
WITH *, reduce(sum = 0.0, group IN groups | sum + group.n * (group.mean - centre) ^ 2) AS explained,
     [level IN $levels | head([group IN groups WHERE group.level = level | group.mean])] AS means
RETURN band, metric, site, groups,
       CASE size($levels)
         WHEN 2 THEN (means[1] - means[0]) / sqrt(2 * error / (subjects - 1))
         ELSE explained / (explained + error)
       END AS effect
