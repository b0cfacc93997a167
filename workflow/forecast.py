"""Estimate the room that an ingest needs, before it starts."""

import logging
import shutil
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..graphstore.format.budget import Budget
from ..graphstore.format.sizing import Size, recording_size
from ..graphstore.store import Store, is_hosted
from ..graphstore.write.capacity import warn_of_free_plan
from ..ingest.networks.building import build_block
from ..ingest.networks.network import BuiltEpoch, Network
from ..ingest.networks.trials import example_networks
from ..ingest.preprocessing.epochs import cut
from ..runtime.errors import EpochgraphError
from .recording import Task

LONG_EPOCHS = 200

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Forecast:
    """Recordings whose epochs are all like one example."""

    epoch: BuiltEpoch
    lengths: Sequence[int]
    """The number of epochs of each recording to be stored."""
    n_recordings: int
    """The number of recordings among which the link budget is divided."""
    n_labels: int = 1
    across_trials: Sequence[Network] = ()
    compact: bool = False

    def size(self, expand: str) -> Size:
        total = Size()
        for length, count in Counter(self.lengths).items():
            budget = Budget.share(expand, self.n_recordings)
            each = recording_size(self.epoch, length, budget, self.n_labels, self.across_trials, self.compact)
            total += each * count
        return total

    def warn_of_free_plan(self, store: Store, expand: str) -> None:
        way_out = "On that plan, stop now and use --expand none, which fits."
        warn_of_free_plan(store, self.size(expand), self.size("none"), way_out)


def announce_size(store: Store, tasks: Sequence[Task]) -> None:
    """Log the expected size of a large ingest, and refuse one that does not fit on the local disk.

    Warn of one that does not fit the free plan of a hosted database, which a few epochs can fill.
    """
    total = sum(task.n_epochs for task in tasks)
    if not tasks or (total < LONG_EPOCHS and tasks[0].expand != "all" and not is_hosted(store)):
        return
    if (forecast := _forecast(tasks)) is None:
        return
    size = forecast.size(tasks[0].expand).n_bytes
    _log.info("Building %s epochs. Expected size on disk: about %s.", f"{total:,}", _in_words(size))
    if is_hosted(store):
        forecast.warn_of_free_plan(store, tasks[0].expand)
    if store.home is not None and size > (free := shutil.disk_usage(store.home).free):
        raise EpochgraphError(
            f"{store.home}: this ingest needs about {_in_words(size)}, and {_in_words(free)} are free. Make room, "
            "set EPOCHGRAPH_HOME to another disk, or store less, as with --expand none."
        )


def expected_bytes(tasks: Sequence[Task]) -> int | None:
    forecast = _forecast(tasks)
    return forecast and forecast.size(tasks[0].expand).n_bytes


def _forecast(tasks: Sequence[Task]) -> Forecast | None:
    """Extrapolate from the labels and one epoch of the first recording. None if building it fails."""
    first = tasks[0]
    recipe = first.destination.recipe
    try:
        cutting = cut(first.entry, recipe)
        block = next(iter(cutting))
        assert block.surroundings is not None
        continuous, offsets = block.surroundings
        one = slice(len(offsets) // 2, len(offsets) // 2 + 1)
        parts = {name: getattr(block, name)[one] for name in ("signal", "starts", "labels")}
        (epoch,) = build_block(replace(block, **parts, surroundings=(continuous, offsets[one])), recipe)
        across = example_networks(block, recipe)
    except EpochgraphError:
        return None
    lengths = [task.n_epochs for task in tasks]
    return Forecast(
        epoch, lengths, first.n_recordings, len(cutting.planned), across, recipe.storage == "compact"
    )


def _in_words(size: int) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{max(size / 1e6, 1):.0f} MB"
