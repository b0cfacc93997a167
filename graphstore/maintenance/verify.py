"""Check that the counts, the packed networks, their subgraphs and the means agree, and that quality is whole."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...runtime.errors import EpochgraphError
from ...runtime.progress import progress
from ...runtime.threads import spread
from ...runtime.wording import listed
from ..format.arrays import unpack_array
from ..format.means import Means
from ..format.network_fields import NOT_MEASURES
from ..format.properties import defined, network_from, trial_network_from
from ..format.unranked import unranked_counts, unranked_message
from ..read.cohorts import check_cohort
from ..statements import statements
from ..store import Store
from .subgraph_faults import holds, subgraph_faults

_load = statements(__file__)

_EPOCHS_A_REQUEST = 8


@dataclass(frozen=True)
class Verification:
    """The result of `verify`.

    Attributes
    ----------
    recordings : int
        The number of recordings that were checked.
    networks : int
        The number of networks that were checked.
    expanded : int
        How many of those networks are also stored as subgraphs.
    faults : tuple of str
        One message for each inconsistency. Empty if there is none.
    notes : tuple of str
        Harmless findings, such as hidden data left by an interrupted ingest.
    """

    recordings: int
    networks: int
    expanded: int
    faults: tuple[str, ...]
    notes: tuple[str, ...]


def verify(store: Store, cohort: str | None = None) -> Verification:
    """Check that the stored counts, packed networks, subgraphs and means agree with each other.

    A recording whose quality was measured must have its quality measures, spectrum and band power. It reads
    every stored network, and changes nothing.

    Parameters
    ----------
    store : Store
        The database.
    cohort : str, optional
        The name of the cohort to check. By default, every cohort.

    Returns
    -------
    Verification
        The numbers of checked recordings and networks, and the faults.

    Examples
    --------
    >>> from epochgraph.graphstore import Store, verify
    >>> store = Store.open()
    >>> verify(store, "study")
    Verification(recordings=..., networks=..., expanded=..., faults=(), notes=(...))
    """
    if cohort is not None:
        check_cohort(store, cohort)
    recordings = store.rows(_load("verify_recordings"), cohort=cohort)

    def check(recording: dict[str, Any]) -> tuple[Counter[str], list[str]]:
        counts: Counter[str] = Counter()
        place = f"{recording['cohort']}, subject {recording['subject']}, {recording['path']}"
        faults = [f"{place}: {fault}." for fault in _recording_faults(store, recording, counts)]
        bar.update()
        return counts, faults

    with progress("Verifying", total=len(recordings), unit="recording") as bar:
        checked = spread(check, recordings)
    total = sum((counts for counts, _ in checked), Counter())
    faults = [fault for _, found in checked for fault in found]
    (loose,) = store.rows(_load("verify_loose"), cohort=cohort)
    faults += [f"{path}: the recording belongs to no subject of a cohort." for path in loose["recordings"]]
    faults += [f"Subject {subject} has no recording." for subject in loose["subjects"]]
    notes = [unranked_message(*each) for each in unranked_counts(store, cohort).items()]
    if loose["unfinished"]:
        notes.append(
            f"{loose['unfinished']} writes or deletions are under way or were interrupted. No query from a "
            "cohort sees them, and the next ingest or delete clears them."
        )
    return Verification(len(recordings), total["networks"], total["expanded"], tuple(faults), tuple(notes))


def _recording_faults(store: Store, recording: dict[str, Any], counts: Counter[str]) -> Iterator[str]:
    provenance, epochs = recording["provenance"], recording["epochs"]
    if provenance is None:
        yield "its provenance is missing"
        return
    means, labels = Means(), Counter()
    for at in range(0, len(epochs), _EPOCHS_A_REQUEST):
        expanded = []
        for epoch in store.rows(_load("epochs_whole"), epochs=epochs[at : at + _EPOCHS_A_REQUEST]):
            counts.update(epochs=1, networks=len(epoch["networks"]), arrays=len(epoch["arrays"]))
            labels[epoch["label"]] += 1
            for array in epoch["arrays"]:
                try:
                    unpack_array(array)
                except EpochgraphError:
                    yield f"the array {array.get('name')} of epoch {epoch['number']} is damaged"
            for element_id, properties, n_vertices in epoch["networks"]:
                name = f"{_name(properties)} of epoch {epoch['number']}"
                try:
                    network = network_from({"packed": b"", **properties})
                    means.add([network], epoch["label"])
                except (EpochgraphError, KeyError, TypeError, IndexError):
                    yield f"the packed form of {name} is damaged"
                    continue
                if properties.get("expanded"):
                    expanded.append((element_id, name, network))
                elif n_vertices and "expanding" not in properties:
                    yield f"{name} has vertices but is not marked as expanded"
        counts.update(expanded=len(expanded))
        yield from subgraph_faults(store, expanded, recording)
    counts.update(networks=len(recording["across_trials"]))
    yield from _trial_faults(store, recording, labels)
    for things in ("epochs", "networks", "arrays"):
        if counts[things] != provenance[f"n_{things}"]:
            yield f"it has {counts[things]} {things}, but {provenance[f'n_{things}']} were written"
    yield from _mean_faults(store, means, recording)
    summaries = [
        {frozenset(each.items()) for each in side} for side in (means.summaries(), recording["summaries"])
    ]
    if summaries[0] != summaries[1]:
        yield "its summaries do not match its epochs"
    yield from _quality_faults(recording, labels)


def _trial_faults(store: Store, recording: dict[str, Any], labels: Counter[str | None]) -> Iterator[str]:
    """The networks across trials cannot be computed from the epochs, so each is checked against its packed form."""
    if not recording["across_trials"]:
        return
    chosen = {
        step["name"]: step["options"].get("trials") for step in json.loads(recording["settings"])["steps"]
    }
    whole = []
    for row in store.rows(_load("verify_trials"), networks=recording["across_trials"]):
        label = row["properties"].get("label")
        name = f"{_name(row['properties'])} across the trials" + (f" of {label}" if label else "")
        try:
            mean = trial_network_from(row["properties"])
        except (EpochgraphError, KeyError, TypeError, IndexError):
            yield f"the packed form of {name} is damaged"
            continue
        if mean.n_epochs != min(chosen.get(mean.network.kind) or np.inf, labels[label]):
            yield f"{name} does not match the number of its epochs"
        whole.append((row["element"], name, mean.network))
    yield from subgraph_faults(store, whole, recording)


def _quality_faults(recording: dict[str, Any], labels: Counter[str | None]) -> Iterator[str]:
    """A recording of the first release has no trace of quality. Any other has all of it."""
    quality, n_spectra = recording["quality"], recording["n_spectra"]
    has_steps = "cleaning" in recording["provenance"]
    if not quality:
        if has_steps or n_spectra or recording["power"]:
            yield "its quality measures are missing. Run the same ingest again to add them; its networks are kept"
        return
    faults = [
        f"it has {n} {label} nodes instead of one"
        for label, n in (("Quality", len(quality)), ("Spectrum", n_spectra))
        if n != 1
    ]
    if not has_steps:
        faults.append("its provenance lacks the steps of its cleaning")
    if bands := _faulty_bands(recording, labels):
        faults.append(f"its band power is missing or does not match its epochs in {listed(bands)}")
    yield from (f"{fault}. Delete the subject, and run the same ingest again" for fault in faults)


def _faulty_bands(recording: dict[str, Any], labels: Counter[str | None]) -> list[str]:
    from ...ingest.preprocessing.block import clip_bands

    # Resampling to a higher rate adds no band.
    rate = min(recording["sfreq"], recording["quality"][0].get("sampling_rate", np.inf))
    covered: dict[str, Counter[str | None]] = {
        band: Counter() for band in clip_bands(json.loads(recording["settings"])["bands"], rate)[0]
    }
    for power in recording["power"]:
        if power["band"] in covered and power["sizes"] == [len(recording["channels"])] * 2:
            covered[power["band"]][power["label"]] += power["n_epochs"] or 0
    return [band for band, own in covered.items() if own != labels]


def _mean_faults(store: Store, means: Means, recording: dict[str, Any]) -> Iterator[str]:
    stored = recording["means"]
    found = {(p.get("kind"), p.get("band"), p.get("label")): (element_id, p) for element_id, p in stored}
    present = []
    for mean in means:
        element_id, properties = found.get((mean.network.kind, mean.network.band, mean.label), (None, {}))
        name = f"the mean of {_name(vars(mean.network))}"
        measures = {key: value for key, value in properties.items() if key not in NOT_MEASURES}
        if element_id is None:
            yield f"{name} is missing"
            continue
        if properties.get("n_epochs") != mean.n_epochs or not holds(measures, defined(mean.network.measures)):
            yield f"{name} does not match its epochs"
        present.append((element_id, name, mean.network))
    if len(stored) > len(present):
        yield "it has a mean network that matches none of its epochs"
    yield from subgraph_faults(store, present, recording)


def _name(properties: dict[str, Any]) -> str:
    parts = [properties.get(part) for part in ("kind", "band", "channel")]
    return f"the {' '.join(part for part in parts if part)} network"
