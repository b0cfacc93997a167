// Each group's count, mean and SD; then Hedges' g for two groups, and eta squared for more.
WITH band, metric, site, level[0] AS level, count(*) AS n, avg(value) AS mean, stDev(value) AS sd,
     collect(unit) AS units, collect(value) AS values
WITH band, metric, site, toFloat(sum(n)) AS total, sum(n * mean) / sum(n) AS centre,
     sum((n - 1) * sd ^ 2) AS error,
     collect({level: level, n: n, mean: mean, sd: sd, units: units, values: values}) AS groups
WITH *, reduce(sum = 0.0, group IN groups | sum + group.n * (group.mean - centre) ^ 2) AS explained,
     [level IN $levels | head([group IN groups WHERE group.level = level | group.mean])] AS means
RETURN band, metric, site, groups,
       CASE size($levels)
         WHEN 2 THEN (means[1] - means[0]) / sqrt(error / (total - 2)) * (1 - 3 / (4 * total - 9))
         ELSE explained / (explained + error)
       END AS effect
