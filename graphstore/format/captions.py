"""What names a node of each label in a picture of the graph."""

CAPTIONS = {
    "Cohort": ("{name}",),
    "Recipe": ("{name}",),
    "Subject": ("{id}",),
    "Recording": ("{path}",),
    "Epoch": ("epoch {number}", "{label}"),
    "Network": ("{kind}", "{band}", "{channel}"),
    "MeanNetwork": ("mean {kind}", "{band}", "{label}"),
    "Summary": ("summary {kind}", "{band}", "{channel}", "{label}"),
    "Vertex": ("{electrode}", "{sample}", "{frequency_bin}", "{pattern}"),
    "Array": ("{name}",),
    "BandPower": ("{band} power", "{label}"),
    "Quality": ("quality",),
    "Spectrum": ("spectrum",),
    "Provenance": ("provenance",),
    "Evaluation": ("{model}", "by {by}"),
}
"""The parts of each caption, with properties in braces. A part whose property is absent is left out."""
