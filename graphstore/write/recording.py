"""Write one recording, completely or not at all.

A recording is written in small transactions under a staging node, which no query from a cohort can reach.
The last transaction attaches it to its subject.
"""

import json
import uuid
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache, partial
from importlib.metadata import version
from typing import Any

from neo4j import Transaction

from ...ingest.networks.network import BuiltEpoch, MeanNetwork, Network
from ...ingest.recipes.recipe import Recipe
from ...ingest.sources.fingerprints import READING, extended
from ..commits import process_identity
from ..format.arrays import array_properties
from ..format.budget import Budget
from ..format.means import Means
from ..format.metadata import Value, metadata_of
from ..format.properties import mean_properties, network_properties, trial_properties
from ..format.quality import QualityRows
from ..format.schema import FORMAT, mark_format, node_key
from ..statements import statements
from ..store import Store, StoreError
from . import subgraphs
from .bulk import run_bulk
from .discarding import abandon, discard_recordings, purge
from .metadata import place_recording
from .quality import create_quality

_load = statements(__file__)

_BYTES_A_LINK = 400
"""The number of packed bytes that use as much of the server's heap as one link."""


@dataclass(frozen=True)
class Destination:
    """Where a recording belongs, and what is known of it before it is read."""

    cohort: str
    recipe: Recipe
    subject: str
    path: str
    fingerprint: str
    metadata: Mapping[str, Value | None]
    """None stands for an empty cell, which clears what was stored."""
    simulated: bool = False
    digest: str | None = None

    @property
    def key(self) -> str:
        return node_key(self.cohort, self.recipe.id, self.subject, self.path)


@dataclass(frozen=True)
class Written:
    epochs: int = 0
    networks: int = 0
    expanded: int = 0
    links: int = 0


class _AlreadyStored(Exception):
    """Another ingest finished the same recording first."""


