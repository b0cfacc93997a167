// How far the communities of one epoch are still those of the next.
// An epoch's network keeps the proportion $density of its pairs. Its communities come from greedy modularity
// (Clauset et al. 2004), on absolute weights without direction; an electrode without links is in none.
// persistence is the adjusted Rand index of consecutive epochs: 1 for the same communities, and near 0 for unrelated
// ones. The next epoch counts if it starts within $step seconds, so that no dropped epoch or pause lies between.
// Only expanded networks have links to traverse, so compare networks_covered with networks_selected.
MATCH (:Cohort {epochgraph_key: $cohort})-[:HAS_SUBJECT]->(subject:Subject)
      -[:HAS_RECORDING]->(recording:Recording {recipe_id: $recipe})
WITH subject.id AS subject, recording
MATCH (recording)-[:HAS_EPOCH]->(epoch) WHERE epoch.number < coalesce($epochs, epoch.number + 1)
MATCH (epoch)-[:HAS_NETWORK]->(network)
WHERE network.kind = $kind AND ($band IS NULL OR network.band = $band)
CALL {
  WITH network
  WITH network WHERE network.expanded
  MATCH (network)-[:HAS_NODE]->(a)
  WITH a.number AS i, [(a)-[link:LINK]-(b) WHERE link.top <= $density | [b.number, abs(link.weight)]] AS near
  WITH i, near, reduce(total = 0.0, step IN near | total + step[1]) AS strength
  ORDER BY i
  RETURN collect(i) AS vertices, collect(strength) AS strengths, sum(strength) AS total, collect(near) AS near
}
CALL {
  WITH near
  UNWIND range(0, size(near) - 1) AS i
  UNWIND [step IN near[i] WHERE i < step[0]] AS step
  WITH i, step[0] AS j, sum(step[1]) AS weight
  ORDER BY i, j
  RETURN collect([i, j, weight]) AS links
}
// Each turn joins the two communities that raise modularity most. A link is [community, community, weight].
WITH subject, recording, epoch, network, vertices, strengths,
     reduce(state = {community: vertices, strength: strengths, links: links}, turn IN vertices | head([
       best IN [reduce(most = [0, 0, 0.0], link IN state.links | head([
         gain IN [link[2] - state.strength[link[0]] * state.strength[link[1]] / total] |
         CASE WHEN gain > most[2] THEN [link[0], link[1], gain] ELSE most END
       ]))] |
       CASE WHEN best[2] = 0 THEN {community: state.community, strength: state.strength, links: []} ELSE head([
         outer IN [[link IN state.links WHERE link[0] IN best[..2] XOR link[1] IN best[..2]
                    | [CASE WHEN link[0] IN best[..2] THEN link[1] ELSE link[0] END, link[2]]]] |
         {
           community: [c IN state.community | CASE c WHEN best[1] THEN best[0] ELSE c END],
           strength: [c IN vertices | state.strength[c] + CASE c WHEN best[0] THEN state.strength[best[1]] ELSE 0 END],
           links: [link IN state.links WHERE NOT (link[0] IN best[..2] OR link[1] IN best[..2])]
                  + [c IN reduce(seen = [], step IN outer | CASE WHEN step[0] IN seen THEN seen ELSE seen + [step[0]] END)
                     | [best[0], c, reduce(weight = 0.0, step IN outer | weight + CASE step[0] WHEN c THEN step[1] ELSE 0 END)]]
         }
       ]) END
     ])).community AS community
WITH subject, recording, epoch, network, community, CASE $by WHEN 'label' THEN epoch.label ELSE recording[$by] END AS level,
     size([i IN vertices WHERE community[i] = i AND strengths[i] > 0]) AS communities
ORDER BY epoch.number
WITH level, subject, recording, count(*) AS selected, sum(communities) AS communities,
     collect(CASE WHEN network.expanded THEN {number: epoch.number, start: epoch.start, community: community} END) AS series
CALL {
  WITH series
  UNWIND [t IN range(1, size(series) - 1) WHERE series[t].number = series[t - 1].number + 1
          AND ($step IS NULL OR series[t].start - series[t - 1].start <= $step)] AS t
  WITH t, series[t - 1].community AS before, series[t].community AS after
  UNWIND range(1, size(before) - 1) AS i
  // Of all pairs of electrodes: those that are together in the first epoch, in the second, and in both.
  WITH t, sum(i) AS pairs, sum(size([c IN before[..i] WHERE c = before[i]])) AS one,
       sum(size([c IN after[..i] WHERE c = after[i]])) AS other,
       sum(size([j IN range(0, i - 1) WHERE before[j] = before[i] AND after[j] = after[i]])) AS both
  WITH both, toFloat(one) * other / pairs AS chance, (one + other) / 2.0 AS most
  WHERE most > chance
  RETURN sum((both - chance) / (most - chance)) AS agreement, count(*) AS steps
}
WITH level, subject, sum(selected) AS selected, sum(size(series)) AS covered, sum(communities) AS communities,
     sum(agreement) AS agreement, sum(steps) AS steps
WITH level, selected, covered, CASE WHEN steps > 0 THEN agreement / steps END AS own,
     CASE WHEN steps > 0 THEN toFloat(communities) / covered END AS own_communities
RETURN level, count(own) AS n, avg(own_communities) AS communities, avg(own) AS persistence,
       CASE WHEN count(own) > 1 THEN stDev(own) END AS persistence_sd,
       sum(covered) AS networks_covered, sum(selected) AS networks_selected
ORDER BY level
