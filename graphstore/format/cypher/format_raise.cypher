MATCH (store:Epochgraph {epochgraph_key: 'store'}) WHERE store.format < $format
SET store.format = $format