class RecordingWriter:
    """Call `add` with consecutive epochs, then `finish`. As a context manager it cleans up after a failure."""

    def __init__(
        self,
        store: Store,
        destination: Destination,
        channels: Sequence[str],
        sfreq: float,
        budget: Budget | None,
    ) -> None:
        self._store, self._to, self._budget = store, destination, budget
        self._channels, self._sfreq = list(channels), float(sfreq)
        self._token = uuid.uuid4().hex
        self._steps: list[Callable[[Transaction], object]] = []
        self._pending_load = 0
        self._staged = self._overtaken = False
        self._element_ids: dict[Hashable, str] = {}
        self._means = Means()
        self._labels: set[str] = set()
        self.n_epochs = self._n_networks = self._n_arrays = self._n_expanded = self._n_links = 0

    def __enter__(self) -> "RecordingWriter":
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        # After an interrupt or a lost connection, exit at once and let the next ingest clean up.
        # A full database, whose error is a subclass, still allows deleting.
        if self._staged and (kind is None or (issubclass(kind, Exception) and kind is not StoreError)):
            abandon(self._store, self._token)
            purge(self._store)

    def add(self, epochs: Sequence[BuiltEpoch], expand: Sequence[Sequence[int]] | None = None) -> None:
        """`expand` gives the positions of each epoch's networks to expand, in place of the budget's choice."""
        if expand is None:
            expand = [self._budget.choose(epoch.networks) if self._budget else [] for epoch in epochs]
        rows, load = [], 0
        chosen: list[tuple[Hashable, Network, Sequence[str]]] = []
        for epoch, positions in zip(epochs, expand, strict=True):
            row, row_load = self._epoch_row(epoch)
            row["expand"] = list(positions)
            if rows and load + row_load > subgraphs.TRANSACTION_LOAD:
                self._queue(partial(self._create_epochs, rows), load)
                rows, load = [], 0
            rows.append(row)
            load += row_load
            chosen += [((row["number"], at), epoch.networks[at], self._channels) for at in row["expand"]]
        self._queue(partial(self._create_epochs, rows), load)
        self._queue_subgraphs(iter(chosen))
        self._n_expanded += len(chosen)
        self._n_links += sum(len(network.edges) for _, network, _ in chosen)

    def finish(
        self,
        *,
        dropped: Mapping[str, int],
        outliers: Collection[int],
        warnings: Sequence[str],
        quality: QualityRows | None = None,
        origin: Mapping[str, Any] | None = None,
        across_trials: Sequence[MeanNetwork] = (),
    ) -> Written | None:
        """Attach the recording, in place of an older version. None if another ingest has just stored it.

        `origin` has the `versions`, `created` and `reading` of a recording that is being copied.
        """
        means, summaries = list(self._means), self._means.summaries()
        rows = [*map(mean_properties, means), *map(trial_properties, across_trials)]
        means += across_trials
        self._n_networks += len(across_trials)
        packed = sum(len(row.get("packed", b"")) for row in rows)
        load = len(rows) + len(summaries) + packed // _BYTES_A_LINK
        self._queue(partial(self._create_means, rows, summaries), load)
        self._queue_subgraphs((at, mean.network, self._channels) for at, mean in enumerate(means))
        provenance = {
            "fingerprint": self._to.fingerprint,
            "digest": self._to.digest,
            **(
                origin
                or {"versions": _versions(), "created": datetime.now(UTC).isoformat(), "reading": READING}
            ),
            "ranked": True,
            "format": FORMAT,
            "n_epochs": self.n_epochs,
            "n_networks": self._n_networks,
            "n_arrays": self._n_arrays,
            "n_outliers": len(outliers),
            "labels": sorted(self._labels),
            "drop_reasons": list(dropped),
            "drop_counts": [int(count) for count in dropped.values()],
            "warnings": list(warnings),
        }
        self._steps.append(partial(self._attach, provenance, sorted(map(int, outliers))))
        if quality:
            self._steps.append(partial(create_quality, key=self._to.key, rows=quality))
        self._flush()
        if self._overtaken:
            return None
        self._staged = False
        return Written(self.n_epochs, self._n_networks, self._n_expanded, self._n_links)

    def _epoch_row(self, epoch: BuiltEpoch) -> tuple[dict[str, Any], int]:
        given = self._to.metadata.get("label")
        label = epoch.label if given is None else str(given)
        self._means.add(epoch.networks, label)
        if label is not None:
            self._labels.add(label)
        networks = [network_properties(network, at) for at, network in enumerate(epoch.networks)]
        compact = self._to.recipe.storage == "compact"
        arrays = [array_properties(name, array, compact) for name, array in epoch.arrays.items()]
        row = {
            "number": self.n_epochs,
            "start": float(epoch.start),
            "label": label,
            "networks": networks,
            "arrays": arrays,
        }
        self.n_epochs += 1
        self._n_networks += len(networks)
        self._n_arrays += len(arrays)
        size = sum(len(each.get("packed") or each["data"]) for each in (*networks, *arrays))
        return row, 3 * (1 + len(networks) + len(arrays)) + size // _BYTES_A_LINK

    def _queue_subgraphs(self, networks: Iterator[tuple[Hashable, Network, Sequence[str]]]) -> None:
        for pieces in subgraphs.batches(networks):
            step = partial(subgraphs.create, pieces=pieces, element_ids=self._element_ids)
            self._queue(step, sum(piece.load for piece in pieces))

    def _queue(self, step: Callable[[Transaction], object], load: int) -> None:
        if self._steps and self._pending_load + load > subgraphs.TRANSACTION_LOAD:
            self._flush()
        self._steps.append(step)
        self._pending_load += load

    def _flush(self) -> None:
        if not self._overtaken:
            try:
                subgraphs.commit(self._store, self._run_steps)
                self._staged = True
            except _AlreadyStored:
                self._overtaken = True
        self._steps, self._pending_load = [], 0

    def _run_steps(self, tx: Transaction) -> None:
        if not self._staged:
            stage = {"token": self._token, "target": self._to.key, "cohort": self._to.cohort}
            stage |= {"subject": self._to.subject, "fingerprint": self._to.fingerprint, **process_identity()}
            mark_format(tx)
            tx.run(_load("stage_create"), stage=stage).consume()
        elif not tx.run(_load("stage_hold"), token=self._token).data():
            self._stored_version(tx)
            raise StoreError(
                f"{self._to.path} was deleted or replaced by another command while it was being written. "
                "Run the ingest again."
            )
        for step in self._steps:
            step(tx)

    def _create_epochs(self, rows: list[dict[str, Any]], tx: Transaction) -> None:
        for epoch, network, element_id in run_bulk(
            tx, _load("epochs_create"), token=self._token, epochs=rows
        ):
            self._element_ids[epoch, network] = element_id

    def _create_means(
        self, rows: list[dict[str, Any]], summaries: list[dict[str, Any]], tx: Transaction
    ) -> None:
        for position, element_id in run_bulk(
            tx, _load("means_create"), token=self._token, means=rows, summaries=summaries
        ):
            self._element_ids[position] = element_id

    def _stored_version(self, tx: Transaction) -> dict[str, Any] | None:
        rows = tx.run(_load("recording_version"), key=self._to.key).data()
        if rows and rows[0]["fingerprint"] == self._to.fingerprint:
            raise _AlreadyStored
        return rows[0]["properties"] if rows else None

    def _attach(self, provenance: dict[str, Any], outliers: list[int], tx: Transaction) -> None:
        to = self._to
        recipe = {"id": to.recipe.id, "name": to.recipe.name, "settings": to.recipe.to_json()}
        tx.run(
            _load("cohort_create"),
            cohort=to.cohort,
            simulated=to.simulated,
            recipe_key=node_key(to.cohort, to.recipe.id),
            recipe=recipe,
        ).consume()
        older = self._stored_version(tx)
        if older is not None:
            discard_recordings(tx, [to.key])
        properties = {
            **metadata_of(older or {}),
            **to.metadata,
            "epochgraph_key": to.key,
            "path": to.path,
            "recipe_id": to.recipe.id,
            "sfreq": self._sfreq,
            "channels": self._channels,
        }
        tx.run(
            _load("stage_attach"),
            token=self._token,
            properties=properties,
            provenance=provenance,
            outliers=outliers,
        ).consume()
        place_recording(tx, to.cohort, to.subject, to.key, to.key)


def confirm_reading(store: Store, key: str, fingerprint: str, to: Destination) -> None:
    """Note that today's readers give what is stored, so that the next ingest need not check it again."""
    values = {"key": key, "fingerprint": fingerprint, "digest": to.digest, "reading": READING}
    values["new"] = extended(fingerprint, to.fingerprint)
    store.transact(lambda tx: tx.run(_load("reading_confirm"), values).consume(), lost_commit="repeat")


@cache
def _versions() -> str:
    return json.dumps({name: version(name) for name in ("epochgraph", "mne", "numba", "numpy", "scipy")})
