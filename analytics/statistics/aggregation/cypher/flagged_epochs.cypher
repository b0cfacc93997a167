// For each subject and level that has flagged epochs: those, and the number of all its epochs.
MATCH (recording)-[:HAS_EPOCH]->(epoch:Epoch)
WHERE $labels IS NULL OR epoch.label IN $labels
WITH subject, [by IN $by | CASE by WHEN 'label' THEN epoch.label ELSE recording[by] END] AS level,
     count(*) AS n_epochs, collect(CASE WHEN epoch.outlier THEN [epoch.epochgraph_key, key] END) AS flagged
WHERE size(flagged) > 0
RETURN subject, level, n_epochs, flagged
