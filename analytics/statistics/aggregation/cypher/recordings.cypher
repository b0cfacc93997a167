// The chosen recordings of one cohort under one recipe. A `values_` file and a `summary_` file are appended.
// The first gives each subject's value at each `level`: a list, with the value of each compared column.
// `$subjects` has the number of each recording's subject, which costs less to group and to send than its id.
MATCH (:Cohort {epochgraph_key: $cohort})-[:HAS_SUBJECT]->()-[:HAS_RECORDING]->(recording)
WITH recording, recording.epochgraph_key AS key, $subjects[recording.epochgraph_key] AS subject
WHERE subject IS NOT NULL
