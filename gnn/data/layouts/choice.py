"""Choose the layout that fits the networks that a user names."""

from collections.abc import Sequence

from ....graphstore.read.trials import is_across_trials
from ....runtime.errors import EpochgraphError, check_option
from ..source import Source
from .base import Layout, joined_name
from .electrodes import Electrodes
from .series import Motifs, PerChannel, SharedSamples


def choose_layout(
    source: Source, network: str | Sequence[str] | None, band: str | None, channel: str | None
) -> Layout:
    """`network=None` takes every kind whose nodes are electrodes, or else the recipe's first kind."""
    stored = list(dict.fromkeys(kind.kind for kind in source.kinds))
    names = [network] if isinstance(network, str) else network
    asked = names or ([] if stored else [step.name for step in source.cohort.recipe.steps])
    if across := [name for name in asked if is_across_trials(source.cohort, name)]:
        raise EpochgraphError(
            f"{across[0]} is estimated across trials, so no single epoch has it. Use a network that is built "
            "within epochs, or read the estimate with `read_network`."
        )
    if not stored:
        raise EpochgraphError(
            f"The recipe {source.cohort.recipe_name!r} of cohort {source.cohort.name!r} builds no network. "
            "Ingest with one that does."
        )
    names = names or [kind.kind for kind in source.kinds if kind.node_type == "electrode"] or stored[:1]
    for name in names:
        check_option("network", name, stored)
    kinds = [kind for kind in source.kinds if kind.kind in names]
    if band is not None:
        check_option("band", band, dict.fromkeys(kind.band for kind in kinds if kind.band))
        kinds = [kind for kind in kinds if kind.band == band]
    if all(kind.per_channel for kind in kinds):
        if channel is not None:
            _check_channel(source, channel)
        return PerChannel(source, kinds, band, channel)
    if channel is not None:
        raise EpochgraphError(
            "A channel can be chosen only where each has its own graph, as in network='natural'."
        )
    if all(kind.node_type == "electrode" for kind in kinds):
        return Electrodes(source, kinds, band)
    if len(kinds) == 1 and kinds[0].family == "multiplex":
        return (Motifs if kinds[0].node_type == "pattern" else SharedSamples)(source, kinds, band)
    listed = ", ".join(joined_name(kind.kind, kind.band) for kind in kinds)
    raise EpochgraphError(f"These networks do not share their nodes: {listed}. Make a dataset for each.")


def _check_channel(source: Source, channel: str) -> None:
    check_option("channel", channel, source.electrodes)
    lacking = sorted({epoch.subject for epoch in source.epochs if channel not in epoch.channels})
    if lacking:
        raise EpochgraphError(
            f"Recordings of {', '.join(lacking)} have no channel {channel}. "
            "Leave them out with where= or cypher=."
        )
