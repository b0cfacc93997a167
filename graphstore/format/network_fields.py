"""The properties of a network's node that describe it. Every other property is a measure."""

NOT_MEASURES = frozenset(
    {
        "number",
        "family",
        "kind",
        "band",
        "channel",
        "label",
        "node_type",
        "directed",
        "n_nodes",
        "n_edges",
        "n_epochs",
        "across",
        "expanded",
        "expanding",
        "packed",
    }
)
