// How often each electrode is a hub, and how often a hub is still one in the next epoch.
// An epoch's network keeps the proportion $density of its pairs. A hub's number of links lies more than one SD
// above the mean. by_chance is what stays would be if each recording's epochs were in a random order.
// The next epoch counts if it starts within $step seconds, so that no dropped epoch or pause lies between.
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
  WITH a.electrode AS electrode, COUNT { (a)-[link:LINK]-() WHERE link.top <= $density } AS degree
  WITH collect([electrode, degree]) AS sites, avg(degree) + stDev(degree) + 1e-9 AS bar
  RETURN [site IN sites WHERE site[1] > bar | site[0]] AS hubs
}
WITH subject, recording, epoch, network, hubs, CASE $by WHEN 'label' THEN epoch.label ELSE recording[$by] END AS level
ORDER BY epoch.number
WITH level, subject, recording, count(*) AS selected,
     collect(CASE WHEN network.expanded THEN {number: epoch.number, start: epoch.start, hubs: hubs} END) AS series
WITH level, sum(selected) AS networks_selected, sum(size(series)) AS networks_covered,
     collect({subject: subject, channels: recording.channels, series: series}) AS recordings
CALL {
  WITH recordings
  UNWIND recordings AS own
  UNWIND own.channels AS electrode
  WITH own, electrode, size([epoch IN own.series WHERE electrode IN epoch.hubs]) AS times
  UNWIND range(0, size(own.series) - 1) AS i
  WITH own.subject AS subject, electrode, times, size(own.series) AS epochs, own.series[i] AS now,
       own.series[i + 1] AS following
  WITH *, electrode IN now.hubs AND following.number = now.number + 1
          AND ($step IS NULL OR following.start - now.start <= $step) AS followed
  WITH subject, electrode, avg(toInteger(electrode IN now.hubs)) AS own_share,
       avg(CASE WHEN followed THEN toInteger(electrode IN following.hubs) END) AS own_stays,
       avg(CASE WHEN followed THEN (times - 1.0) / (epochs - 1) END) AS own_chance
  WITH electrode, count(*) AS n, avg(own_share) AS hub_share, count(own_stays) AS n_stays, avg(own_stays) AS stays,
       avg(own_chance) AS by_chance
  ORDER BY round(hub_share, 9) DESC, electrode
  RETURN collect({electrode: electrode, n: n, hub_share: hub_share, n_stays: n_stays, stays: stays,
                  by_chance: by_chance})[..$limit] AS best
}
UNWIND CASE WHEN size(best) = 0 THEN [{n: 0, n_stays: 0}] ELSE best END AS hub
RETURN level, hub.electrode AS electrode, hub.n AS n, hub.hub_share AS hub_share, hub.n_stays AS n_stays,
       hub.stays AS stays, hub.by_chance AS by_chance, networks_covered, networks_selected
ORDER BY level, round(hub_share, 9) DESC, electrode
