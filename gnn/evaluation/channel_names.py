"""Give the channels of a test cohort the names that they have in the training cohort, such as C3-M2 for C3-A2."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ...graphstore.read.cohorts import StoredRecording
from ...graphstore.read.networks import network_order
from ...ingest.networks.network import Network
from ..data.source import Measures, Source, StoreReader


@dataclass(frozen=True)
class _RespellingReader(StoreReader):
    new: Mapping[str, str]
    """It serves both cohorts, since the training cohort has none of the old names."""

    def networks(
        self, keys: Sequence[str], kinds: Sequence[str], band: str | None, channel: str | None, edges: bool
    ) -> list[list[Network]]:
        epochs: list[list[Network]] = [[] for _ in keys]
        for name in (channel, *(old for old, new in self.new.items() if new == channel)):
            for own, found in zip(epochs, super().networks(keys, kinds, band, name, edges), strict=True):
                own += (replace(n, channel=n.channel and self.new.get(n.channel, n.channel)) for n in found)
        return [sorted(own, key=network_order) for own in epochs]

    def measures(self, keys: Sequence[str], kind: str, names: Sequence[str]) -> Measures:
        found = super().measures(keys, kind, names)
        return [(at, kind, band, self.new.get(name, name), values) for at, _, band, name, values in found]


def respelled(source: Source, new: Mapping[str, str]) -> Source:
    """The source with the new name for each old one. Nothing changes in the database."""

    def names(old: Sequence[str]) -> tuple[str, ...]:
        return tuple(new.get(name, name) for name in old)

    def recording(old: StoredRecording) -> StoredRecording:
        quality = old.quality and replace(old.quality, bad_channels=names(old.quality.bad_channels))
        return replace(old, channels=names(old.channels), quality=quality)

    return replace(
        source,
        reader=_RespellingReader(source.store, new),
        cohort=replace(source.cohort, recordings=tuple(map(recording, source.cohort.recordings))),
        epochs=[replace(epoch, channels=names(epoch.channels)) for epoch in source.epochs],
        electrodes=names(source.electrodes),
    )
