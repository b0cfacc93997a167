// The subjects whose held-out epochs the stored evaluations get wrong most often.
// accuracy is the mean over the evaluations. failed_in counts the evaluations with an accuracy below 0.5.
MATCH (:Cohort {epochgraph_key: $cohort})-[:HAS_EVALUATION]->(evaluation:Evaluation)
WHERE coalesce(evaluation.recipe, evaluation.recipe_id) = $recipe AND size(evaluation.classes) > 0
  AND evaluation.by = $by AND evaluation.split = $split AND ($model IS NULL OR evaluation.model = $model)
WITH evaluation
MATCH (evaluation)-[prediction:PREDICTED]->()<-[:HAS_EPOCH]-()<-[:HAS_RECORDING]-(subject:Subject)
WITH subject.id AS subject, evaluation, toFloat(sum(toInteger(prediction.correct))) / count(*) AS right,
     sum(toInteger(NOT prediction.correct)) AS mistakes
WITH subject, count(*) AS evaluations, sum(toInteger(right < 0.5)) AS failed_in, round(avg(right), 12) AS accuracy,
     max(right) AS best, max(evaluation.leaky) AS leaky, sum(mistakes) AS mistakes
WHERE mistakes > 0
RETURN subject, evaluations, failed_in, accuracy, best, leaky
ORDER BY accuracy, subject
LIMIT $limit
