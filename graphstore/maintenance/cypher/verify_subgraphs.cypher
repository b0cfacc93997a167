UNWIND $networks AS element
MATCH (network) WHERE elementId(network) = element
CALL {
  WITH network
  MATCH (network)-[:HAS_NODE]->(source:Vertex)-[link:LINK]->(target)
  RETURN collect(source.number) AS sources, collect(target.number) AS targets,
         collect(link.weight) AS weights, collect(link.layers) AS layers,
         collect(coalesce(link.top, -1.0)) AS tops
}
RETURN element, [(network)-[:HAS_NODE]->(vertex:Vertex) | properties(vertex)] AS vertices,
       sources, targets, weights, layers, tops
