// The count, mean and SD, and Pearson's r with the numeric column.
WITH band, metric, site, count(*) AS n, avg(value) AS mean, stDev(value) AS sd,
     avg(level[0]) AS level_mean, stDev(level[0]) AS level_sd,
     collect(unit) AS units, collect(level[0]) AS levels, collect(value) AS values
RETURN band, metric, site,
       [{n: n, mean: mean, sd: sd, units: units, levels: levels, values: values}] AS groups,
       reduce(sum = 0.0, i IN range(0, n - 1) | sum + (levels[i] - level_mean) * (values[i] - mean))
         / ((n - 1) * sd * level_sd) AS effect
