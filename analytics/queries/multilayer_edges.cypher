// The edges that are strong in several bands or kinds of network at once.
// A layer is the mean network of one of the $kinds in one of the $bands, and keeps the proportion $density of its
// pairs. An edge counts where at least $layers layers of one recording and label keep it, in either direction.
// Each subject has one vote, which their recordings and labels share by their numbers of epochs.
// usual_layers are those that keep the edge in at least half of the votes for it.
MATCH (:Cohort {epochgraph_key: $cohort})-[:HAS_SUBJECT]->(subject:Subject)
      -[:HAS_RECORDING]->(recording:Recording {recipe_id: $recipe})
WITH subject.id AS subject, recording
MATCH (recording)-[:HAS_MEAN]->(network)
WHERE network.kind IN $kinds AND (network.band IS NULL OR network.band IN $bands)
WITH subject, recording, network.label AS label, collect(network) AS networks, max(network.n_epochs) AS epochs
// With too few trials a layer is absent, which would make its edges look weak.
WITH max(size(networks)) AS all_layers,
     collect({subject: subject, level: CASE $by WHEN 'label' THEN label ELSE recording[$by] END,
              networks: networks, epochs: epochs}) AS stacks
UNWIND [stack IN stacks WHERE size(stack.networks) = all_layers] AS stack
WITH stack.subject AS subject, stack.level AS level, collect(stack) AS stacks, sum(stack.epochs) AS epochs
WITH level, count(*) AS n, collect([stack IN stacks | stack {.networks, vote: toFloat(stack.epochs) / epochs}]) AS stacks
CALL {
  WITH stacks, n
  UNWIND stacks AS own
  UNWIND own AS stack
  CALL {
    WITH stack
    UNWIND stack.networks AS network
    MATCH (network)-[:HAS_NODE]->(a)-[link:LINK]->(b)
    WHERE link.top <= $density AND a.electrode IN $electrodes AND b.electrode IN $electrodes
    WITH CASE WHEN a.electrode < b.electrode THEN [a.electrode, b.electrode] ELSE [b.electrode, a.electrode] END AS pair,
         collect(DISTINCT network.kind + coalesce(' ' + network.band, '')) AS held
    WHERE size(held) >= $layers
    RETURN pair, held
  }
  WITH n, pair, sum(stack.vote) AS votes, collect({vote: stack.vote, held: held}) AS cases
  ORDER BY round(votes, 9) DESC, pair
  LIMIT $limit
  UNWIND cases AS one
  UNWIND one.held AS layer
  WITH n, pair, votes, layer, sum(one.vote) / votes AS part
  ORDER BY layer
  RETURN pair, votes / n AS share, sum(part) AS mean_layers,
         collect(CASE WHEN round(part, 9) >= 0.5 THEN layer END) AS usual_layers
}
RETURN level, pair[0] AS source, pair[1] AS target, n, share, mean_layers, usual_layers
ORDER BY level, round(share, 9) DESC, source, target
