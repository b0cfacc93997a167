"""The epoch that stands for a group in a finding."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...graphstore.read.cohorts import StoredRecording
from ...graphstore.read.networks import read_networks
from ...graphstore.statements import statements
from ...graphstore.store import Store
from .finding import Finding

_load = statements(__file__)

_MOST_COMPARED = 60


@dataclass(frozen=True)
class Typical:
    key: str
    recording: StoredRecording
    start: float


def typical_epoch(store: Store, finding: Finding, values: pd.Series) -> Typical:
    """Take the subject nearest to the median of `values`, and its epoch nearest to its own value.

    Flagged epochs are taken only if there is no other. Of a long recording, evenly spaced epochs are compared.
    """
    design, kind = finding.comparison.design, finding.networks
    middle = int(np.argmin(np.abs(values.to_numpy() - values.median())))
    subject, *cell = values.index.to_numpy()[middle]
    candidates: dict[bool, list[Typical]] = {False: [], True: []}
    for part in design.sample.parts:
        recording = part.recording
        has_electrode = finding.electrode in (None, *recording.channels)
        if part.subject == subject and part.cell(design.columns) == tuple(cell) and has_electrode:
            for row in store.rows(_load("label_epochs"), recording=recording.key, label=part.label):
                candidates[row["outlier"]].append(Typical(row["key"], recording, row["start"]))
    epochs = candidates[True] if design.sample.outlier else candidates[False] or candidates[True]
    epochs = epochs[:: -(-len(epochs) // _MOST_COMPARED)]
    keys = [epoch.key for epoch in epochs]
    found = read_networks(store, keys, kinds=[kind.kind], band=kind.band, edges=kind.node_type == "electrode")
    own = [
        finding.in_epoch([each for each in networks if each.band == kind.band], epoch.recording.channels)
        for epoch, networks in zip(epochs, found, strict=True)
    ]
    distances = np.abs(np.array(own) - values.iloc[middle])
    # An estimate across trials has no value in any one epoch.
    return epochs[len(epochs) // 2 if np.isnan(distances).all() else int(np.nanargmin(distances))]
