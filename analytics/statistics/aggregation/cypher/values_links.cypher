// A subject's mean weight between each pair of its electrodes. A pair that has no link counts as 0.
// Recordings may number their electrodes differently, so a `site` is a number made of the two `$places`.
// One subject is averaged at a time, which keeps the memory small.
WITH band, unit, level, collect([network, n_epochs, [name IN channels | $places[name]]]) AS means
CALL {
  WITH means
  UNWIND means AS mean
  WITH mean[0] AS network, mean[1] AS n_epochs, mean[2] AS places
  MATCH (network)-[:HAS_NODE]->(vertex)
  WITH n_epochs, places, vertex, vertex.number AS number
  WHERE $needed[places[number]]
  WITH n_epochs, places, number, [(vertex)-[link:LINK]->(other) | [other.number, link.weight]] AS links,
       range(CASE WHEN $directed THEN 0 ELSE number END, size(places) - 1) AS possible
  UNWIND CASE WHEN size(links) = size(possible) - 1 THEN links ELSE links + head([
    linked IN [[link IN links | link[0]]] | [other IN possible WHERE other <> number AND NOT other IN linked | [other, 0.0]]
  ]) END AS link
  WITH n_epochs, places[number] AS near, places[link[0]] AS far, link[1] AS weight
  RETURN CASE WHEN near < far OR $directed THEN near * $n_places + far ELSE far * $n_places + near END AS site,
         sum(weight * n_epochs) / sum(n_epochs) AS value
}
WITH band, 'weight' AS metric, site, unit, level, value
WHERE $first_site <= site < $end_site
