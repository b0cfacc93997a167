"""What the statistics read from Neo4j: each subject's means, and the summaries of the groups."""
