// The strongest routes from one electrode to another, and the proportion of subjects who take each.
// A mean network keeps the proportion $density of its pairs, and a link has the length 1 / absolute weight.
// Each subject has one vote, which their mean networks share by their numbers of epochs.
// The route is null where there is none. connected and efficiency (1 / length, or 0) describe the whole level.
MATCH (:Cohort {epochgraph_key: $cohort})-[:HAS_SUBJECT]->(subject:Subject)
      -[:HAS_RECORDING]->(recording:Recording {recipe_id: $recipe})
WITH subject.id AS subject, recording
WHERE $source IN recording.channels AND $target IN recording.channels
MATCH (recording)-[:HAS_MEAN]->(network)
WHERE network.kind = $kind AND ($band IS NULL OR network.band = $band)
WITH subject, network, CASE $by WHEN 'label' THEN network.label ELSE recording[$by] END AS level
CALL {
  WITH network
  MATCH (network)-[:HAS_NODE]->(a)
  WITH a, [(a)-[link:LINK]-(b) WHERE link.top <= $density AND (NOT network.directed OR startNode(link) = a)
           | [b.number, 1 / abs(link.weight)]] AS steps
  ORDER BY a.number
  RETURN collect(steps) AS steps, collect(a.electrode) AS names
}
// Dijkstra's algorithm, because the shortest paths of Cypher ignore weights. An open route is
// [last vertex, length, electrodes]. Each turn extends the shortest one, until that ends at the target.
// Of equally short routes the first by name is taken, so that the order of the channels does not matter.
WITH subject, level, network,
     reduce(state = {done: [], open: [i IN range(0, size(names) - 1) WHERE names[i] = $source | [i, 0.0, [$source]]]},
            turn IN names |
       CASE WHEN state.found IS NOT NULL OR size(state.open) = 0 THEN state ELSE head([
         best IN [reduce(least = head(state.open), other IN state.open |
                         CASE WHEN other[1] < least[1] OR other[1] = least[1] AND other[2] < least[2]
                              THEN other ELSE least END)] |
         CASE WHEN names[best[0]] = $target THEN {found: best, done: [], open: []} ELSE {
           done: state.done + [best[0]],
           open: [other IN state.open WHERE other[0] <> best[0]]
                 + [step IN steps[best[0]] WHERE NOT step[0] IN state.done
                    | [step[0], best[1] + step[1], best[2] + [names[step[0]]]]]
         } END
       ]) END
     ).found AS found
WITH level, subject, sum(network.n_epochs) AS epochs,
     collect({epochs: network.n_epochs, length: found[1], route: found[2]}) AS own
WITH level, count(*) AS n, collect([path IN own | path {.length, .route, vote: toFloat(path.epochs) / epochs}]) AS paths
UNWIND paths AS own
UNWIND own AS path
WITH level, n, path.route AS route, sum(path.vote) / n AS share, sum(path.vote * path.length) / sum(path.vote) AS length,
     sum(path.vote / path.length) / n AS efficiency
ORDER BY round(share, 9) DESC, route
WITH level, n, sum(CASE WHEN route IS NULL THEN 0.0 ELSE share END) AS connected, sum(efficiency) AS efficiency,
     collect({route: route, share: share, length: CASE WHEN route IS NOT NULL THEN length END})[..$limit] AS routes
UNWIND routes AS taken
RETURN level, n, connected, efficiency, taken.route AS route, taken.share AS share, taken.length AS length
ORDER BY level, round(share, 9) DESC, route
