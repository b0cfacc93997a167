"""The epoch that stands for a group in a finding."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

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


def typical_epochs(store: Store, finding: Finding, groups: Mapping[str, pd.Series]) -> dict[str, Typical]:
    """For each group, an epoch of the subject nearest to its median.

    States of the same subjects are shown in one subject, or a difference between people would pass for theirs.
    """
    distances = {name: (values - values.median()).abs() for name, values in groups.items()}
    of_subjects = pd.DataFrame({name: own.groupby(level=0).min() for name, own in distances.items()})
    typical = {}
    for name, own in distances.items():
        members = of_subjects.dropna(subset=name)
        n_states = members.count(axis=1)
        subject = members.loc[n_states == n_states.max()].sum(axis=1).idxmin()
        typical[name] = _epoch(store, finding, own.loc[own.index.get_level_values(0) == subject].idxmin())
    return typical


def _epoch(store: Store, finding: Finding, observation: Any) -> Typical:
    """The epoch nearest to the value of a subject at one level.

    Flagged epochs are taken only if there is no other. Of a long recording, evenly spaced epochs are compared.
    """
    design, kind = finding.comparison.design, finding.networks
    subject, *cell = observation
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
    distances = np.abs(np.array(own) - finding.values.loc[observation])
    # An estimate across trials has no value in any one epoch.
    return epochs[len(epochs) // 2 if np.isnan(distances).all() else int(np.nanargmin(distances))]
